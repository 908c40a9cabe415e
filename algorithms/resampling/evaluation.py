"""Figures of merit on an independent set. A figure that is undefined there is NaN."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.table import Findings, Table, by_name
from algorithms.validation.figures import confusion, error_rates
from algorithms.validation.roc import auc


def _quotient(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _figures(measured: Array, predicted: Array) -> dict[str, Array]:
    """Each response's, from the samples that have it."""
    known = ~np.isnan(measured)
    n = known.sum(axis=0).astype(float)

    def total(values: Array) -> Array:
        return np.asarray(values.sum(axis=0, where=known))

    errors = predicted - measured
    level, answer, bias = (_quotient(total(x), n) for x in (measured, predicted, errors))
    varies = np.fmax.reduce(measured) > np.fmin.reduce(measured)
    centred = np.where(varies, measured - level, 0.0)
    squares, scatter = total(centred**2), total((errors - bias) ** 2)
    slope = _quotient(total(centred * (predicted - answer)), squares)
    return {
        "rmsep": np.sqrt(_quotient(total(errors**2), n)),
        "bias": bias,
        "sep": np.sqrt(_quotient(scatter, n - 1)),
        "slope": slope,
        "offset": answer - slope * level,
        "r2": 1 - _quotient(total(errors**2), squares),
        "rpd": np.sqrt(_quotient(squares, scatter)),
    }


def evaluate_regression(responses: Sequence[str], measured: Array, predicted: Array) -> Findings:
    """`measured` (n, q) is NaN where a sample lacks a response."""
    figures = _figures(measured, predicted)
    table = Table(responses, list(figures), np.column_stack(list(figures.values())))
    summary = {name: by_name(responses, values) for name, values in figures.items()}
    counts = by_name(responses, (~np.isnan(measured)).sum(axis=0))
    return Findings(
        {"n_samples": len(measured), "n_measured": counts, **summary}, {"figures": table}
    )


def evaluate_classes(classes: Sequence[str], labels: Indices, probabilities: Array) -> Findings:
    counts = confusion(labels, probabilities[None])
    hits, sizes, called = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
    summary = {
        "n_samples": len(labels),
        "confusion": {"index": classes, "columns": classes, "data": counts.astype(int).tolist()},
        **error_rates(counts),
        "sensitivity": by_name(classes, _quotient(hits, sizes)),
        "specificity": by_name(classes, 1 - _quotient(called - hits, len(labels) - sizes)),
        "auc": by_name(classes, auc(labels, probabilities)),
    }
    return Findings(summary, {"confusion": Table(classes, classes, counts)})
