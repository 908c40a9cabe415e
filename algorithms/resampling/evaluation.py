"""Figures of merit on an independent set. A figure that is undefined there is NaN."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.table import Findings, Table, by_name
from algorithms.validation.figures import confusion, error_rates


def _quotient(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def evaluate_regression(responses: Sequence[str], measured: Array, predicted: Array) -> Findings:
    n, errors = len(measured), predicted - measured
    centred = np.where(np.ptp(measured, axis=0) > 0, measured - measured.mean(axis=0), 0.0)
    squares, bias = (centred**2).sum(axis=0), errors.mean(axis=0)
    scatter = ((errors - bias) ** 2).sum(axis=0)
    slope = _quotient((centred * (predicted - predicted.mean(axis=0))).sum(axis=0), squares)
    figures = {
        "rmsep": np.sqrt((errors**2).mean(axis=0)),
        "bias": bias,
        "sep": np.sqrt(_quotient(scatter, np.array(n - 1.0))),
        "slope": slope,
        "offset": predicted.mean(axis=0) - slope * measured.mean(axis=0),
        "r2": 1 - _quotient((errors**2).sum(axis=0), squares),
        "rpd": np.sqrt(_quotient(squares, scatter)),
    }
    table = Table(responses, list(figures), np.column_stack(list(figures.values())))
    summary = {name: by_name(responses, values) for name, values in figures.items()}
    return Findings({"n_samples": n, **summary}, {"figures": table})


def evaluate_classes(classes: Sequence[str], labels: Indices, probabilities: Array) -> Findings:
    counts = confusion(labels, probabilities[None])
    hits, sizes, called = counts.diagonal(), counts.sum(axis=1), counts.sum(axis=0)
    summary = {
        "n_samples": len(labels),
        "confusion": {"index": classes, "columns": classes, "data": counts.astype(int).tolist()},
        **error_rates(counts),
        "sensitivity": by_name(classes, _quotient(hits, sizes)),
        "specificity": by_name(classes, 1 - _quotient(called - hits, len(labels) - sizes)),
    }
    return Findings(summary, {"confusion": Table(classes, classes, counts)})
