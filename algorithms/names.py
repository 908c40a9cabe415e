"""Variable names that are numbers, such as wavelengths."""

import re
from collections.abc import Sequence

import numpy as np

from algorithms.arrays import Array, Mask

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def axis(names: Sequence[str]) -> Array:
    """Each name's value, or NaN if it is no number."""
    return np.array([float(name) if _NUMBER.fullmatch(name) else np.nan for name in names])


def within(values: Array, bounds: Sequence[float]) -> Mask:
    """Which of an axis's values lie in a range, with its ends, given in either order."""
    return (values >= min(bounds)) & (values <= max(bounds))
