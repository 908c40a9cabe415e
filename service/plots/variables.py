"""Plots with a point for each variable."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.table import Table
from service.plots import marks, style
from service.plots.catalogue import under
from service.plots.source import Source
from service.plots.style import GREY, LIMIT, Look


def correlation_loadings(source: Source) -> Figure:
    tables = source.by_block("correlation_loadings")
    pair = source.view.columns(min(len(table.columns) for table in tables.values()))
    if len(pair) == 1:
        return _one_component(tables)
    across, up = (f"Correlation with component {a + 1}" for a in pair)
    figure, axes = style.single("Correlation loadings", across, up)
    points, names = _cloud(axes, tables, {name: t.values[:, pair] for name, t in tables.items()})
    angles = np.linspace(0, 2 * np.pi, 181)
    # Where two scores explain a variable fully: a circle if they are uncorrelated, else an ellipse.
    x, y = np.cos(angles), np.cos(angles - _angle_between_scores(source, pair))
    axes.plot(x, y, color=GREY, linewidth=1)
    axes.plot(x / 2**0.5, y / 2**0.5, label="Half explained", **LIMIT)
    axes.set(xlim=(-1.5, 1.5), ylim=(-1.1, 1.1), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect=1)
    order = np.argsort(-(points**2).sum(axis=1))
    style.name_points(
        axes, points[:, 0], points[:, 1], names, order, most=30 if len(names) <= 40 else 6
    )
    style.legend(figure)
    return figure


def _angle_between_scores(source: Source, pair: list[int]) -> float:
    if not source.has("scores") or under(source.document, "block_scores"):
        return np.pi / 2  # a block's own scores are made uncorrelated by deflation
    scores = source.table("scores").values[:, pair]
    centred = scores - scores.mean(axis=0)
    first, second = safe_divide(centred, np.linalg.norm(centred, axis=0)).T
    return float(np.arccos(np.clip(first @ second, -1, 1)))


def _one_component(tables: Mapping[str, Table]) -> Figure:
    figure, axes = style.single(
        "Correlation loadings", "Variable, in order", "Correlation with component 1"
    )
    parts, start = {}, 1
    for name, table in tables.items():
        parts[name] = np.column_stack([start + np.arange(len(table.index)), table.values[:, 0]])
        start += len(table.index)
    points, names = _cloud(axes, tables, parts)
    axes.axhline(0.5**0.5, label="Half explained", **LIMIT)
    axes.axhline(-(0.5**0.5), **LIMIT)
    axes.set_ylim(-1.1, 1.1)
    style.whole_ticks(axes)
    style.name_points(axes, points[:, 0], points[:, 1], names, np.argsort(-np.abs(points[:, 1])))
    style.legend(figure)
    return figure


def s_plot(source: Source) -> Figure:
    tables = source.by_block("s_plot")
    figure, axes = style.single(
        "S-plot", "Covariance with the predictive score", "Correlation with it"
    )
    points, names = _cloud(axes, tables, {name: t.values for name, t in tables.items()})
    axes.set_ylim(-1.1, 1.1)
    strength = np.nan_to_num(points[:, 0] * np.abs(points[:, 1]))
    order = np.argsort(strength)
    tips = np.column_stack([order[::-1][:10], order[:10]]).ravel()
    style.name_points(axes, points[:, 0], points[:, 1], names, tips)
    style.legend(figure)
    return figure


def _cloud(
    axes: Axes, tables: Mapping[str, Table], parts: Mapping[str, Array]
) -> tuple[Array, list[str]]:
    """Each block's points in its colour, the smallest block on top. Returns them all."""
    points = np.vstack(list(parts.values()))
    for b, (block, part) in enumerate(parts.items()):
        look: Look = {
            "color": style.colour(b),
            "marker": style.marker(b),
            "zorder": 2 + 1 / len(part),
        }
        label = style.series(block) if len(parts) > 1 else None
        crowd = len(points) if len(part) > 40 else min(len(points), 201)
        style.dots(axes, part[:, 0], part[:, 1], crowd, label=label, **look)
        marks.add(axes, "variable", tables[block].index, part[:, 0], part[:, 1], block)
    style.origin(axes)
    return points, [name for table in tables.values() for name in table.index]
