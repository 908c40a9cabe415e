"""Figures of merit from predictions of a study's own samples."""

from typing import Any

import numpy as np

from algorithms.arrays import Array, Indices, ratio
from algorithms.study import Study
from algorithms.table import by_name


def regression_figures(study: Study, predicted: Array, share: str, error: str) -> dict[str, Any]:
    """The explained share and the root mean squared error by response, under these two names.

    `predicted` is (repeats, n, q), and squared errors are averaged over the repeats.
    """
    response = study.target
    squared = ((predicted - response.values) ** 2).mean(axis=(0, 1))
    variances = response.prepared.squares / study.n_samples
    return {
        share: by_name(response.variables, 1 - ratio(squared, variances)),
        error: by_name(response.variables, np.sqrt(squared)),
    }


def confusion(labels: Indices, probabilities: Array) -> Array:
    """True classes by predicted, averaged over the repeats of (repeats, n, classes)."""
    repeats, _, classes = probabilities.shape
    cells = labels * classes + probabilities.argmax(axis=2)
    return ratio(np.bincount(cells.ravel(), minlength=classes**2), repeats).reshape(classes, -1)


def error_rates(counts: Array) -> dict[str, float]:
    """The error of a confusion table, and its mean over the classes that have samples."""
    sizes = counts.sum(axis=1)
    wrong = sizes - counts.diagonal()
    return {
        "error": float(wrong.sum() / sizes.sum()),
        "balanced_error": float(np.mean(wrong[sizes > 0] / sizes[sizes > 0])),
    }


def held_out_figures(study: Study, values: Array, probabilities: Array) -> dict[str, Any]:
    if study.classifies:
        return error_rates(confusion(study.labels, probabilities))
    return regression_figures(study, values, "q2", "rmsecv")


def sample_losses(study: Study, values: Array, probabilities: Array) -> Array:
    """Each sample's loss, (n,), whose mean is 1 − mean q2, or the balanced error."""
    response = study.target
    if study.classifies:
        sizes = response.values.sum(axis=0)
        wrong = (probabilities.argmax(axis=2) != study.labels).mean(axis=0)
        return np.asarray(wrong * study.n_samples / (np.count_nonzero(sizes) * sizes[study.labels]))
    squared = ((values - response.values) ** 2).mean(axis=0)
    return np.asarray(ratio(squared, response.prepared.squares / study.n_samples).mean(axis=1))


def chance_loss(study: Study) -> float:
    """The mean loss of a model that knows nothing."""
    return 1 - 1 / len(study.target.variables) if study.classifies else 1.0
