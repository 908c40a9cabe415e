"""Factor analysis of a table with holes: x = mean + W z + noise, with z ~ N(0, I).

It is fitted by EM to the cells that are there (Ilin and Raiko 2010, JMLR 11, section 3). Factors
are added while the residuals hold more than noise would, and dropped once they do not.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask, safe_divide
from algorithms.base.state import stored
from algorithms.data.absence import distinct

MOST_FACTORS, MOST_SWEEPS = 30, 25
SETTLED = 0.02  # a sweep's mean change in the logarithm of the noise
LEAST_NOISE = 1e-9  # as a share of a variable's variance
BORROWED = 3  # the degrees of freedom that a variable's noise borrows from its block's
MOST_CELLS = 2**18  # of a stack of small matrices


@stored("factors")
@dataclass(frozen=True, eq=False)
class Factors:
    mean: Array  # (p,)
    loadings: Array  # W, (p, r)
    noise: Array  # (p,): variances

    @classmethod
    def learn(cls, x: Array, parts: Sequence[slice], worth: float = 1.0) -> Self:
        """From standardised variables (n, p), with each block's columns in `parts`.

        A row is `worth` so many independent ones: a half, if each has its mirror image.
        """
        seen, (n, p) = ~np.isnan(x), x.shape
        if not p:
            return cls(np.zeros(0), np.zeros((0, 0)), np.zeros(0))
        most = min(MOST_FACTORS, int(worth * n - 1) // 2, p - 1)
        model, residuals = cls(np.zeros(p), np.zeros((p, 0)), np.ones(p)), np.where(seen, x, 0.0)
        in_vain = np.inf  # the noise at which new factors were last dropped at once
        for _ in range(MOST_SWEEPS):
            before, rank, level = model, model.loadings.shape[1], np.log(model.noise).mean()
            room = min(most - rank, 5) if level < in_vain - 0.1 else 0
            more = model._further(residuals, seen, worth, room)
            model = cls(model.mean, np.hstack([model.loadings, more]), model.noise)
            model, residuals = model._sweep(x, seen, parts, worth)
            if model.loadings.shape[1] <= rank:
                in_vain = level if more.size else in_vain
                if np.abs(np.log(model.noise / before.noise)).mean() < SETTLED:
                    break
        return model

    def expected(self, x: Array) -> Array:
        """Every cell's expectation (n, p), but for its own noise, given the cells of its row."""
        if not self.loadings.size:
            return np.tile(self.mean, (len(x), 1))
        height = max(1, MOST_CELLS // self.loadings.shape[1] ** 2)
        scores = [self._posterior(x[i : i + height])[0] for i in range(0, len(x), height)]
        return np.asarray(self.mean + np.vstack(scores) @ self.loadings.T)

    def _posterior(self, x: Array) -> tuple[Array, Array]:
        """The E step: the means (n, r) and covariances (n, r, r) of each row's z."""
        seen, w = ~np.isnan(x), self.loadings
        patterns, numbers = distinct(seen)
        precisions = _weighted_products(patterns / self.noise, w) + np.eye(w.shape[1])
        covariances = np.asarray(np.linalg.inv(precisions)[numbers], dtype=float)
        evidence = np.where(seen, (x - self.mean) / self.noise, 0.0) @ w
        return np.matvec(covariances, evidence), covariances

    def _further(self, residuals: Array, seen: Mask, worth: float, most: int) -> Array:
        """Loadings (p, k) for the directions in which the residuals are larger than noise."""
        (n, p), rank = residuals.shape, self.loadings.shape[1]
        if most < 1:
            return np.zeros((p, 0))
        # Each variable's residuals get unit variance over all rows, however many of them it has.
        deviations = np.sqrt(np.maximum((residuals**2).sum(axis=0), LEAST_NOISE * self.noise) / n)
        white = residuals / deviations / np.sqrt(n)
        values, axes = np.linalg.eigh(white @ white.T if n < p else white.T @ white)
        values, axes = values[::-1][:most], axes[:, ::-1][:, :most]
        real = values > _edge(worth * n - rank - 1, p - rank) * p / (p - rank)
        values, axes = values[real], axes[:, real]
        axes = white.T @ axes / np.sqrt(values) if n < p else axes
        shares = np.maximum(seen.mean(axis=0), 1 / n)
        return np.asarray((deviations / shares)[:, None] * axes * np.sqrt(values - 1))

    def _sweep(
        self, x: Array, seen: Mask, parts: Sequence[slice], worth: float
    ) -> tuple[Self, Array]:
        """One step of EM, and its residuals, which are 0 in the holes."""
        (n, p), r = x.shape, self.loadings.shape[1]
        z, doubt = self._posterior(x)
        z1, filled = np.c_[z, np.ones(n)], np.where(seen, x, 0.0)
        moments = z1[:, :, None] * z1[:, None]
        moments[:, :r, :r] += doubt

        # The M step regresses each variable on z. The prior says that its loadings are of the size
        # of its block's, which steadies a variable that has few values.
        slopes, used, spread = np.c_[self.loadings, self.mean], np.empty(p), np.empty(p)
        products, counts = filled.T @ z1, seen.sum(axis=0)
        for part in parts:
            sizes = np.mean(self.loadings[part] ** 2, axis=0) + np.mean(self.noise[part]) / n
            for some in _slices(part, MOST_CELLS // (r + 1) ** 2):
                rows, ridge = (
                    seen[:, some].T * 1.0,
                    self.noise[some, None] / np.append(sizes, 1.0) / worth,
                )
                sums = (rows @ moments.reshape(n, -1)).reshape(-1, r + 1, r + 1)
                slopes[some] = _towards_solution(sums, ridge, products[some], slopes[some])
                diagonal = np.einsum("pkk->pk", sums)
                used[some] = (diagonal / (diagonal + ridge)).sum(axis=1)
                spread[some] = np.vecdot(np.matvec(sums, slopes[some]), slopes[some])
        fitted = np.where(seen, z1 @ slopes.T, 0.0)
        residuals = filled - fitted
        spread = np.maximum(spread - (fitted**2).sum(axis=0), 0)  # what the doubt about z adds
        freedom = np.maximum(counts - used / worth, 0.1)
        noise = np.log(np.maximum(((residuals**2).sum(axis=0) + spread) / freedom, LEAST_NOISE))
        for part in parts:
            usual = np.average(noise[part], weights=freedom[part])
            noise[part] += (usual - noise[part]) * BORROWED / (BORROWED + freedom[part])
        noise = np.exp(noise)

        # Making z white again speeds EM up greatly (Liu, Rubin and Wu 1998).
        centre = z.mean(axis=0)
        root = np.linalg.cholesky(moments[:, :r, :r].mean(axis=0) - np.outer(centre, centre))
        w = slopes[:, :r] @ root
        strengths, axes = np.linalg.eigh(w.T @ (w / noise[:, None]))
        kept = axes[:, strengths > _edge(worth * n, p) - 1]
        return type(self)(slopes[:, r] + slopes[:, :r] @ centre, w @ kept, noise), residuals


def _towards_solution(sums: Array, ridge: Array, products: Array, start: Array) -> Array:
    """A few conjugate-gradient steps on (sums + diag ridge) b = products, for each variable.

    As z is white, the equations are nearly diagonal, and this is far cheaper than solving them.
    """
    b, diagonal = start.copy(), np.einsum("pkk->pk", sums) + ridge
    left = products - np.matvec(sums, b) - ridge * b
    direction = left / diagonal
    size = np.vecdot(left, direction)
    for _ in range(4):
        image = np.matvec(sums, direction) + ridge * direction
        step = safe_divide(size, np.vecdot(direction, image))[:, None]
        b, left, before = b + step * direction, left - step * image, size
        size = np.vecdot(left, left / diagonal)
        direction = left / diagonal + safe_divide(size, before)[:, None] * direction
    return b


def _edge(n: float, p: float) -> float:
    """The largest eigenvalue of the covariance of white noise (Marchenko and Pastur)."""
    return float((1 + np.sqrt(p / n)) ** 2)


def _weighted_products(weights: Array, w: Array) -> Array:
    """W′ diag(row) W for each row of weights (P, p), as (P, r, r)."""
    p, r = w.shape
    if len(weights) <= r:
        return np.asarray((w.T * weights[:, None]) @ w)
    total = np.zeros((len(weights), r * r))
    for some in _slices(slice(0, p), MOST_CELLS // max(r, 1) ** 2):
        total += weights[:, some] @ (w[some, :, None] * w[some, None]).reshape(len(w[some]), -1)
    return total.reshape(len(weights), r, r)


def _slices(part: slice, size: int) -> Iterator[slice]:
    return (slice(j, min(j + size, part.stop)) for j in range(part.start, part.stop, size))
