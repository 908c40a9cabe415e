"""Array types, and small operations that the mathematics uses throughout.

Dimensions are named alike everywhere: n samples, p variables, q responses, A components,
B blocks, and S resamples.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

EPSILON = float(np.finfo(np.float64).eps)
# Products of four values must neither overflow nor vanish.
LARGEST, SMALLEST = 1e60, 1e-60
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


def row_squares(blocks: Iterable[Array]) -> Array:
    """Each sample's sum of squares in each block, (n, B)."""
    return np.column_stack([np.vecdot(block, block) for block in blocks])


def unit(vector: Array) -> Array:
    length = np.sqrt(vector @ vector)
    return vector / length if length else vector


def leading_directions(matrices: Array) -> Array:
    """The first right singular vector of each matrix of (..., q, k), at any length."""
    q, k = matrices.shape[-2:]
    if q == 1:
        return matrices[..., 0, :]
    if q >= k:
        return np.asarray(np.linalg.eigh(matrices.mT @ matrices)[1][..., -1])
    left = np.linalg.eigh(matrices @ matrices.mT)[1][..., None, :, -1]
    return np.asarray((np.ascontiguousarray(left) @ matrices)[..., 0, :])


def unit_columns(columns: Array) -> Array:
    """Each column of (..., p, k) at unit length, unless it is zero."""
    return safe_divide(columns, np.linalg.norm(columns, axis=-2, keepdims=True))


def whitening(scores: Array, tolerance: float = 1e-9) -> Array:
    """The matrices (..., A, A) that make scores (..., n, A) orthonormal.

    A direction that is no more than `tolerance` times the largest gets zeros.
    """
    _, values, axes = np.linalg.svd(scores, full_matrices=False)
    inverse = safe_divide(values > tolerance * values[..., :1], values)
    return np.asarray(axes.mT * inverse[..., None, :])
