"""Plots with a point for each sample."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import fdtri, stdtrit

from algorithms.base.arrays import Array, Mask
from algorithms.base.table import Table
from service.plots import colours, marks, style
from service.plots.catalogue import explained_by_block
from service.plots.source import Source, column
from service.plots.style import BLUE, GREY, LIMIT, ORANGE, RED, Look
from service.plots.view import Colouring
from service.plots.wording import fixed, number, percent, short

LEVEL = 0.95


def predicted(source: Source, response: str) -> Figure:
    table = source.table("measured")
    measured, fitted = column(table, response), column(source.table("fitted"), response)
    x, y = (source.with_unit(label, response) for label in ("Measured", "Predicted"))
    figure, axes = style.single(f"Predictions of {short(response)}", x, y)
    shown, chosen = fitted, source.chosen
    if source.has("cv_predictions"):
        shown = column(source.table("cv_predictions"), response)
        hollow: Look = {"facecolors": "none", "edgecolors": GREY, "linewidths": 0.6, "alpha": 0.6}
        style.dots(axes, measured, fitted, label="Fitted", **hollow)
        draw(source, axes, table.index, measured, shown, "Held out")
    else:
        draw(source, axes, table.index, measured, fitted, "Fitted, not validated")
        axes.set_title("Fitted, not validated" if source.view.colouring else "")
    if chosen is not None:
        q2, error = chosen["q2"][response], chosen["rmsecv"][response]
        axes.set_title(f"Held out: Q² {fixed(q2)}, RMSECV {number(error)}")
    style.diagonal(axes)
    gross = ring_gross(source, axes, table, measured, shown)
    worst = np.lexsort((-np.abs(shown - measured), ~gross))[: max(3, np.count_nonzero(gross))]
    style.name_points(axes, measured, shown, table.index, worst)
    style.legend(figure)
    return figure


def draw(
    source: Source, axes: Axes, names: Sequence[str], x: Array, y: Array, label: str | None = None
) -> None:
    """A point for each sample, in the colours that were asked for."""
    marks.add(axes, "sample", names, x, y)
    if source.view.colouring is None:
        style.dots(axes, x, y, color=BLUE, label=label)
    else:
        colours.paint(axes, x, y, names, source.view.colouring)


def draw_by_status(
    source: Source,
    axes: Axes,
    names: Sequence[str],
    x: Array,
    y: Array,
    outlier: Mask,
    in_a_block: Mask,
) -> None:
    """Outliers stand out, unless other colours were asked for."""
    if source.view.colouring is not None:
        draw(source, axes, names, x, y)
        return
    marks.add(axes, "sample", names, x, y)
    for part, colour, mark, label in (
        (~outlier & ~in_a_block, BLUE, "o", "Ordinary"),
        (outlier, RED, "D", "Outlier"),
        (in_a_block, ORANGE, "^", "Outlier in a block"),
    ):
        if part.any():
            look: Look = {"color": colour, "marker": mark, "label": label, "zorder": 2}
            style.dots(axes, x[part], y[part], len(x), **look)


def ring_gross(source: Source, axes: Axes, table: Table, x: Array, y: Array) -> Mask:
    """Ring the gross samples among the table's, and say which they are."""
    if (gross := source.are_gross(table)).any():
        label = "Gross, left out of the limits"
        axes.scatter(x[gross], y[gross], 130, facecolors="none", edgecolors=RED, label=label)
    return gross


def scores(source: Source) -> Figure:
    table = source.table("scores")
    shares = source.summary.get("score_variance", {})
    own = source.summary.get("explained_variance") or shares.get("scores", ())
    values, labels = _components(source, table, own)
    if len(labels) == 1 and source.has("orthogonal_scores"):
        orthogonal = source.table("orthogonal_scores").values[:, :1]
        if orthogonal.size:
            values = np.hstack([values, orthogonal])
            labels = _with_shares(["Predictive component"], own)
            labels += _with_shares(["Orthogonal component 1"], shares.get("orthogonal_scores", ()))
    figure, axes = style.single("Scores")
    x, y = _scatter(source, axes, table, values, labels)
    _show_limit(axes, x, y, values, table)
    style.legend(figure)
    return figure


def block_scores(source: Source) -> Figure:
    blocks = {name: t for name, t in source.by_block("block_scores").items() if t.columns}
    shown = list(blocks.items())[: style.MOST_PANELS]
    title = "Scores by block"
    if len(shown) < len(blocks):
        title += f" (the first {len(shown)} of {len(blocks)})"
    figure, panels = style.panels(title, len(shown), 2 if len(shown) == 4 else 3, 2.7)
    for axes, (block, table) in zip(panels, shown, strict=True):
        shares = explained_by_block(source.summary).get(block, ())
        _scatter(source, axes, table, *_components(source, table, shares), axes is panels[-1])
        axes.set_title(short(block, 32))
    style.legend(figure)
    return figure


def _components(source: Source, table: Table, shares: Sequence[float]) -> tuple[Array, list[str]]:
    """The scores to show, and their axes' labels."""
    labels = _with_shares([f"Component {name}" for name in table.columns], shares)
    shown = source.view.columns(len(labels))
    return table.values[:, shown], [labels[a] for a in shown]


