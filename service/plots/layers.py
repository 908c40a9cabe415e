"""Laying out a graph without cycles from left to right, after Sugiyama."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import combinations, pairwise

Link = tuple[str, str]

# The room that an arrow needs where it passes through a column, in heights of a block's place.
LANE = 0.45
SWEEPS = 6
# With more steps from one column to the next than this, no order could make it legible.
MOST_STEPS = 600


@dataclass(frozen=True)
class Layout:
    places: dict[str, tuple[int, float]]  # each block's column, and its height about 0
    lanes: dict[Link, list[tuple[int, float]]]  # where a link passes the columns between its ends
    columns: int
    height: float
    crowded: bool


def layers(links: Sequence[Link]) -> Layout:
    """Causes stand left of their effects, and each arrow has a lane past the blocks between."""
    depth = _depths(links)
    columns: list[list[Hashable]] = [[] for _ in range(max(depth.values()) + 1)]
    for block in dict.fromkeys(block for link in links for block in link):
        columns[depth[block]].append(block)
    lanes = {link: range(depth[link[0]] + 1, depth[link[1]]) for link in links}
    steps: list[tuple[Hashable, Hashable]] = []
    for link, between in lanes.items():
        for column in between:
            columns[column].append((link, column))
        steps += pairwise([link[0], *((link, column) for column in between), link[1]])
    crowded = len(steps) > MOST_STEPS
    y = _heights(columns if crowded else _untangled(columns, steps))
    return Layout(
        {block: (column, y[block]) for block, column in depth.items()},
        {link: [(c, y[link, c]) for c in between] for link, between in lanes.items()},
        len(columns),
        max(sum(map(_room, column)) for column in columns),
        crowded,
    )


def _depths(links: Sequence[Link]) -> dict[str, int]:
    causes: dict[str, list[str]] = {block: [] for link in links for block in link}
    for cause, effect in links:
        causes[effect].append(cause)
    depth: dict[str, int] = {}
    for block in TopologicalSorter(causes).static_order():
        depth[block] = max((depth[cause] + 1 for cause in causes[block]), default=0)
    for block in (block for block in causes if not causes[block]):
        depth[block] = min(depth[effect] for cause, effect in links if cause == block) - 1
    return depth


def _room(node: Hashable) -> float:
    return 1.0 if isinstance(node, str) else LANE


def _heights(columns: Sequence[Sequence[Hashable]]) -> dict[Hashable, float]:
    """Each column from the top down. A short one is spread out towards the tallest."""
    totals, y = [sum(map(_room, column)) for column in columns], {}
    for column, total in zip(columns, totals, strict=True):
        top, stretch = total / 2, max(totals) / total
        for node in column:
            y[node] = (top - _room(node) / 2) * stretch
            top -= _room(node)
    return y


def _untangled(
    columns: list[list[Hashable]], steps: Sequence[tuple[Hashable, Hashable]]
) -> list[list[Hashable]]:
    """Sort by the neighbours' mean height, to and fro. The order with fewest crossings wins."""
    sides: tuple[dict[Hashable, list[Hashable]], ...] = ({}, {})
    for start, end in steps:
        sides[0].setdefault(end, []).append(start)
        sides[1].setdefault(start, []).append(end)
    orders = [[list(column) for column in columns]]
    for sweep in range(SWEEPS):
        backward = sweep % 2
        for column in columns[::-1] if backward else columns:
            y = _heights(columns)
            near = {node: sides[backward].get(node, [node]) for node in column}
            mean = {node: sum(map(y.__getitem__, own)) / len(own) for node, own in near.items()}
            column.sort(key=mean.__getitem__, reverse=True)
        orders.append([list(column) for column in columns])

    def crossings(order: list[list[Hashable]]) -> int:
        y = _heights(order)
        gaps = ([(y[a], y[b]) for a in column for b in sides[1].get(a, ())] for column in order)
        pairs = (pair for gap in gaps for pair in combinations(gap, 2))
        return sum((a[0] - b[0]) * (a[1] - b[1]) < 0 for a, b in pairs)

    return min(orders, key=crossings)
