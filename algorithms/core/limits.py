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
    def learn(
        cls,
        study: Study,
        n_scores: int,
        residuals: Array,
        held_t2: Array | None,
        n_specimens: float | None = None,
    ) -> Self:
        """From each block's part of Q, (samples, B), and from T² if the samples were held out.

        Degrees of freedom count `n_specimens`, the independent samples that the study is worth.
        """
        n, floors = study.n_samples, rounding_floors(study)
        m = n_specimens or n
        # Replicates add to a variance's sum of squares, but not to its degrees of freedom.
        inflation = m / (m - 1) * (n - 1) / n
        parts = [part[~np.isnan(part)] for part in residuals.T]
        whole = _completed(residuals, np.array([part.mean() for part in parts]))
        bounds = []
        if 0 < n_scores <= m - 1:
            quantile = float(fdtri(n_scores, m - n_scores, 1 - FALSE_ALARMS))
            bounds.append(n_scores * (n - 1) * (m / n) / (m - n_scores) * quantile)
        if 0 < n_scores < n and held_t2 is not None:
            bounds.append(moment_limit(held_t2, FALSE_ALARMS, 0.0, inflation) or 0.0)
        return cls(
            max(bounds, default=None) or None,
            moment_limit(whole, FALSE_ALARMS, floors.sum(), inflation),
            tuple(
                moment_limit(part, FALSE_ALARMS / len(floors), floor, inflation)
                for part, floor in zip(parts, floors, strict=True)
            ),
        )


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


def moment_limit(values: Array, tail: float, floor: float, inflation: float = 1.0) -> float | None:
    """The quantile of the scaled χ² distribution that has the values' mean and variance."""
    mean = float(values.mean())
    if mean <= floor:
        return None
    # Relative to the mean, so that no power of it can overflow.
    variance = max(inflation * float((values / mean).var(ddof=1)), 1e-18)
    return mean * variance / 2 * float(chdtri(2 / variance, tail))


def student_quantile(freedom: float) -> float | None:
    """The factor of an interval, or None where no degree of freedom is left."""
    return None if freedom < 1 - 1e-9 else float(stdtrit(freedom, (1 + COVERAGE) / 2))
