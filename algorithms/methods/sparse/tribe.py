"""mdd-sPLS and the first stage of Koh-Lanta, for a stack of resamples at once.

Lorenzo et al. 2019, algorithm 2 and section 3.4.1. What the Tribe stage fills in is linear in S,
and so in the response: a filled row is the block's mean plus (y − ȳ) times some slopes. The
rounds therefore update those slopes and a few sums of products, and never touch the samples.
"""

from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide, safe_sqrt, whitening
from algorithms.base.progress import Progress
from algorithms.base.threads import times
from algorithms.methods.sparse.resamples import Fits, Resamples
from algorithms.methods.sparse.reunification import Reunification
from algorithms.methods.sparse.threshold import ZERO, pseudo_inverse, singular, soft

MOST_ROUNDS = 100
TOLERANCE = 1e-8


class Observed:
    """A block's sums over the samples that have it. Shapes start with S."""

    def __init__(self, resamples: Resamples, block: int) -> None:
        x, self.sizes = resamples.x, resamples.sizes
        self.part, self.absent = x.parts[block], x.absent[:, block]
        self.values = x.values[:, self.part]
        self.present_weights = resamples.weights * ~self.absent
        self.absent_weights = resamples.weights[:, self.absent]
        self.means, self.squares = x.moments(self.present_weights, self.part)
        shares = safe_divide(self.present_weights, self.present_weights.sum(axis=1, keepdims=True))
        # The response about its mean on these samples, and its sums over them and over the others.
        self.response_means = shares[:, None] @ resamples.response
        response = resamples.response - self.response_means
        weighted = response.mT * self.present_weights[:, None]
        self.response_products = weighted @ response
        self.cross = times(weighted, self.values) * (self.squares > 0)[:, None]
        self.offsets = response[:, self.absent] * (self.absent_weights > 0)[:, :, None]
        self.offset_sums = self.absent_weights[:, None] @ self.offsets
        self.offset_products = (self.offsets.mT * self.absent_weights[:, None]) @ self.offsets
        # Each variable's largest absolute correlation, with absent rows at the means.
        self.largest = safe_divide(
            np.abs(self.cross).max(axis=1), safe_sqrt(self.squares * (self.sizes - 1))
        )


