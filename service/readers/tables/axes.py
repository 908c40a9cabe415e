"""Telling a run of wavelengths from a run of measurements or of sample numbers."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from service.readers.tables.cells import rough_value

SHORTEST_SPECTRUM = 20


def rough_values(cells: Sequence[str]) -> Array:
    return np.array([rough_value(cell) for cell in cells])


def _steps(values: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.diff(values)


def is_ordered(values: Array) -> bool:
    """Whether there are several numbers, and they only rise or only fall."""
    steps = _steps(values)
    return bool(steps.size and ((steps > 0).all() or (steps < 0).all()))


def is_even(values: Array) -> bool:
    """Ordered, and in nearly equal steps. A smooth spectrum may be ordered too, but unevenly."""
    steps = np.abs(_steps(values))
    return is_ordered(values) and bool(0.8 * steps.max() < steps.min())


def is_axis(values: Array) -> bool:
    """Long, and in steps that change slowly. A few may be odd, where detectors or windows meet."""
    if len(values) < SHORTEST_SPECTRUM or np.isnan(values).any() or is_counter(values):
        return False
    steps = _steps(values)
    with np.errstate(all="ignore"):
        change = steps[1:] / steps[:-1]
    one_way = max((steps > 0).mean(), (steps < 0).mean())
    return bool(one_way > 0.9 and ((change > 0.6) & (change < 1.6)).mean() > 0.85)


def is_counter(values: Array) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(values.size and values[0] in (0, 1) and (_steps(values) == 1).all())


def is_whole(values: Array) -> bool:
    return bool((values[~np.isnan(values)] % 1 == 0).all())
