"""Array types and two guards that the mathematics uses throughout.

Dimensions are named alike everywhere: n samples, p variables, q responses, A components,
B blocks, and S resamples.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(np.float64).eps)


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """The quotient, and 0 where the denominator is 0."""
    top, bottom = np.asarray(numerator, dtype=float), np.asarray(denominator, dtype=float)
    result = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    np.divide(top, bottom, out=result, where=bottom != 0)
    return result


def root(squares: ArrayLike) -> Array:
    """The square root of sums of squares that rounding may have taken just below 0."""
    return np.asarray(np.sqrt(np.maximum(squares, 0.0)))
