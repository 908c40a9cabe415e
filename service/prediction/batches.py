"""The predictions of a whole dataset, as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.table import Table
from service.prediction.outcome import Outcome


def prediction_table(outcome: Outcome, results: Sequence[Mapping[str, Any]]) -> Table:
    """One row for each sample, as a spreadsheet wants it."""
    model, prediction = outcome.model, outcome.prediction
    values, probabilities = prediction.projection.values, prediction.projection.probabilities
    assert values is not None
    text: dict[str, list[Any]] = {"status": [result["status"] for result in results]}
    numbers: dict[str, Array] = {}
    if probabilities is not None:
        text["class"] = [result["class"] for result in results]
    for k, name in enumerate(model.responses):
        if probabilities is not None:
            numbers[f"probability/{name}"] = probabilities[:, k]
            continue
        numbers[f"value/{name}"] = values[:, k]
        if prediction.margins is not None:
            numbers[f"lower/{name}"] = values[:, k] - prediction.margins[:, k]
            numbers[f"upper/{name}"] = values[:, k] + prediction.margins[:, k]
    if (diagnosis := prediction.diagnosis) is not None:
        numbers |= {"t2": diagnosis.t2, "q": diagnosis.q}
    # Programs may count columns, so those of release 0.1.0 stay first.
    columns = [*text, *numbers, "error", "flags"]
    text["error"] = [outcome.new.errors.get(row) for row in range(len(results))]
    text["flags"] = ["; ".join(result["flags"]) or None for result in results]
    if diagnosis is not None:
        bounds = np.where(np.isinf(diagnosis.q_block_limits), np.nan, diagnosis.q_block_limits)
        for name, q, bound in zip(model.blocks, diagnosis.q_blocks.T, bounds.T, strict=False):
            numbers |= {f"q/{name}": q, f"q_limit/{name}": bound}
            columns += [f"q/{name}", f"q_limit/{name}"]
    cells = np.column_stack([numbers.get(name, np.full(len(results), np.nan)) for name in columns])
    cells[list(outcome.new.errors)] = np.nan
    return Table(outcome.new.samples, columns, cells, text)