class Filled:
    """The k variables of a block that pass λ in some resample, with their absent rows filled.

    No other variable can ever pass: it stays at its mean, and so keeps its correlations.
    """

    def __init__(self, observed: Observed, thresholds: Array, count: int) -> None:
        self.observed, self.thresholds, self.count = observed, thresholds[:, None, None], count
        self.columns = np.flatnonzero((observed.largest - thresholds[:, None] > ZERO).any(axis=0))
        self.cross = np.take(observed.cross, self.columns, axis=2)
        self.squares = observed.squares[:, None, self.columns]
        self.slopes = np.zeros_like(self.cross)  # (S, q, k)
        self.fit(filled=False)

    def fit(self, filled: bool = True) -> None:
        """Standardise the filled variables again, and find U_b′ (S, R, k) and M_b U_b."""
        observed, n = self.observed, self.observed.sizes[:, None]
        self.shifts = np.zeros_like(self.squares)  # of the means
        cross, squares = self.cross, self.squares
        if filled:
            self.shifts = observed.offset_sums @ self.slopes / n
            added = observed.offset_products @ self.slopes - observed.offset_sums.mT * self.shifts
            cross, squares = (
                cross + added,
                squares + np.einsum("sqk,sqk->sk", self.slopes, added)[:, None],
            )
        self.factors = safe_divide(1.0, safe_sqrt(squares / (n - 1)))
        thresholded = soft(cross * (self.factors / (n - 1)), self.thresholds)
        left, values, self.weights = singular(thresholded, self.count)
        self.images = left * values[:, None]

    def impute(self, response_weights: Array, active: Mask) -> Array:
        """Fill the kept variables by a model from S = Y V. Returns the change in the slopes."""
        observed, axes = self.observed, response_weights
        products = axes.mT @ observed.response_products @ axes
        squares = products.diagonal(axis1=1, axis2=2)
        # S may be constant on the samples that have the block, as when they are of one class.
        scales = safe_divide(squares > 1e-13 * observed.sizes, safe_sqrt(squares))
        axes, products = axes * scales[:, None], products * scales[:, None] * scales[:, :, None]
        kept, norms = self.weights.any(axis=1, keepdims=True), safe_sqrt(self.squares)
        correlations = axes.mT @ self.cross * safe_divide(kept, norms)
        left, _, right = singular(soft(correlations, self.thresholds), self.count)
        effects = pseudo_inverse(left.mT @ products @ left) @ left.mT @ (correlations @ right.mT)
        right *= norms
        steps = axes @ left @ effects @ right
        steps -= self.slopes
        steps *= kept & active[:, None, None]
        self.slopes += steps
        return np.asarray(steps)

    def moved(self, steps: Array) -> Mask:
        """Where some filled cell moved. Sums of squares decide most cases, without the cells."""
        observed, steps = self.observed, steps * self.factors
        sums = (steps * (observed.offset_products @ steps)).sum(axis=1).max(axis=1)
        moved: Mask = sums >= TOLERANCE**2
        for s in np.flatnonzero(
            moved & (sums < TOLERANCE**2 * observed.absent_weights.sum(axis=1))
        ):
            moved[s] = np.abs(observed.offsets[s] @ steps[s]).max() >= TOLERANCE
        return moved

    @cached_property
    def values(self) -> Array:
        return np.take(self.observed.values, self.columns, axis=1)

    @cached_property
    def means(self) -> Array:
        return self.observed.means[:, None, self.columns]

    def scores(self) -> Array:
        """(X_b U_b)′, (S, R, n). A held-out sample that lacks the block has zeros."""
        observed, weights = self.observed, self.weights * self.factors
        shift = weights @ self.shifts.mT
        scores = times(weights, self.values.T) - (weights @ self.means.mT + shift)
        filled = weights @ self.slopes.mT @ observed.offsets.mT - shift
        scores[:, :, observed.absent] = filled * (observed.absent_weights > 0)[:, None]
        return scores

    def products(self, weighted: Array) -> Array:
        """T′X, (S, A, k), from T′ (S, A, n), centred and times the row weights."""
        lacking = weighted[:, :, self.observed.absent]
        # The stored absent rows are zeros; the filled ones are the means plus slopes.
        rows = np.concatenate([self.means, self.slopes], axis=1)
        multiples = [lacking.sum(axis=2, keepdims=True), lacking @ self.observed.offsets]
        products = times(weighted, self.values)
        products += np.concatenate(multiples, axis=2) @ rows
        products *= self.factors
        return products


