"""Variable names that are numbers, such as wavelengths."""

import re
from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def axis(names: Sequence[str]) -> Array:
    """Each name's value, or NaN if it is no number."""
    return np.array([float(name) if _NUMBER.fullmatch(name) else np.nan for name in names])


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
