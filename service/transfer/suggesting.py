"""Which training samples to measure on another instrument."""

from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from algorithms.base.errors import InputError
from algorithms.base.table import Table
from algorithms.transfer.standards import suggest

TABLES = ("scores", "fitted", "diagnostics")
NO_RESPONSE = "The model has no response, so it cannot be transferred."


def standards(
    summary: Mapping[str, Any], tables: Mapping[str, Table], count: int
) -> tuple[list[str], list[str]]:
    """The samples, and warnings. Outliers, and samples that lack a block, are passed over."""
    if "fitted" not in tables:
        raise InputError(NO_RESPONSE)
    fitted = tables["fitted"]
    scores = tables.get("scores", fitted).values
    usable = np.isfinite(np.hstack([scores, fitted.values])).all(axis=1)
    usable &= ~np.isin(fitted.index, list(summary.get("gross_samples", ())))
    if (found := tables.get("diagnostics")) is not None:
        limits = summary.get("limits", {})
        bounds = np.array([limits.get(name) or np.inf for name in found.columns])
        if (ordinary := usable & (found.values <= bounds).all(axis=1)).sum() >= count:
            usable = ordinary
    samples = list(compress(fitted.index, usable))
    rows = suggest(scores[usable], fitted.values[usable], count).tolist() if samples else []
    warnings = [f"Only {len(rows)} training samples are fit to be standards."]
    return [samples[row] for row in rows], warnings if len(rows) < count else []
