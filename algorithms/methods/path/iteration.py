"""What the iterations of both path methods share."""

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.lanczos import is_large

TOLERANCE = 1e-10  # on the relative change in one sweep
MOST_SWEEPS = 10_000
# A block whose residual is below this share of its norm has nothing left.
EMPTY = 1e-5


def is_broad(block: Array) -> bool:
    """Whether a block (..., n, r) is large, and no smaller than its own cross-product would be."""
    n, r = block.shape[-2:]
    return is_large(n, r) and r >= n


def lengths(vectors: Array) -> Array:
    """The norms along the last axis."""
    return np.asarray(np.sqrt(np.vecdot(vectors, vectors)))


def matrix_lengths(matrices: Array) -> Array:
    """The norms over the last two axes, with no copy."""
    return np.asarray(np.sqrt(np.vecdot(matrices, matrices).sum(axis=-1)))


def rounding(noise: Array, norm: Array, other_noise: Array, other_norm: Array) -> Array:
    """The norm below which two blocks' cross-product is rounding error."""
    return noise * other_norm + other_noise * norm


def longest_column(matrices: Array) -> Array:
    """A direction (..., r) to go on from, should the start be orthogonal to the other blocks."""
    longest = lengths(matrices.mT).argmax(axis=-1)
    return np.take_along_axis(matrices, longest[..., None, None], axis=-1)[..., 0]
