"""The leading pair of large blocks that are rotated at random, without forming the rotation."""

from collections.abc import Callable

import numpy as np

from algorithms.base.arrays import Array, safe_divide

Product = Callable[[Array], Array]

MOST_STEPS = 48
CHECK_EVERY = 4
# The pair has converged when its residual is this share of its covariance. The covariance's own
# error is of second order in that.
RESIDUAL = 1e-3


class LazyRotations:
    """A stack of uniformly random rotations, each drawn only as far as it is applied.

    Given Q A = B for orthonormal A and B, the image of a direction outside A is uniform on the
    sphere outside B, and likewise for the inverse.
    """

    def __init__(self, count: int, dimension: int, uses: int, random: np.random.Generator) -> None:
        self.sides = np.empty((2, count, uses, dimension))
        self.used, self.random = 0, random

    def apply(self, vectors: Array, inverse: bool = False) -> Array:
        """One vector for each rotation, (count, dimension), of which zeros at the end may lack."""
        source, image = self.sides[::-1] if inverse else self.sides
        padded = np.zeros(source[:, 0].shape)
        padded[:, : vectors.shape[1]] = vectors
        k, self.used = self.used, self.used + 1
        source[:, k] = _outside(source[:, :k], padded)[0]
        image[:, k] = _outside(image[:, :k], self.random.normal(size=list(padded.shape)), 1)[0]
        return np.asarray(np.vecmat(np.matvec(source[:, : k + 1], padded), image[:, : k + 1]))


def rotated_pairs(
    first: Array, second: Array, dimension: int, count: int, random: np.random.Generator
) -> Array:
    """The covariance and correlation, (count, 2), of the leading pair of S Q S̃.

    `first` and `second` are the singular values in S and S̃.
    """
    steps = min(MOST_STEPS, len(first) // 2, len(second) // 2)
    rotations = LazyRotations(count, dimension, 2 * steps, random)
    left, covariances, right = leading_pairs(
        lambda v: first * rotations.apply(second * v)[:, : len(first)],
        lambda u: second * rotations.apply(first * u, inverse=True)[:, : len(second)],
        second * random.standard_normal((count, len(second))),
        len(first),
        steps,
    )
    return pair_figures(covariances, first * left, second * right)


def pair_figures(covariances: Array, first: Array, second: Array) -> Array:
    """Each covariance with its correlation, given both blocks' scores (count, rows)."""
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return np.column_stack([covariances, safe_divide(covariances, lengths)])


def leading_pairs(
    times: Product, transpose_times: Product, start: Array, height: int, steps: int
) -> tuple[Array, Array, Array]:
    """The first singular triplet of each of some matrices that are known only by their products.

    This is Golub and Kahan's bidiagonalisation, from the vectors `start` (count, width).
    """
    count, width = start.shape
    left, right = np.empty((count, steps, height)), np.empty((count, steps + 1, width))
    right[:, 0] = _outside(right[:, :0], start)[0]
    small = np.zeros((count, steps, steps + 1))
    for k in range(steps):
        left[:, k], small[:, k, k] = _outside(left[:, :k], times(right[:, k]))
        image = transpose_times(left[:, k])
        right[:, k + 1], small[:, k, k + 1] = _outside(right[:, : k + 1], image)
        if (k + 1) % CHECK_EVERY == 0 or k + 1 == steps:
            u, values, v = np.linalg.svd(small[:, : k + 1, : k + 1])
            if (np.abs(u[:, k, 0]) * small[:, k, k + 1] <= RESIDUAL * values[:, 0]).all():
                break
    u, v = np.vecmat(u[:, :, 0], left[:, : k + 1]), np.vecmat(v[:, 0], right[:, : k + 1])
    return u, values[:, 0], v


def _outside(basis: Array, vectors: Array, passes: int = 2) -> tuple[Array, Array]:
    """The direction and length of what each vector has outside its orthonormal rows."""
    for _ in range(passes):
        vectors = vectors - np.vecmat(np.matvec(basis, vectors), basis)
    lengths = np.linalg.norm(vectors, axis=1)
    return safe_divide(vectors, lengths[:, None]), lengths
