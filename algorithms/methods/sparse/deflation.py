"""The components of ddsPLS, for a stack of resamples at once.

`textbook.ddspls` becomes this in three steps. A resample is a weight on each sample, so all of
them share one X and advance together. X is never deflated: with T the scores so far, the deflated
Y′X is (Y less its projection on T)′X, and a deflated score is X u less its projection on T. And
the columns of U (P′U)⁻¹ are built one at a time, as `rotations`. `scan` tries many λ for one
component, on the variables that pass each.
"""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, leading_directions, safe_divide, safe_sqrt
from algorithms.base.threads import times
from algorithms.methods.sparse.resamples import Fits, Resamples
from algorithms.methods.sparse.threshold import ZERO, singular, soft


class Deflation(Fits):
    def __init__(self, resamples: Resamples) -> None:
        self.resamples = resamples
        (stack, n, q), p = resamples.response.shape, len(resamples.x.origin)
        self._means, squares = resamples.x.moments(resamples.weights)
        self._factors = safe_divide(1.0, safe_sqrt(squares / (resamples.sizes - 1)))
        self.scores = np.zeros((stack, n, 0))
        self.effects = np.zeros((stack, 0, q))  # C′
        self.weights = np.zeros((stack, 0, p))  # U′
        self.response_weights = np.zeros((stack, 0, q))
        self.thresholds: list[Array] = []  # for each component, (S,)
        self.alive = np.ones(stack, dtype=bool)  # whether each has built every component so far
        self._rotations = np.zeros((stack, 0, p))
        self._regressors = np.zeros((stack, 0, n))  # t′ / t′t, with the row weights

    def scaling(self) -> tuple[Array, Array]:
        return self._means, self._factors

    def rotations(self) -> Array:
        return self._rotations

    def products(self, centred: Array) -> Array:
        weighted = centred.mT * self.resamples.weights[:, None]
        products = times(weighted, self.resamples.x.values)
        products *= self._factors[:, None]
        return products

    def covariances(self) -> Array:
        """Y′X / (n − 1) of the deflated matrices, (S, q, p). Zeros for a fit that has stopped."""
        response = self.resamples.response
        left = response - self.scores @ (self._regressors @ response)
        return self.products(left * (self.alive[:, None] / (self.resamples.sizes - 1))[:, None])

    def residuals(self) -> Array:
        """The errors (S, n, q) of all rows, in standard deviations of all samples."""
        resamples = self.resamples
        units = resamples.response_units * resamples.y.factors
        return resamples.centred - self.scores @ (self.effects * units[:, None])

    def add(self, threshold: float, most: int | None = None) -> None:
        """One more component. A fit for which nothing passes stops for good.

        Each fit raises the threshold as far as it must to keep at `most` so many variables.
        """
        covariances = self.covariances()
        largest, own = np.abs(covariances).max(axis=1), np.full((len(covariances), 1), threshold)
        if most is not None and most < largest.shape[1]:
            own = np.maximum(own, -np.partition(-largest, most, axis=1)[:, most, None])
        columns = np.flatnonzero((largest - own > ZERO).any(axis=0))
        thresholded = soft(covariances[:, :, columns], own[:, :, None])
        self.thresholds.append(own[:, 0])
        left, values, right = singular(thresholded, 1)
        weights = np.zeros_like(covariances[:, :1])
        weights[:, :, columns] = right
        images = times(weights * self._factors[:, None], self.resamples.x.values.T)
        score, overlaps = self._deflated(images)
        regressor = score * self.resamples.weights[:, None]
        regressor = safe_divide(regressor, np.vecdot(regressor, score)[:, :, None])
        effects = (regressor @ self.resamples.response) * thresholded.any(axis=2, keepdims=True).mT

        self.alive = values[:, 0] > 0
        self.scores = np.concatenate([self.scores, score.mT], axis=2)
        self.effects = np.concatenate([self.effects, effects], axis=1)
        self.weights = np.concatenate([self.weights, weights], axis=1)
        self.response_weights = np.concatenate([self.response_weights, left.mT], axis=1)
        rotation = weights - overlaps @ self._rotations
        self._rotations = np.concatenate([self._rotations, rotation], axis=1)
        self._regressors = np.concatenate([self._regressors, regressor], axis=1)

    def scan(self, thresholds: Array) -> tuple[Array, Array]:
        """What `add` would give for each of L rising thresholds.

        Returns the scores (S, L, n), at any length, and 1 for the responses that pass (S, L, q).
        """
        covariances = self.covariances()
        sizes = np.abs(covariances)
        passing = sizes.max(axis=2)[:, None] - thresholds[:, None] > ZERO
        # In this order, the variables that pass in any resample come first at every threshold.
        order, counts = _strongest_first(sizes.max(axis=(0, 1)), thresholds)
        covariances = np.take(covariances, order, axis=2)
        factors, x = self._factors[:, order], np.take(self.resamples.x.values, order, axis=1)
        images = np.zeros((len(factors), len(thresholds), len(x)))
        for step, (threshold, count) in enumerate(zip(thresholds, counts, strict=True)):
            if not count:
                break
            responses = np.flatnonzero(passing[:, step].any(axis=0))
            thresholded = covariances[:, responses, :count]
            thresholded -= np.clip(thresholded, -threshold, threshold)
            weights = leading_directions(thresholded)
            weights *= factors[:, :count]
            images[:, step] = weights @ x[:, :count].T
        images *= passing.any(axis=2, keepdims=True)
        return self._deflated(images)[0], passing.astype(float)

    def _deflated(self, images: Array) -> tuple[Array, Array]:
        """Uncentred X u (S, L, n) as deflated scores, and the multiples of T taken from them."""
        shares = self.resamples.weights / self.resamples.sizes
        scores = images - images @ shares[:, :, None]
        overlaps = np.zeros((*images.shape[:2], self.scores.shape[2]))
        for _ in range(2 if overlaps.size else 0):  # the second pass removes the first's rounding
            taken = scores @ self._regressors.mT
            scores -= taken @ self.scores.mT
            overlaps += taken
        return scores, overlaps


def deflate(
    resamples: Resamples, thresholds: Sequence[float], most: int | None = None
) -> Deflation:
    deflation = Deflation(resamples)
    for threshold in thresholds:
        deflation.add(threshold, most)
    return deflation


def _strongest_first(largest: Array, thresholds: Array) -> tuple[Indices, list[int]]:
    passing = np.flatnonzero(largest - thresholds[0] > ZERO)
    order = passing[np.argsort(-largest[passing])]
    return order, np.searchsorted(-largest[order], -thresholds - ZERO).tolist()
