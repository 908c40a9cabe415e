"""The rotation test: could two blocks agree this well if one were rotated at random?

With singular values S and S̃, the rotated blocks' cross-product is S Q S̃, where Q is a corner of a
random rotation. So the test needs nothing of the blocks but their singular values.
"""

from collections.abc import Iterator

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.progress import Progress
from algorithms.methods.decomposition.onpls.krylov import MOST_STEPS, rotated_pairs

# Replicates come in batches, for a pair that is not significant shows it within the first few.
FIRST_BATCH, BATCH = 8, 48
MOST_BATCH_CELLS = 2**22
MOST_KEPT_BYTES = 64 * 2**20
# A replicate within this share of the observed value is as large.
TIE = 1e-9


class RotationTest:
    """The rotations depend only on the seed and the shapes, so tests can share them."""

    def __init__(self, alpha: float, replicates: int, seed: int, progress: Progress) -> None:
        self.allowed = allowed_excesses(alpha, replicates)
        self.replicates, self.seed, self.progress = replicates, seed, progress
        self._kept: dict[tuple[int, ...], Array] = {}
        self._bytes = 0

    def significant(
        self, first: Array, second: Array, dimension: int, covariance: float, correlation: float
    ) -> bool:
        """Whether either figure beats the rotated blocks', given both blocks' singular values."""
        first, second = sorted((first, second), key=len, reverse=True)
        observed = (1 - TIE) * np.array([covariance / first[0] / second[0], correlation])
        excesses = np.zeros(2)
        first, second = first / first[0], second / second[0]
        if lazy_is_quicker(len(second), dimension):
            for batch, size in self._batches(6 * MOST_STEPS * dimension):
                random = np.random.default_rng([self.seed, dimension, batch])
                null = rotated_pairs(first, second, dimension, size, random)
                excesses += (null >= observed).sum(axis=0)
                if excesses.min() > self.allowed:
                    return False
            return True
        for figure, count in enumerate((_larger_covariances, _larger_correlations)):
            for corners in self._corners(dimension, len(first), len(second)):
                excesses[figure] += count(first, corners, second, observed[figure])
                if excesses[figure] > self.allowed:
                    break
            else:
                return True
        return False

    def _batches(self, cells: int) -> Iterator[tuple[int, int]]:
        """Each batch's number and size, given the cells that one replicate takes."""
        size = min(BATCH, max(MOST_BATCH_CELLS // cells, 1))
        edges = [0, *range(min(FIRST_BATCH, size), self.replicates, size), self.replicates]
        for batch in enumerate(np.diff(edges).tolist()):
            self.progress.changed()
            yield batch

    def _corners(self, dimension: int, rows: int, columns: int) -> Iterator[Array]:
        for batch, size in self._batches(4 * rows * columns):
            key = (dimension, rows, columns, batch)
            if (corners := self._kept.get(key)) is None:
                random = np.random.default_rng([self.seed, *key])
                corners = rotation_corners(dimension, rows, columns, size, random)
                if self._bytes + corners.nbytes <= MOST_KEPT_BYTES:
                    self._kept[key], self._bytes = corners, self._bytes + corners.nbytes
            yield corners


def lazy_is_quicker(rank: int, dimension: int) -> bool:
    """Than forming the corner, which costs rank³ where a lazy rotation costs its dimension."""
    return rank > 100 and rank**3 > 5_000 * dimension


def allowed_excesses(alpha: float, replicates: int) -> int:
    """The largest k with (1 + k) / (1 + replicates) ≤ alpha / 2. It is −1 if there is none."""
    return int(alpha / 2 * (1 + replicates) * (1 + TIE)) - 1


def rotation_corners(
    dimension: int, rows: int, columns: int, count: int, random: np.random.Generator
) -> Array:
    """Corners (count, rows, columns) of uniformly random rotations, up to their columns' signs.

    They are the top of an orthonormalised normal matrix. The rest of it enters only through its
    cross-product, which Bartlett's triangle draws at a cost that does not grow with `dimension`.
    """
    rest = dimension - rows
    normal = random.standard_normal((count, rows + min(rest, columns), columns))
    if rest > columns:
        normal[:, rows:] = np.triu(normal[:, rows:], 1)
        steps = np.arange(columns)
        normal[:, rows + steps, steps] = np.sqrt(random.chisquare(rest - steps, (count, columns)))
    return np.ascontiguousarray(np.linalg.qr(normal)[0][:, :rows])


def _larger_covariances(first: Array, corners: Array, second: Array, observed: float) -> int:
    products = first[:, None] * corners * second
    squares = products.mT @ products
    # No eigenvalue exceeds the Frobenius norm, which settles most replicates.
    doubtful = squares[np.linalg.norm(squares, axis=(1, 2)) >= observed**2]
    return int((np.linalg.eigvalsh(doubtful)[:, -1] >= observed**2).sum())


def _larger_correlations(first: Array, corners: Array, second: Array, observed: float) -> int:
    products = first[:, None] * corners * second
    right = np.linalg.eigh(products.mT @ products)[1][:, :, -1]
    left = np.matvec(products, right)  # its length is the covariance
    lengths = np.linalg.norm(first * left, axis=1) * np.linalg.norm(second * right, axis=1)
    return int((safe_divide(np.vecdot(left, left), lengths) >= observed).sum())
