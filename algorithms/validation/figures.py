"""Figures of merit from predictions of a study's own samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_divide
from algorithms.base.table import by_name
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.validation.roc import auc


def regression_figures(study: Study, predicted: Array, share: str, error: str) -> dict[str, Any]:
    """The explained share and the root mean squared error by response, under these two names.

    `predicted` is (repeats, n, q), and squared errors are averaged over the repeats.
    """
    response = study.target
    squared = _squared_errors(study, predicted).mean(axis=0)
    variances = _variances(study)
    return {
        share: by_name(response.variables, 1 - safe_divide(squared, variances)),
        error: by_name(response.variables, np.sqrt(squared)),
    }


def _squared_errors(study: Study, predicted: Array) -> Array:
    """(n, q), averaged over the repeats. A column's mean is that of the samples that have it."""
    squared: Array = ((predicted - study.target.values) ** 2).mean(axis=0)
    if study.target.recipe.fill_holes:
        known = ~np.isnan(squared)
        squared = np.where(known, squared * safe_divide(1.0, known.mean(axis=0)), 0.0)
    return squared


def _variances(study: Study) -> Array:
    response = study.target
    known = (~np.isnan(response.values)).sum(axis=0) if response.recipe.fill_holes else None
    return response.squares / (study.n_samples if known is None else known)


def confusion(labels: Indices, probabilities: Array) -> Array:
    """True classes by predicted, averaged over the repeats of (repeats, n, classes)."""
    repeats, _, classes = probabilities.shape
    cells = labels * classes + probabilities.argmax(axis=2)
    return safe_divide(np.bincount(cells.ravel(), minlength=classes**2), repeats).reshape(
        classes, -1
    )


def error_rates(counts: Array) -> dict[str, float]:
    """The error of a confusion table, and its mean over the classes that have samples."""
    sizes = counts.sum(axis=1)
    wrong = sizes - counts.diagonal()
    return {
        "error": float(wrong.sum() / sizes.sum()),
        "balanced_error": float(np.mean(wrong[sizes > 0] / sizes[sizes > 0])),
    }


def held_out_score(
    study: Study, repeats: Sequence[HeldOut], candidate: int
) -> tuple[dict[str, Any], Array]:
    """The figures, and each sample's loss, whose mean is 1 − mean q2 or the balanced error."""
    values = np.stack([result.values[candidate] for result in repeats])
    if study.response is None:
        totals = np.mean([result.totals for result in repeats], axis=(0, 1))
        shares = safe_divide(values.mean(axis=0), totals)
        return {"q2": by_name(study.names, 1 - shares.mean(axis=0))}, shares.mean(axis=1)
    if study.classifies:
        probabilities = np.stack([result.probabilities[candidate] for result in repeats])
        labels, sizes = study.labels, study.response.values.sum(axis=0)
        wrong = (probabilities.argmax(axis=2) != labels).mean(axis=0)
        losses = wrong * study.n_samples / (np.count_nonzero(sizes) * sizes[labels])
        return error_rates(confusion(labels, probabilities)), losses
    shares = safe_divide(_squared_errors(study, values), _variances(study))
    return regression_figures(study, values, "q2", "rmsecv"), shares.mean(axis=1)


def class_figures(study: Study, repeats: Sequence[HeldOut]) -> list[dict[str, Any]]:
    """Each candidate's `q2` of the indicators and its `auc`, by class, for all of them at once."""
    response = study.target
    squared = sum(((result.values - response.values) ** 2).sum(axis=1) for result in repeats)
    q2 = 1 - safe_divide(squared, len(repeats) * response.prepared.squares)
    areas = np.mean([auc(study.labels, result.probabilities) for result in repeats], axis=0)
    names = response.variables
    return [
        {"q2": by_name(names, own), "auc": by_name(names, area)}
        for own, area in zip(q2, np.nan_to_num(areas, nan=0.5), strict=True)
    ]


def chance_loss(study: Study) -> float:
    """The mean loss of a model that knows nothing."""
    return 1 - 1 / len(study.target.variables) if study.classifies else 1.0