def _with_shares(labels: Sequence[str], shares: Sequence[float]) -> list[str]:
    """Each axis with its share of the variance, where that is known."""
    known = [f"{label} ({percent(share)})" for label, share in zip(labels, shares, strict=False)]
    return [*known, *labels[len(known) :]]


def _scatter(
    source: Source,
    axes: Axes,
    table: Table,
    values: Array,
    labels: list[str],
    with_key: bool = True,
) -> tuple[Array, Array]:
    """Two columns of scores, or one against the samples' order."""
    paired = values.shape[1] == 2
    x, y = values.T if paired else (np.arange(1.0, len(values) + 1), values[:, 0])
    axes.set(xlabel=labels[0] if paired else "Sample, in order", ylabel=labels[-1])
    style.origin(axes, vertical=paired)
    if not paired:
        style.whole_ticks(axes)
    marks.add(axes, "sample", table.index, x, y)
    if (colouring := source.view.colouring or _by_response(source, table)) is None:
        style.dots(axes, x, y, color=BLUE)
    else:
        colours.paint(axes, x, y, table.index, colouring, with_key)
    return x, y


def _by_response(source: Source, table: Table) -> Colouring | None:
    """The classes or the first response, if the table's samples have them."""
    if not source.has("measured") or list(table.index) != list(source.table("measured").index):
        return None
    measured = source.table("measured")
    if "classes" in source.summary:
        classes = [measured.columns[k] for k in measured.values.argmax(axis=1)]
        return Colouring("class", dict(zip(table.index, classes, strict=True)))
    pairs = zip(table.index, measured.values[:, 0].tolist(), strict=True)
    name = source.with_unit(measured.columns[0], measured.columns[0])
    return Colouring(name, {sample: value for sample, value in pairs if value == value})


def hotelling(values: Array) -> tuple[Array, Array] | None:
    """The outline (points, 2) of two scores' T² limit, and each sample's T² over that limit."""
    complete = values[np.isfinite(values).all(axis=1)]
    n = len(complete)
    if n < 4:
        return None
    centre, spread = complete.mean(axis=0), complete.std(axis=0, ddof=1)
    if not spread.all():
        return None
    variances, directions = np.linalg.eigh(np.corrcoef(complete.T))
    if variances[0] < 1e-12:
        return None
    radii = np.sqrt(variances * 2 * (n - 1) / (n - 2) * fdtri(2, n - 2, LEVEL))
    angles = np.linspace(0, 2 * np.pi, 181)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    relative = (((values - centre) / spread @ directions / radii) ** 2).sum(axis=1)
    return centre + (circle * radii) @ directions.T * spread, relative


def _show_limit(axes: Axes, x: Array, y: Array, values: Array, table: Table) -> None:
    if values.shape[1] == 1:
        if not (bound := stdtrit(len(y) - 1, (1 + LEVEL) / 2) * np.nanstd(y, ddof=1)) > 0:
            return
        axes.axhline(bound, label="95 % T² limit", **LIMIT)
        axes.axhline(-bound, **LIMIT)
        relative = np.abs(y) / bound
    elif (ellipse := hotelling(values)) is not None:
        outline, relative = ellipse
        axes.plot(*outline.T, label="95 % T² ellipse", **LIMIT)
    else:
        return
    outside = np.argsort(-relative)[: np.count_nonzero(relative > 1)]
    style.name_points(axes, x, y, table.index, outside)


def diagnostics(source: Source) -> Figure:
    table, limits = source.diagnostics(), source.limits
    t2, q = column(table, "t2"), column(table, "q")
    if "q" not in limits:
        q = np.zeros(len(q))  # what is left is rounding error
    beyond = np.any([np.zeros(len(q), dtype=bool), *source.beyond_limits().values()], axis=0)
    overall = (t2 > limits.get("t2", np.inf)) | (q > limits.get("q", np.inf))
    figure, axes = style.single(
        "Outliers", "T², distance within the model", "Q, distance from the model"
    )
    draw_by_status(source, axes, table.index, t2, q, overall, beyond & ~overall)
    gross = ring_gross(source, axes, table, t2, q)
    extreme = np.zeros(len(q))
    for limit, values, line in (
        (limits.get("t2"), t2, axes.axvline),
        (limits.get("q"), q, axes.axhline),
    ):
        if limit is not None:
            line(limit, label="99 % limit", **LIMIT)
            extreme = np.fmax(extreme, values / limit)
    axes.set_xlim(0, 1.06 * np.nanmax([*t2, limits.get("t2") or 0]) or 1)
    axes.set_ylim(0, 1.08 * np.nanmax([*q, limits.get("q") or 0]) or 1)
    if "q" not in limits:
        axes.set(title="The components leave no residual", ylim=(-1, 1), yticks=[0])
    order = np.argsort(-extreme)
    style.name_points(
        axes, t2, q, table.index, order[(beyond | gross | source.apart())[order]], most=10
    )
    style.legend(figure)
    return figure
