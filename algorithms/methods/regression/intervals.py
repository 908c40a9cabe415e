"""Dividing a study's variables into the intervals that iPLS chooses among."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError
from algorithms.data.axes import Axis, axis, axis_of, within
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study

Division = int | Sequence[Sequence[float]] | None
DEFAULT_COUNT = 10


@dataclass(frozen=True, eq=False)
class Interval:
    name: str
    position: int  # of its block in the study
    columns: Indices


# A search asks for the same intervals again and again, and each has its own Gram matrix.
_DIVISIONS: WeakKeyDictionary[Block, dict[str, dict[str, Interval]]] = WeakKeyDictionary()
_BLOCKS: WeakKeyDictionary[Interval, Block] = WeakKeyDictionary()


def divide(study: Study, division: Division) -> dict[str, Interval]:
    """With several blocks, each is an interval. One block is divided after its preprocessing."""
    if len(study.blocks) > 1:
        if division is not None:
            raise InputError("With several blocks, they are the intervals.", "method.intervals")
        return {
            block.name: Interval(block.name, b, np.arange(len(block.variables)))
            for b, block in enumerate(study.blocks)
        }
    (block,) = study.blocks
    known = _DIVISIONS.setdefault(block, {})
    if repr(division) not in known:
        runs = enumerate(_columns(block, division), start=1)
        known[repr(division)] = {str(k): Interval(str(k), 0, columns) for k, columns in runs}
    return known[repr(division)]


def as_block(study: Study, interval: Interval) -> Block:
    """An interval's variables as a block of their own."""
    block = study.blocks[interval.position]
    if len(study.blocks) > 1:
        return block
    if interval not in _BLOCKS:
        variables = [block.variables[j] for j in interval.columns.tolist()]
        values = block.prepared.centred[:, interval.columns]
        recipe = Recipe(scale=block.recipe.scale)
        _BLOCKS[interval] = Block(interval.name, block.samples, variables, values, recipe)
    return _BLOCKS[interval]


def _columns(block: Block, division: Division) -> list[Indices]:
    p, along = len(block.variables), axis_of(block.variables)
    if not isinstance(division, Sequence):
        count = min(DEFAULT_COUNT, p) if division is None else division
        if not 1 <= count <= p:
            raise InputError(f"{p} variables cannot make {count} intervals.", "method.intervals")
        return np.array_split(np.arange(p), count) if along is None else _split(along, count)
    values, runs = axis(block.variables), []
    order = np.arange(p) if along is None else along.order
    taken = np.zeros(p, dtype=bool)
    for bounds in division:
        inside = within(values, bounds)
        if not inside.any() or (inside & taken).any():
            fault = "overlaps another" if inside.any() else "holds no variable"
            raise InputError(f"The range {list(bounds)} {fault}.", "method.intervals")
        taken |= inside
        runs.append(order[inside[order]])
    return runs


def _split(along: Axis, count: int) -> list[Indices]:
    """Intervals of about equal size, none of which spans a gap if there are enough of them."""
    if len(along.runs) > count:
        return np.array_split(along.order, count)
    sizes = np.array([len(run.columns) for run in along.runs])
    shares = np.ones(len(sizes), dtype=int)
    for _ in range(count - len(sizes)):
        shares[np.argmax(sizes / shares)] += 1
    pairs = zip(along.runs, shares.tolist(), strict=True)
    return [part for run, share in pairs for part in np.array_split(run.columns, share)]
