"""Outlier limits on T² and Q, and the width of prediction intervals."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtri, fdtri, ndtr, stdtrit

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
    def learn(
        cls,
        study: Study,
        n_scores: int,
        residuals: Array,
        held_t2: Array | None,
        n_specimens: float | None = None,
        skewed: bool = False,
    ) -> Self:
        """From each block's part of Q, (samples, B), and from T² if the samples were held out.

        Degrees of freedom count `n_specimens`, the independent samples that the study is worth.
        """
        n, floors = study.n_samples, rounding_floors(study)
        m = n_specimens or n
        parts = [part[~np.isnan(part)] for part in residuals.T]
        whole = _completed(residuals, np.array([part.mean() for part in parts]))
        bounds = []
        if 0 < n_scores <= m - 1:
            quantile = float(fdtri(n_scores, m - n_scores, 1 - FALSE_ALARMS))
            bounds.append(n_scores * (n - 1) * (m / n) / (m - n_scores) * quantile)
        if 0 < n_scores < n and held_t2 is not None:
            bounds.append(moment_limit(held_t2, _tail(FALSE_ALARMS, m, n), 0.0) or 0.0)
        return cls(
            max(bounds, default=None) or None,
            moment_limit(whole, _tail(FALSE_ALARMS, m, n), floors.sum(), skewed),
            tuple(
                moment_limit(part, _tail(FALSE_ALARMS / len(floors), m, n), floor, skewed)
                for part, floor in zip(parts, floors, strict=True)
            ),
        )

    def at_least(self, other: Self) -> Self:
        """With the wider of each pair of Q limits."""
        pairs = zip((self.q, *self.q_blocks), (other.q, *other.q_blocks), strict=True)
        q, *q_blocks = (max(own or 0.0, theirs or 0.0) or None for own, theirs in pairs)
        return replace(self, q=q, q_blocks=tuple(q_blocks))


def _tail(wanted: float, n_specimens: float, n_samples: int) -> float:
    """The tail to ask of moments that rest on fewer specimens than samples, by Student's t."""
    if n_specimens >= n_samples:
        return wanted
    deviations = stdtrit(n_specimens - 1, 1 - wanted) * np.sqrt(1 + 1 / n_specimens)
    return float(ndtr(-min(deviations, 8)))


def rounding_floors(study: Study) -> Array:
    """For each block, the Q of a sample whose residual is rounding error."""
    return np.array([block.prepared.noise**2 / study.n_samples for block in study.blocks])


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


def moment_limit(values: Array, tail: float, floor: float, skewed: bool = False) -> float | None:
    """The quantile of the scaled χ² distribution that has the values' mean and variance.

    One large direction on top of much noise gives a longer tail than that. For `skewed` values
    the limit is at least that of a constant plus a χ² with one degree of freedom.
    """
    mean = float(values.mean())
    if mean <= floor:
        return None
    # Relative to the mean, so that no power of it can overflow.
    variance = max(float((values / mean).var(ddof=1)), 1e-18)
    limit = variance / 2 * chdtri(2 / variance, tail)
    if skewed:
        limit = max(limit, 1 + np.sqrt(variance / 2) * (chdtri(1, tail) - 1))
    return mean * float(limit)


def student_quantile(freedom: float) -> float | None:
    """The factor of an interval, or None where no degree of freedom is left."""
    return None if freedom < 1 - 1e-9 else float(stdtrit(freedom, (1 + COVERAGE) / 2))
