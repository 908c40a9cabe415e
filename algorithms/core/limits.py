"""Outlier limits on T² and Q, and the width of prediction intervals."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtri, fdtri, stdtrit

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.state import stored
from algorithms.data.study import Study

FALSE_ALARMS = 0.01
COVERAGE = 0.95


@stored("limits")
@dataclass(frozen=True)
class Limits:
    """A limit is None where there is nothing to test: no component, or no residual."""

    t2: float | None
    q: float | None
    q_blocks: tuple[float | None, ...]

    @classmethod
    def learn(cls, study: Study, n_scores: int, residuals: Array, held_t2: Array | None) -> Self:
        """From each block's part of Q, (samples, B), and from T² if the samples were held out."""
        n = study.n_samples
        floors = np.array([block.prepared.noise**2 / n for block in study.blocks])
        parts = [part[~np.isnan(part)] for part in residuals.T]
        whole = _completed(residuals, np.array([part.mean() for part in parts]))
        t2 = None
        if 0 < n_scores < n:
            quantile = float(fdtri(n_scores, n - n_scores, 1 - FALSE_ALARMS))
            t2 = n_scores * (n - 1) / (n - n_scores) * quantile
            if held_t2 is not None:
                t2 = max(t2, moment_limit(held_t2, FALSE_ALARMS, 0.0) or 0.0)
        return cls(
            t2,
            moment_limit(whole, FALSE_ALARMS, floors.sum()),
            tuple(
                moment_limit(part, FALSE_ALARMS / len(floors), floor)
                for part, floor in zip(parts, floors, strict=True)
            ),
        )


def _completed(residuals: Array, means: Array) -> Array:
    """Each sample's Q as if it had every block. The part of one that it lacks is NaN.

    That part is taken to be as far above or below its mean as the sample's other parts are. The
    mean itself would shrink the spread of Q, and so flag too many complete samples.
    """
    absent = np.isnan(residuals)
    found, expected = np.nansum(residuals, axis=1), ~absent @ means
    return np.asarray(
        found + np.where(expected > 0, safe_divide(found, expected), 1) * (absent @ means)
    )


def moment_limit(values: Array, tail: float, floor: float) -> float | None:
    """The quantile of the scaled χ² distribution that has the values' mean and variance."""
    mean = float(values.mean())
    if mean <= floor:
        return None
    # Relative to the mean, so that no power of it can overflow.
    variance = max(float((values / mean).var(ddof=1)), 1e-18)
    return mean * variance / 2 * float(chdtri(2 / variance, tail))


def interval_factor(n_samples: int, n_scores: int) -> float | None:
    """Student's quantile, or None where no degree of freedom is left."""
    freedom = n_samples - n_scores - 1
    return None if freedom < 1 else float(stdtrit(freedom, (1 + COVERAGE) / 2))
