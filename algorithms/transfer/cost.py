"""What a transfer adds to a model's uncertainty, going by standards that it did not learn from."""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtri, fdtri

from algorithms.base.arrays import Array
from algorithms.core.limits import FALSE_ALARMS, Limits
from algorithms.core.model import Model, Prediction
from algorithms.core.temperature import SMALLEST

MOST_FREEDOM = 20  # a few standards may be far more alike than later samples


def values_of(prediction: Prediction) -> Array:
    """(n, q), and NaN for a sample that failed."""
    return _without_errors(prediction, prediction.projection.values)


def distances(prediction: Prediction) -> Array:
    """T², Q, and each block's Q, (n, 2 + B), in the order of `listed`."""
    found = prediction.diagnosis
    assert found is not None
    return _without_errors(prediction, np.column_stack([found.t2, found.q, found.q_blocks]))


def _without_errors(prediction: Prediction, rows: Array | None) -> Array:
    rows = np.array(rows)
    rows[list(prediction.errors)] = np.nan
    return rows


def root_mean_square(errors: Array) -> Array:
    return np.asarray(np.sqrt(np.nanmean(errors**2, axis=0)))


def limits_for(found: Array, n_specimens: int) -> Limits:
    """For new samples like these standards, from their `distances`.

    Each is taken as a scaled χ². As its scale comes from a few standards, the limit is from F.
    """
    bounds, blocks = [], found.shape[1] - 2
    for k, column in enumerate(np.maximum(found.T, 0)):
        known = column[np.isfinite(column)]
        if len(known) < 2 or not known.any():
            bounds.append(0.0)
            continue
        # The spread of so few is taken at the upper end of what they allow.
        variance = (known / known.mean()).var(ddof=1) * (n_specimens - 1)
        variance /= chdtri(n_specimens - 1, 0.8)
        freedom = float(np.clip(2 / max(variance, 1e-9), 1, MOST_FREEDOM))
        tail = FALSE_ALARMS / (1 if k < 2 else blocks)
        bounds.append(float(known.mean() * fdtri(freedom, freedom * n_specimens, 1 - tail)))
    return Limits(bounds[0], bounds[1], tuple(bounds[2:]))


def added_limits(
    model: Model, first: Sequence[Array], standardised: Sequence[Array], n_specimens: int
) -> Limits | None:
    """Limits for what the standardisation leaves, e, which are to be added to the model's.

    The standards' own T² and Q say little of new samples', being those of extreme training
    samples. But both are quadratic, so Q(e) is (Q(x + e) + Q(x − e)) / 2 − Q(x).
    """
    if model.limits is None:
        return None
    mirrored = [2 * x - moved for x, moved in zip(first, standardised, strict=True)]
    own, plus, minus = (distances(model.predict(x)) for x in (first, standardised, mirrored))
    return limits_for((plus + np.where(np.isnan(minus), plus, minus)) / 2 - own, n_specimens)


def logit_variance(first: Array, second: Array) -> float:
    """Of the change in the log odds of each standard's two likeliest classes."""
    top = np.argsort(-first, axis=1)[:, :2]
    logs = [np.log(np.maximum(np.take_along_axis(p, top, 1), SMALLEST)) for p in (first, second)]
    return float(np.nanmean(np.diff(logs[0] - logs[1], axis=1) ** 2))
