"""The path diagram."""

from collections.abc import Sequence
from graphlib import TopologicalSorter

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from algorithms.base.arrays import Array
from service.plots import style
from service.plots.source import Source
from service.plots.style import BLUE, GREY, INK, RED
from service.plots.wording import fixed, number, percent, short


def paths(source: Source) -> Figure:
    summary = source.summary
    links = [(cause, effect) for cause, effect in summary["links"]]
    places, rows = layout(links)
    height = min(1.8 + 0.85 * rows, 12)
    figure, axes = style.single("Path diagram", width=style.WIDE, height=height)
    axes.set(xlim=(-0.13, 1.13), ylim=(-0.45 / rows, 1 + 0.45 / rows))
    axes.set_axis_off()
    coefficients, notes = _numbers(source, links)
    boxes = {
        block: axes.text(
            place[0],
            place[1],
            "\n".join([short(block, 18), *notes.get(block, ())]),
            ha="center",
            va="center",
            linespacing=1.4,
            bbox={"boxstyle": "round,pad=0.6", "facecolor": "#eaf2f8", "edgecolor": GREY},
            zorder=2,
        )
        for block, place in places.items()
    }
    doubtful = _doubtful(source)
    largest = max(1.0, *map(abs, coefficients.values()), 0.0)
    written: list[Array] = []
    for link in links:
        value, (start, end) = coefficients.get(link), (places[block] for block in link)
        arrow = FancyArrowPatch(
            tuple(start),
            tuple(end),
            patchA=boxes[link[0]].get_bbox_patch(),
            patchB=boxes[link[1]].get_bbox_patch(),
            arrowstyle="-|>",
            mutation_scale=14,
            color=GREY if value is None else BLUE if value >= 0 else RED,
            linewidth=1.2 if value is None else 0.8 + 2.4 * abs(value) / largest,
            linestyle=(0, (3, 3)) if link in doubtful else "-",
            zorder=3,  # a box knows its size only once it is drawn
            in_layout=False,
        )
        axes.add_patch(arrow)
        if value is not None:
            spots = [start + share * (end - start) for share in (0.5, 0.38, 0.62, 0.3)]
            free = (s for s in spots if all(np.abs(s - other).max() > 0.07 for other in written))
            written.append(next(free, spots[0]))
            plate = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": "none"}
            x, y = written[-1]
            axes.text(x, y, _written(value), ha="center", va="center", c=INK, bbox=plate, zorder=4)
    dashes = "; dashed where the bootstrap interval holds 0" if doubtful else ""
    shares = "" if source.has("path_coefficients") else "; shares explained by all components"
    axes.set_title(f"Coefficients of the first component{shares}{dashes}")
    return figure


def _written(coefficient: float) -> str:
    """One in the blocks' own units may be tiny without being unimportant."""
    return fixed(coefficient, 2) if abs(coefficient) >= 0.005 else number(coefficient, 1)


def _numbers(
    source: Source, links: Sequence[tuple[str, str]]
) -> tuple[dict[tuple[str, str], float], dict[str, list[str]]]:
    """The coefficient of each link that has its own, and what to write under blocks' names."""
    summary = source.summary
    if source.has("path_coefficients"):
        table = source.table("path_coefficients")
        values = {
            (a, b): float(table.values[table.index.index(a), table.columns.index(b)])
            for a, b in links
        }
        return values, {block: [f"R² {fixed(r2, 2)}"] for block, r2 in summary["inner_r2"].items()}
    values = {}
    notes = {
        block: [f"{percent(shares[-1])} explained"]
        for block, shares in summary["cumulative_explained_variance"].items()
        if shares
    }
    for block, slopes in summary["inner_coefficients"].items():
        incoming = [link for link in links if link[1] == block]
        if slopes and len(incoming) == 1:
            values[incoming[0]] = slopes[0]
        elif slopes:  # several causes act through one composite, which has the coefficient
            notes.setdefault(block, []).append(f"{_written(slopes[0])} on its causes jointly")
    return values, notes


def _doubtful(source: Source) -> set[tuple[str, str]]:
    bootstrap = source.newest("bootstrap")
    intervals = {} if bootstrap is None else bootstrap.document.get("path_coefficients", {})
    return {
        (cause, effect)
        for cause, effects in intervals.items()
        for effect, interval in effects.items()
        if interval["lower"] <= 0 <= interval["upper"]
    }


def layout(links: Sequence[tuple[str, str]]) -> tuple[dict[str, Array], int]:
    """Places in the unit square, such that no arrow runs through a block, and the rows needed.

    Blocks go in columns, causes first, if every arrow then joins neighbours; otherwise on a ring.
    """
    causes: dict[str, list[str]] = {block: [] for link in links for block in link}
    for cause, effect in links:
        causes[effect].append(cause)
    depth: dict[str, int] = {}
    for block in TopologicalSorter(causes).static_order():
        depth[block] = max((depth[cause] + 1 for cause in causes[block]), default=0)
    for block in (block for block in causes if not causes[block]):
        depth[block] = min(depth[effect] for cause, effect in links if cause == block) - 1
    last = max(depth.values())
    if last <= 4 and all(depth[effect] - depth[cause] == 1 for cause, effect in links):
        columns = [[block for block in causes if depth[block] == d] for d in range(last + 1)]
        rows = max(map(len, columns))
        gap = 1 / max(rows - 1, 1.4)
        return {
            block: np.array([d / last, 0.5 + gap * ((len(column) - 1) / 2 - i)])
            for d, column in enumerate(columns)
            for i, block in enumerate(column)
        }, rows
    order = sorted(causes, key=depth.__getitem__)
    angles = np.pi - 2 * np.pi * np.arange(len(order)) / len(order)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    ring = (ring - ring.min(axis=0)) / np.ptp(ring, axis=0)
    return dict(zip(order, ring, strict=True)), len(order) // 2 + 1