class Tribe(Fits):
    """`count` is R, and D = B R counts the blocks' scores. `thresholds` is (S,)."""

    def __init__(
        self,
        resamples: Resamples,
        observed: list[Observed],
        thresholds: Array,
        count: int,
        imputes: bool,
        progress: Progress,
    ) -> None:
        self.resamples, self.thresholds, self.count = resamples, thresholds, count
        self.imputes = imputes
        self.blocks = [Filled(block, thresholds, count) for block in observed]
        self._combine()
        incomplete = [
            block for block in self.blocks if imputes and block.observed.absent_weights.any()
        ]
        self.moving = np.zeros(len(thresholds), dtype=bool)
        for block in incomplete:
            self.moving |= block.observed.absent_weights.any(axis=1)
        incomplete = [block for block in incomplete if block.columns.size]
        self.rounds = 0
        while self.moving.any() and self.rounds < MOST_ROUNDS:
            self.rounds += 1
            moved = np.zeros_like(self.moving)
            for block in incomplete:
                steps = block.impute(self.response_weights, self.moving)
                if (self.moving & ~moved).any():
                    moved |= block.moved(steps)
                block.fit()
            self.moving = moved
            self._combine()
            progress.changed()

        self.block_scores = np.concatenate([block.scores() for block in self.blocks], axis=1).mT
        self.scores = self.block_scores @ self.super_weights
        # T (T′T)⁺ T′S V′
        weights = resamples.weights[:, :, None]
        whiteners = whitening(np.sqrt(weights) * self.scores)
        products = (weights * (self.scores @ whiteners)).mT @ resamples.response
        self.effects = whiteners @ products @ self.response_weights @ self.response_weights.mT

    def _combine(self) -> None:
        """V (S, q, R) and β (S, D, R), from Z = [M₁U₁ ... M_B U_B]."""
        images = np.concatenate([block.images for block in self.blocks], axis=2)
        self.response_weights, _, right = singular(images, self.count)
        self.super_weights = right.mT

    def scaling(self) -> tuple[Array, Array]:
        means, factors = np.empty((2, len(self.thresholds), len(self.resamples.x.origin)))
        for block in self.blocks:
            observed, columns = block.observed, block.observed.part.start + block.columns
            means[:, observed.part] = observed.means
            factors[:, observed.part] = safe_divide(
                1.0, safe_sqrt(observed.squares / (observed.sizes - 1))
            )
            means[:, columns] += block.shifts[:, 0]
            factors[:, columns] = block.factors[:, 0]
        return means, factors

    def rotations(self) -> Array:
        rotations = np.zeros((len(self.thresholds), self.count, len(self.resamples.x.origin)))
        parts = np.split(self.super_weights, len(self.blocks), axis=1)
        for block, part in zip(self.blocks, parts, strict=True):
            rotations[:, :, block.observed.part.start + block.columns] = part.mT @ block.weights
        return rotations * (np.abs(rotations) > ZERO)

    def products(self, centred: Array) -> Array:
        weighted = centred.mT * self.resamples.weights[:, None]
        products = times(weighted, self.resamples.x.values)
        factors = self.scaling()[1][:, None]
        for block in self.blocks:
            observed, part = block.observed, products[:, :, block.observed.part]
            part += weighted[:, :, observed.absent].sum(2, keepdims=True) * observed.means[:, None]
            part *= factors[:, :, observed.part]
            part[:, :, block.columns] = block.products(weighted)
        return products

    @cached_property
    def _score_moments(self) -> tuple[Array, Array, Array]:
        """The block scores' deviations and correlations, and what gives correlations with them."""
        weights, freedom = self.resamples.weights[:, None], self.resamples.sizes - 1
        scores = self.block_scores.mT
        deviations = safe_sqrt(np.vecdot(scores * weights, scores) / freedom)
        deviations *= deviations > ZERO
        standard = scores * safe_divide(1.0, deviations)[:, :, None]
        weighted = standard * (weights / freedom[:, None])
        return deviations, weighted @ standard.mT, weighted

    @cached_property
    def _cross_correlations(self) -> list[Array]:
        """By block, the correlations of all blocks' scores with its variables, (S, D, k)."""
        return [block.products(self._score_moments[2]) for block in self.blocks]

    def reunification(self, resample: int, blocks: Mask) -> Reunification:
        """How one resample imputes these blocks for a new sample."""
        deviations, correlations, _ = self._score_moments
        wanted = np.flatnonzero(blocks).tolist() if self.imputes else []
        return Reunification.of(
            {
                b: (self._cross_correlations[b][resample], self.blocks[b].weights[resample])
                for b in wanted
            },
            float(self.thresholds[resample]),
            self.count,
            deviations[resample],
            correlations[resample],
        )

    def warnings(self) -> list[str]:
        if not self.moving.any():
            return []
        return [
            "The imputation did not converge in some folds of the validation, for at least one "
            "candidate. Its figures there are those of the last round. Fewer components converge "
            "more readily."
        ]

    def held_scores(self, resample: int, rows: Indices) -> Array:
        scores, absent = self.block_scores[resample, rows], self.resamples.x.absent[rows]
        if self.imputes and absent.any():
            scores = self.reunification(resample, np.any(absent, axis=0)).fill(scores, absent)
        return np.asarray(scores @ self.super_weights[resample])

    def residual_scores(self, resample: int, rows: Indices) -> Array:
        scores, absent = self.block_scores[resample, rows], self.resamples.x.absent[rows]
        reunification = self.reunification(resample, np.zeros(len(self.blocks), dtype=bool))
        return reunification.expected_scores(scores, absent, self.super_weights[resample])
