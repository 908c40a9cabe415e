"""The rotation test: could two blocks agree this well if one were rotated at random?

With singular values S and S̃, the rotated blocks' cross-product is S Q S̃, where Q is a corner of a
random rotation. So the test needs nothing of the blocks but their singular values.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.progress import Progress
from algorithms.methods.decomposition.onpls.krylov import MOST_STEPS, pair_figures, rotated_pairs

# Replicates come in batches, for a pair that is not significant shows it within the first few.
FIRST_BATCH, BATCH = 8, 48
MOST_BATCH_CELLS = 2**22
MOST_KEPT_BYTES = 64 * 2**20
# A p-value near alpha takes up to this many replicates over alpha, and is then known to a fifth.
RESOLUTION = 40
SMALLEST_P = 1e-6
FEWEST_IN_TAIL = 10  # replicates, from which a p beyond them all is extrapolated
# A replicate within this share of the observed value is as large.
TIE = 1e-9


@dataclass(frozen=True)
class Null:
    """The leading pairs of rotated blocks."""

    draw: Callable[[int, int], Array]  # for a batch's number and size: covariance and correlation
    cells: int  # the numbers that one replicate holds


class RotationTest:
    """The rotations depend only on the seed and the shapes, so tests can share them."""

    def __init__(self, alpha: float, replicates: int, seed: int, progress: Progress) -> None:
        self.alpha, self.replicates, self.seed, self.progress = alpha, replicates, seed, progress
        self._kept: dict[tuple[int, ...], Array] = {}
        self._bytes, self.smallest_p = 0, min(SMALLEST_P, alpha)

    def p_value(self, null: Null, covariance: float, correlation: float) -> float:
        """Twice the smaller of the two figures' p-values.

        Replicates are drawn until it is clear on which side of alpha it lies, or to a limit.
        """
        observed, drawn = (1 - TIE) * np.array([covariance, correlation]), np.zeros((0, 2))
        for batch, size in self._batches(null.cells):
            drawn = np.vstack([drawn, null.draw(batch, size)])
            excesses = int((drawn >= observed).sum(axis=0).min())
            # Three standard errors of a count are 1.5 on the scale of its square root.
            at_alpha, enough = math.sqrt(self.alpha / 2 * len(drawn)), len(drawn) >= self.replicates
            if math.sqrt(excesses) - 1.5 > at_alpha:
                break
            if enough and (tail := 2 * _far_tail(drawn, observed)) < self.alpha / 20:
                return max(tail, self.smallest_p)
            if enough and math.sqrt(excesses + 1) + 1.5 < at_alpha:
                break
        return min(2 * (1 + excesses) / (1 + len(drawn)), 1.0)

    def ceiling(
        self, first: tuple[float, float], second: tuple[float, float], dimension: int
    ) -> float:
        """A covariance whose p is the smallest, given each block's first singular value and norm.

        It is Chevet's bound on the mean of ‖S Q S̃‖, half as much again because Q is a rotation and
        not normal, and then the concentration of a Lipschitz function of a rotation.
        """
        if dimension <= 2 or self.replicates < 10 * FEWEST_IN_TAIL:  # then no p is so small
            return math.inf
        mean = 1.5 * (first[0] * second[1] + first[1] * second[0]) / math.sqrt(dimension)
        spread = math.sqrt(8 * math.log(2 / self.smallest_p) / (dimension - 2))
        return mean + spread * first[0] * second[0]

    def null(self, first: Array, second: Array, dimension: int) -> Null:
        """For independent samples, from both blocks' singular values."""
        first, second = sorted((first, second), key=len, reverse=True)
        units: Array = np.array([first[0] * second[0], 1.0])
        first, second = first / first[0], second / second[0]

        def lazily(batch: int, size: int) -> Array:
            random = np.random.default_rng([self.seed, dimension, batch])
            return units * rotated_pairs(first, second, dimension, size, random)

        def from_corners(batch: int, size: int) -> Array:
            corners = self._corners((dimension, len(first), len(second), batch), size)
            products = first[:, None] * corners * second
            right = np.linalg.eigh(products.mT @ products)[1][:, :, -1]
            left = np.matvec(products, right)
            covariances = np.linalg.norm(left, axis=1)
            left = safe_divide(left, covariances[:, None])
            return units * pair_figures(covariances, first * left, second * right)

        if lazy_is_quicker(len(second), dimension):
            return Null(lazily, 6 * MOST_STEPS * dimension)
        return Null(from_corners, 4 * len(first) * len(second))

    def _batches(self, cells: int) -> Iterator[tuple[int, int]]:
        """Each batch's number and size, given the cells that one replicate takes."""
        size, least = min(BATCH, max(MOST_BATCH_CELLS // cells, 1)), self.replicates
        most = max(least, math.ceil(RESOLUTION / self.alpha) - 1)
        edges = [0, *range(min(FIRST_BATCH, size), least, size), *range(least, most, size), most]
        for batch in enumerate(np.diff(edges).tolist()):
            self.progress.changed()
            yield batch

    def _corners(self, key: tuple[int, int, int, int], size: int) -> Array:
        if (corners := self._kept.get(key)) is None:
            corners = rotation_corners(*key[:3], size, np.random.default_rng([self.seed, *key]))
            if self._bytes + corners.nbytes <= MOST_KEPT_BYTES:
                self._kept[key], self._bytes = corners, self._bytes + corners.nbytes
        return corners


def _far_tail(drawn: Array, observed: Array) -> float:
    """The smaller p of figures beyond every replicate, by an exponential tail on the top tenth.

    The tails of a largest singular value and of a correlation are lighter, so this errs upward.
    """
    if (top := len(drawn) // 10) < FEWEST_IN_TAIL:
        return 1.0
    ranked = np.sort(drawn, axis=0)
    start, beyond = ranked[-top - 1], observed > ranked[-1]
    steps = safe_divide(observed - start, (ranked[-top:] - start).mean(axis=0))
    return float(np.where(beyond, np.exp(-steps * beyond) / 10, 1.0).min())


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
