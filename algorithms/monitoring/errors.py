"""Charts of a model's errors against reference values, in the order of the predictions.

The yardstick is the error that validation promised. That is itself an estimate, so each chart
allows more the fewer specimens it rests on. The limits are set by benchmarks/alarms.py.
"""

import math

import numpy as np
from scipy.special import betaincinv, chdtri

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.monitoring.cusum import levels

BIAS_LIMIT = 7.5
PRECISION_LIMIT, PRECISION_ALLOWANCE = 19.0, 1.2
CLASS_LIMIT = 6.5
# In standard errors. Real errors have heavy tails, and a few large ones must not raise an alarm.
LARGEST_SHIFT, LARGEST_SQUARE = 2.5, 4.0
SCATTER_WINDOW = 12
FEWEST_TO_LEARN, MOST_TO_LEARN = 8, 30
WORSE_ODDS = 5.0


def error_charts(
    errors: Array, expected: Array, n_specimens: float, n_responses: int
) -> dict[str, Array]:
    """The levels (n,) for predictions that are too "high", too "low", and for their "scatter".

    `expected` is each error's standard deviation. Where it is NaN, the first errors stand in.
    """
    if not (expected > 0).all():
        first = np.diff(errors[:MOST_TO_LEARN])
        if len(first) < FEWEST_TO_LEARN or not first.any():
            return dict.fromkeys(("high", "low", "scatter"), np.zeros(len(errors)))
        expected, n_specimens = np.sqrt(np.mean(first**2) / 2), 2 / 3 * len(first)
    n, shared = max(n_specimens, 4.0), math.log(n_responses)
    z = np.clip(errors / expected, -1e6, 1e6)
    # Differences between neighbours measure the scatter, and are blind to a bias.
    before = np.r_[z[:1], z[:1], z]
    last, second_last = (z - before[1:-1]) ** 2, (z - before[:-2]) ** 2
    nearer = np.minimum(last, second_last)  # so that one stray error counts once, and not twice
    excess = np.minimum(nearer * chdtri(n, 0.95) / n, LARGEST_SQUARE) - PRECISION_ALLOWANCE
    scatter = excess / (PRECISION_LIMIT + 2 * shared)

    # Against the recent scatter, so that lost precision does not pass for a bias.
    sums = np.convolve(last / 2, np.ones(SCATTER_WINDOW))[: len(z)]
    recent = sums / np.clip(np.arange(len(z)), 1, SCATTER_WINDOW)
    shifts = np.clip(z / np.sqrt(np.maximum(recent, 1.0)), -LARGEST_SHIFT, LARGEST_SHIFT)
    allowance = 0.6 + 2 / math.sqrt(n)  # a model is born with a bias of about 1 / √n
    limit = BIAS_LIMIT + shared / (2 * allowance)
    return {
        "high": levels(((shifts - allowance) / limit).tolist()),
        "low": levels(((-shifts - allowance) / limit).tolist()),
        "scatter": levels(scatter.tolist()),
    }


def class_chart(labels: Indices, wrong: Mask, confusion: Array, n_specimens: float) -> Array:
    """The level (n,) for a classifier that errs more often than in its held-out `confusion`.

    The steps are log likelihood ratios. Each class has its own rate, so their mix may change.
    """
    counts = confusion * n_specimens / confusion.sum()
    right = counts.diagonal()
    rates = betaincinv(counts.sum(axis=1) - right + 1, right + 1, 0.9)[labels]
    steps = wrong * math.log(WORSE_ODDS) - np.log1p(rates * (WORSE_ODDS - 1))
    return levels((steps / CLASS_LIMIT).tolist())
