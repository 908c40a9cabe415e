"""Linear discriminant analysis on orthonormal scores, for a stack of resamples at once."""

from typing import Literal

import numpy as np

from algorithms.base.arrays import Array, safe_divide

Priors = Literal["equal", "proportional"]

# Wide data can separate the training classes perfectly, which leaves no scatter within them.
LEAST_SCATTER = 1e-12


def discriminant(sums: Array, sizes: Array, priors: Priors) -> tuple[Array, Array]:
    """The slopes (S, A, classes) and intercepts (S, classes) of the log posterior.

    `sums` (S, A, classes) adds up the scores in each class, and `sizes` (S, classes) counts them.
    A class that a resample lacks gets probability 0.
    """
    present = sizes > 0
    means = safe_divide(sums, sizes[:, None, :])
    # The scores' total scatter is the identity; what is not between the classes is within them.
    scatter, axes = np.linalg.eigh(np.eye(sums.shape[1]) - sums @ means.mT)
    freedom = np.maximum(sizes.sum(axis=1) - present.sum(axis=1), 1)
    precision = freedom[:, None] / np.maximum(scatter, LEAST_SCATTER)
    slopes = (axes * precision[:, None, :]) @ (axes.mT @ means)
    with np.errstate(divide="ignore"):
        log_priors = np.log(sizes if priors == "proportional" else present.astype(float))
    return slopes, log_priors - 0.5 * (means * slopes).sum(axis=1)


def posterior(scores: Array, slopes: Array, intercepts: Array) -> Array:
    """Class probabilities (..., n, classes) of scores (..., n, A)."""
    logits = scores @ slopes + intercepts[..., None, :]
    odds = np.exp(logits - logits.max(axis=-1, keepdims=True))
    probabilities: Array = odds / odds.sum(axis=-1, keepdims=True)
    return probabilities
