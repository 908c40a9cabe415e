"""Variable names that are numbers, such as wavelengths."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.state import stored

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")

GAP = 5  # times the neighbouring steps
EVEN = 0.01  # steps this close to their median are taken as equal


def axis(names: Sequence[str]) -> Array:
    """Each name's value, or NaN if it is no number."""
    return np.array([float(name) if _NUMBER.fullmatch(name) else np.nan for name in names])


@dataclass(frozen=True, eq=False)
class Run:
    """A stretch of an axis with no gap in it."""

    columns: Indices  # in the axis's order
    positions: Array  # rising, in units of the axis's median step


@stored("axis")
@dataclass(frozen=True, eq=False)
class Axis:
    """Where each variable lies."""

    values: Array  # (p,), in the order of the columns

    @cached_property
    def order(self) -> Indices:
        """The columns by rising value. An axis that falls throughout is left to fall."""
        if (np.diff(self.values) <= 0).all():
            return np.arange(len(self.values))
        return np.argsort(self.values, kind="stable")

    @cached_property
    def steps(self) -> Array:
        return np.abs(np.diff(self.values[self.order]))

    @cached_property
    def runs(self) -> list[Run]:
        breaks = gaps(self.steps)
        unit = 1.0 if breaks.all() else float(np.median(self.steps[~breaks]))
        runs = []
        for columns in np.split(self.order, np.flatnonzero(breaks) + 1):
            positions = np.abs(self.values[columns] - self.values[columns[0]]) / unit
            if len(columns) > 1 and _are_even(np.diff(positions)):
                step = positions[-1] / (len(columns) - 1)
                positions = np.arange(len(columns)) * (1.0 if abs(step - 1) <= EVEN else step)
            runs.append(Run(columns, positions))
        return runs


def axis_of(names: Sequence[str]) -> Axis | None:
    """The axis that the names make, or None if the order of the columns says it all.

    That is so if any name is no number, and if the numbers are in order and evenly spaced.
    """
    return _axis_of(tuple(names))


@lru_cache(maxsize=32)  # every fold and every recipe asks again
def _axis_of(names: tuple[str, ...]) -> Axis | None:
    values = axis(names)
    if len(values) < 2 or not (np.abs(values) < 1e100).all() or _are_even(np.diff(values)):
        return None
    return Axis(values)


def _are_even(steps: Array) -> bool:
    usual = np.median(steps)
    return bool((np.abs(steps - usual) <= EVEN * abs(usual)).all())


def gaps(steps: Array) -> Mask:
    """Which steps of an ordered axis are gaps. So is one of 0, where two detectors meet.

    A step is held against the one on each side, and against the median of five on each side,
    which finds the two gaps around a lone variable.
    """
    if len(steps) < 2:
        return np.equal(steps, 0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 5), 11)
    adjacent = np.maximum(around[:, 4], around[:, 6])
    nearby = np.maximum(np.median(around[:, :5], axis=1), np.median(around[:, 6:], axis=1))
    usual = np.where(nearby > 0, np.minimum(adjacent, nearby), adjacent)
    return np.asarray((steps > GAP * usual) | (steps == 0))


def within(values: Array, bounds: Sequence[float]) -> Mask:
    """Which of an axis's values lie in a range, with its ends, given in either order."""
    return (values >= min(bounds)) & (values <= max(bounds))


def locate(names: Sequence[str], wanted: Sequence[str]) -> Indices:
    """The position of each wanted name, or -1. Numbers match by value: 1100 is 1100.0."""
    if tuple(names) == tuple(wanted):
        return np.arange(len(names))
    by_name = {name: j for j, name in enumerate(names)}
    positions = np.array([by_name.get(name, -1) for name in wanted], dtype=np.intp)
    if (positions < 0).any():
        claimed = set(positions.tolist())
        by_value: dict[float, int] = {}
        for j, value in enumerate(axis(names).tolist()):
            if value == value and j not in claimed:
                by_value[value] = -1 if value in by_value else j  # two of a value match neither
        for k in np.flatnonzero(positions < 0).tolist():
            positions[k] = by_value.pop(float(axis([wanted[k]])[0]), -1)
    return positions
