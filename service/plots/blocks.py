"""Bars with a row for each block."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from algorithms.base.arrays import Array, safe_divide
from service.plots import style
from service.plots.catalogue import explained_by_block
from service.plots.source import Source, column, floats
from service.plots.style import BLUE, GREEN, INK, ORANGE, PALE

MOST_COMPONENTS = 5


def block_importance(source: Source) -> Figure:
    table, explained = source.table("block_importance"), floats(source.summary["explained_y"])
    parts = table.values * safe_divide(explained, explained.sum())
    return _by_component("Block importance", "Share of the explained response", table.index, parts)


def explained_variance(source: Source) -> Figure:
    shares = explained_by_block(source.summary)
    parts = np.zeros((len(shares), max(map(len, shares.values()))))
    for row, values in zip(parts, shares.values(), strict=True):
        row[: len(values)] = floats(values)
    title, quantity = "What the components describe", "Share of the block's variance"
    filtered = floats(sum(own) for own in source.summary.get("explained_x_orthogonal", {}).values())
    return _by_component(title, quantity, list(shares), parts, True, filtered)


def variance(source: Source) -> Figure:
    shares, kinds = source.summary["variance"], ("global", "local", "unique", "residual")
    parts = floats([block[kind] for kind in kinds] for block in shares.values())
    figure = _stack(
        "What the blocks share",
        "Share of the block's variance",
        list(shares),
        parts,
        [kind.capitalize() for kind in kinds],
        (BLUE, GREEN, ORANGE, PALE),
    )
    axes = figure.axes[0]
    axes.set_xlim(0, 1)
    middles = parts.cumsum(axis=1) - parts / 2
    for b, k in np.argwhere(parts >= 0.08) if len(parts) <= style.MOST_TICKS else ():
        text, ink = f"{100 * parts[b, k]:.0f}", "white" if k < 2 else INK
        axes.text(middles[b, k], b, text, ha="center", va="center", size=8, color=ink)
    return figure


def variance_removed(source: Source) -> Figure:
    table = source.table("variance_removed")
    colours = [{"subjects": ORANGE, "covariates": GREEN}.get(name, BLUE) for name in table.columns]
    labels = [name.capitalize() for name in table.columns]
    title, quantity = "Removed before the fit", "Mean share of a variable's variance"
    figure = _stack(title, quantity, table.index, table.values, labels, colours)
    figure.axes[0].set_xlim(0, 1)
    return figure


def holes(source: Source) -> Figure:
    table = source.table("holes")
    absent = np.minimum(column(table, "absent_samples") / source.document["n_samples"], 1)
    parts = np.column_stack([absent, np.maximum(column(table, "share") - absent, 0)])
    labels = ["The whole block is absent", "Single cells"]
    return _stack("Imputed holes", "Share of the cells", table.index, parts, labels, (ORANGE, BLUE))


def _by_component(
    title: str,
    quantity: str,
    blocks: Sequence[str],
    parts: Array,
    whole: bool = False,
    orthogonal: Array | None = None,
) -> Figure:
    labels = [f"Component {a + 1}" for a in range(parts.shape[1])]
    colours = list(style.COLOURS)
    if len(labels) > MOST_COMPONENTS + 1:
        later = parts[:, MOST_COMPONENTS:].sum(axis=1)
        parts = np.column_stack([parts[:, :MOST_COMPONENTS], later])
        labels[MOST_COMPONENTS:] = [f"{MOST_COMPONENTS + 1} to {len(labels)}"]
        colours[MOST_COMPONENTS] = PALE
    if orthogonal is not None and orthogonal.any():
        colours = [*colours[: len(labels)], style.GREY]
        parts, labels = np.column_stack([parts, orthogonal]), [*labels, "Orthogonal"]
    figure = _stack(title, quantity, blocks, parts, labels, colours)
    if whole and parts.min() >= 0 and parts.sum(axis=1).max() <= 1 + 1e-9:
        figure.axes[0].set_xlim(0, 1)
    return figure


def _stack(
    title: str,
    quantity: str,
    blocks: Sequence[str],
    parts: Array,
    labels: Sequence[str],
    colours: Sequence[str],
) -> Figure:
    figure, axes = style.single(title, quantity, height=style.rows_height(len(blocks)))
    starts, rows = parts.cumsum(axis=1) - parts, np.arange(len(blocks))
    for part, start, label, colour in zip(parts.T, starts.T, labels, colours, strict=False):
        axes.barh(rows, part, 0.65, start, color=colour, label=label)
    margin = 0.6 + max(0, 4 - len(blocks)) / 2
    axes.set_ylim(len(blocks) - 1 + margin, -margin)
    axes.xaxis.set_major_formatter(lambda share, _: f"{round(100 * share, 6):g} %")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x", color="#eceef0")
    style.name_ticks(axes, "y", blocks)
    style.legend(figure)
    return figure
