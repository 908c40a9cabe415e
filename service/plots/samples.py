"""Plots with a point for each sample."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import fdtri, stdtrit

from algorithms.base.arrays import Array, Mask
from algorithms.base.table import Table
from service.plots import style
from service.plots.catalogue import explained_by_block
from service.plots.source import Source, column
from service.plots.style import BLUE, GREY, LIMIT, ORANGE, RED, Look
from service.plots.wording import fixed, number, percent, short

LEVEL = 0.95


def predicted(source: Source, response: str) -> Figure:
    table = source.table("measured")
    measured, fitted = column(table, response), column(source.table("fitted"), response)
    figure, axes = style.single(f"Predictions of {short(response)}", "Measured", "Predicted")
    shown, chosen = fitted, source.chosen
    if source.has("cv_predictions"):
        shown = column(source.table("cv_predictions"), response)
        hollow: Look = {"facecolors": "none", "edgecolors": GREY, "linewidths": 0.6, "alpha": 0.6}
        style.dots(axes, measured, fitted, label="Fitted", **hollow)
        style.dots(axes, measured, shown, color=BLUE, label="Held out")
    else:
        style.dots(axes, measured, fitted, color=BLUE, label="Fitted, not validated")
    if chosen is not None:
        q2, error = chosen["q2"][response], chosen["rmsecv"][response]
        axes.set_title(f"Held out: Q² {fixed(q2)}, RMSECV {number(error)}")
    style.diagonal(axes)
    gross = _ring_gross(source, axes, table, measured, shown)
    worst = np.lexsort((-np.abs(shown - measured), ~gross))[: max(3, np.count_nonzero(gross))]
    style.name_points(axes, measured, shown, table.index, worst)
    style.legend(figure)
    return figure


def _ring_gross(source: Source, axes: Axes, table: Table, x: Array, y: Array) -> Mask:
    """Ring the gross samples among the table's, and say which they are."""
    if (gross := source.are_gross(table)).any():
        label = "Gross, left out of the limits"
        axes.scatter(x[gross], y[gross], 130, facecolors="none", edgecolors=RED, label=label)
    return gross


def scores(source: Source) -> Figure:
    table = source.table("scores")
    values, shares = table.values[:, :2], source.summary.get("score_variance", {})
    own = source.summary.get("explained_variance") or shares.get("scores", ())
    labels = _with_shares([f"Component {name}" for name in table.columns[:2]], own)
    if len(labels) == 1 and source.has("orthogonal_scores"):
        orthogonal = source.table("orthogonal_scores").values[:, :1]
        if orthogonal.size:
            values = np.hstack([values, orthogonal])
            labels = _with_shares(["Predictive component"], own)
            labels += _with_shares(["Orthogonal component 1"], shares.get("orthogonal_scores", ()))
    figure, axes = style.single("Scores")
    x, y = _scatter(source, figure, axes, table, values, labels)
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
        labels = [f"Component {name}" for name in table.columns[:2]]
        labels = _with_shares(labels, explained_by_block(source.summary).get(block, ()))
        _scatter(source, figure, axes, table, table.values[:, :2], labels, axes is panels[-1])
        axes.set_title(short(block, 32))
    style.legend(figure)
    return figure


def _with_shares(labels: Sequence[str], shares: Sequence[float]) -> list[str]:
    """Each axis with its share of the variance, where that is known."""
    known = [f"{label} ({percent(share)})" for label, share in zip(labels, shares, strict=False)]
    return [*known, *labels[len(known) :]]


def _scatter(
    source: Source,
    figure: Figure,
    axes: Axes,
    table: Table,
    values: Array,
    labels: list[str],
    with_key: bool = True,
) -> tuple[Array, Array]:
    """Two columns of scores, or one against the samples' order, coloured by the response."""
    paired = values.shape[1] == 2
    x, y = values.T if paired else (np.arange(1.0, len(values) + 1), values[:, 0])
    axes.set(xlabel=labels[0] if paired else "Sample, in order", ylabel=labels[-1])
    style.origin(axes, vertical=paired)
    if not paired:
        style.whole_ticks(axes)
    measured = source.table("measured") if source.has("measured") else None
    if measured is None or list(measured.index) != list(table.index):
        style.dots(axes, x, y, color=BLUE)
    elif "classes" in source.summary:
        for k, name in enumerate(measured.columns):
            members = measured.values[:, k] == 1
            look: Look = {"color": style.colour(k), "marker": style.marker(k)}
            style.dots(axes, x[members], y[members], len(x), label=style.series(name), **look)
    else:
        points = style.dots(axes, x, y, c=measured.values[:, 0], cmap="viridis")
        if with_key:
            figure.colorbar(points, label=short(measured.columns[0], 30), aspect=30, pad=0.02)
    return x, y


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
    for part, colour, mark, label in (
        (~beyond, BLUE, "o", "Ordinary"),
        (overall, RED, "D", "Outlier"),
        (beyond & ~overall, ORANGE, "^", "Outlier in a block"),
    ):
        if part.any():
            style.dots(axes, t2[part], q[part], len(q), color=colour, marker=mark, label=label)
    gross = _ring_gross(source, axes, table, t2, q)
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
