"""Array types, and small operations that the mathematics uses throughout.

Dimensions are named alike everywhere: n samples, p variables, q responses, A components,
B blocks, and S resamples.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(np.float64).eps)
# Work that takes a copy of the data is done this many cells at a time.
SLICE_CELLS = 2**19


def safe_divide(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """The quotient, and 0 where the denominator is 0."""
    top, bottom = np.asarray(numerator, dtype=float), np.asarray(denominator, dtype=float)
    result = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def safe_sqrt(squares: ArrayLike) -> Array:
    """The square root of sums of squares that rounding may have taken just below 0."""
    return np.asarray(np.sqrt(np.maximum(squares, 0.0)))


def leading_signs(columns: Array) -> Array:
    """The sign of each column's largest entry, and of the first if rounding alone parts them."""
    if not len(columns):
        return np.ones(columns.shape[1])
    sizes = np.abs(columns)
    rows = (sizes >= (1 - 1e-9) * sizes.max(axis=0)).argmax(axis=0)
    return np.where(columns[rows, np.arange(columns.shape[1])] < 0, -1.0, 1.0)


def pair_up(likeness: Array) -> Indices:
    """A column for each row, none of them twice, with the largest likeness in all."""
    from scipy.optimize import linear_sum_assignment  # 20 MB, which most processes never need

    return np.asarray(linear_sum_assignment(likeness, maximize=True)[1])
