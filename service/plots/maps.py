"""Heat maps."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.table import Table
from service.plots import style
from service.plots.source import Source
from service.plots.style import INK, ORANGE, RED
from service.plots.wording import fixed, number, percent


def candidate_correlations(source: Source) -> Figure:
    table = source.table("candidate_correlations")
    title, key = "How alike the blocks' offers were", "Correlation with the winner"
    return _competition(source, table, title, key, lambda r: fixed(r, 2), (0, 1), "Blues")


def candidate_rmse(source: Source) -> Figure:
    table = source.table("candidate_rmse")
    span = (np.nanmin(table.values), np.nanmax(table.values))
    title, key = "The error that each block's offer left", "RMSE of the scaled response"
    return _competition(source, table, title, key, lambda e: number(e, 3), span, "Blues_r")


def _competition(
    source: Source,
    table: Table,
    title: str,
    key: str,
    write: Callable[[float], str],
    span: tuple[float, float],
    colours: str,
) -> Figure:
    width = style.NARROW if len(table.columns) <= 5 else style.WIDE
    figure, axes = _heat(table, title, "Component", "", key, write, span, colours, width)
    for a, winner in enumerate(source.summary["block_order"]):
        corner = (a - 0.43, table.index.index(winner) - 0.4)
        box = Rectangle(corner, 0.86, 0.8, fill=False, edgecolor=ORANGE, linewidth=2)
        box.set(label="Winner", zorder=4)
        axes.add_patch(box)
    style.legend(figure)
    return figure


def block_wins(source: Source) -> Figure:
    table = source.table("block_wins")
    title, key = "How often each block wins", "Share of replicates"
    width = style.NARROW if len(table.columns) <= 5 else style.WIDE
    return _heat(table, title, "Component", "", key, lambda s: fixed(s, 2), width=width)[0]


def rv(source: Source) -> Figure:
    table, title = source.table("rv"), "How much the blocks have in common"
    key = "Modified RV coefficient"
    return _heat(table, title, "Block", "", key, lambda r: fixed(r, 2), (-1, 1), "RdBu")[0]


def confusion(source: Source, what: str = "evaluated") -> Figure:
    held_out = source.has("cv_confusion")
    table = source.table("cv_confusion" if held_out else "confusion")
    shares = safe_divide(table.values, table.values.sum(axis=1, keepdims=True))
    figure, axes = _heat(
        table,
        f"Classes of {'held-out' if held_out else what} samples",
        "Predicted class",
        "True class",
        "Share of the true class",
        lambda samples: f"{round(samples, 1):g}",
        shade=shares,
    )
    axes.set_title(f"{percent(table.values.trace() / table.values.sum())} right")
    return figure


def absent_blocks(source: Source) -> Figure:
    table = source.table("absent_blocks")
    n, blocks = table.values.shape
    height = 1.6 + 0.2 * min(blocks, style.MOST_TICKS)
    figure, axes = style.single("Absent blocks", "Sample, in order", "", style.WIDE, height)
    axes.imshow(
        table.values.T,
        cmap=ListedColormap(["#dfe8ef", RED]),
        vmin=0,
        vmax=1,
        aspect="auto",
        interpolation="nearest" if n <= 1000 else "auto",
        interpolation_stage="rgba",
        extent=(0.5, n + 0.5, blocks - 0.5, -0.5),
    )
    axes.hlines(np.arange(blocks - 1) + 0.5, 0.5, n + 0.5, color="white", linewidth=1.5)
    axes.set_title(f"{percent(table.values.mean())} of all blocks are absent")
    for colour, label in (("#dfe8ef", "Measured"), (RED, "Absent, and estimated")):
        axes.add_patch(Rectangle((1, 0), 0, 0, color=colour, linewidth=0, label=label))
    style.name_ticks(axes, "y", table.columns)
    style.whole_ticks(axes)
    style.legend(figure)
    return figure


def _heat(
    table: Table,
    title: str,
    x: str,
    y: str,
    key: str,
    write: Callable[[float], str],
    span: tuple[float, float] = (0, 1),
    colours: str = "Blues",
    width: float = style.NARROW,
    shade: Array | None = None,
) -> tuple[Figure, Axes]:
    rows, columns = table.values.shape
    height = style.rows_height(rows) if width == style.NARROW else 1.9 + 0.28 * min(rows, 25)
    figure, axes = style.single(title, x, y, width, height)
    shade = table.values if shade is None else shade
    mesh = axes.pcolormesh(
        np.arange(columns + 1) - 0.5,
        np.arange(rows + 1) - 0.5,
        np.ma.masked_invalid(shade),
        cmap=colours,
        vmin=span[0],
        vmax=span[1],
        edgecolors="white" if shade.size <= 1000 else "none",
        linewidth=0.5,
        rasterized=shade.size > 1000,
    )
    figure.colorbar(mesh, label=key if height > 2.8 else "", aspect=8 * height, pad=0.02)
    if height <= 2.8:
        axes.set_title(key)
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    room = width - 2
    style.name_ticks(axes, "x", table.columns, room)
    style.name_ticks(axes, "y", table.index)
    cells = np.argwhere(np.isfinite(table.values)) if rows <= 25 and columns <= 25 else ()
    texts = [write(table.values[i, j]) for i, j in cells]
    if 0.06 * (max(map(len, texts), default=0) + 0.5) * columns < room:
        fills = mesh.to_rgba(np.nan_to_num(shade))[..., :3] @ np.array([0.3, 0.59, 0.11])
        for (i, j), text in zip(cells, texts, strict=True):
            ink = "white" if fills[i, j] < 0.5 else INK
            axes.text(j, i, text, ha="center", va="center", size=7.5, color=ink, in_layout=False)
    return figure, axes
