"""The leading pair of large blocks that are rotated at random, without forming the rotation."""

import numpy as np

from algorithms.base.arrays import Array, safe_divide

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

    This is Golub and Kahan's bidiagonalisation, with the singular values `first` and `second`.
    """
    steps = min(MOST_STEPS, len(first) // 2, len(second) // 2)
    rotations = LazyRotations(count, dimension, 2 * steps, random)
    left, right = np.empty((count, steps, len(first))), np.empty((count, steps + 1, len(second)))
    right[:, 0] = _outside(right[:, :0], second * random.standard_normal((count, len(second))))[0]
    small = np.zeros((count, steps, steps + 1))
    for k in range(steps):
        image = first * rotations.apply(second * right[:, k])[:, : len(first)]
        left[:, k], small[:, k, k] = _outside(left[:, :k], image)
        image = second * rotations.apply(first * left[:, k], inverse=True)[:, : len(second)]
        right[:, k + 1], small[:, k, k + 1] = _outside(right[:, : k + 1], image)
        if (k + 1) % CHECK_EVERY == 0 or k + 1 == steps:
            u, values, v = np.linalg.svd(small[:, : k + 1, : k + 1])
            if (np.abs(u[:, k, 0]) * small[:, k, k + 1] <= RESIDUAL * values[:, 0]).all():
                break
    lengths = np.linalg.norm(first * np.vecmat(u[:, :, 0], left[:, : k + 1]), axis=1)
    lengths *= np.linalg.norm(second * np.vecmat(v[:, 0], right[:, : k + 1]), axis=1)
    return np.column_stack([values[:, 0], safe_divide(values[:, 0], lengths)])


def _outside(basis: Array, vectors: Array, passes: int = 2) -> tuple[Array, Array]:
    """The direction and length of what each vector has outside its orthonormal rows."""
    for _ in range(passes):
        vectors = vectors - np.vecmat(np.matvec(basis, vectors), basis)
    lengths = np.linalg.norm(vectors, axis=1)
    return safe_divide(vectors, lengths[:, None]), lengths
