"""Predicting a whole dataset, and holding the predictions against its measured response."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import Findings, Table
from algorithms.resampling.evaluation import evaluate_classes, evaluate_regression
from service.assembly import variables
from service.assembly.samples import near_misses, rows_of, unmatched
from service.frame import Frame
from service.prediction.outcome import Outcome
from service.prediction.predictor import Predictor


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


def measured_response(
    predictor: Predictor, frames: Mapping[str, Frame], samples: Sequence[str]
) -> Array:
    """The samples' responses, (n, q), or a classifier's indicators. NaN where there is none."""
    response, model = predictor.response, predictor.model
    assert response is not None
    if response.source not in frames:
        raise InputError(f"The dataset lacks the response's block, {quote(response.source)}.")
    frame = response.named(frames[response.source])
    columns = variables.require(frame, response.source, response.variables, None)
    rows = rows_of(frame, samples)
    near = near_misses(samples, frame.samples)
    if near or (rows < 0).all():
        raise InputError(
            "The sample ids do not match: the blocks have "
            f"{quote_list(unmatched(samples, frame.samples))}, "
            f"and the response has {quote_list(unmatched(frame.samples, samples))}. {near}".strip()
        )
    if not predictor.classifies:
        for row, (variable, word) in variables.first_words(frame, rows, columns).items():
            raise InputError(
                f"Sample {quote(samples[row])} has {quote(word)} for {quote(variable)}."
            )
        return variables.gather(frame, rows, columns)
    cells = frame.labels(int(columns[0]))
    labels = [cells[row] if row >= 0 else None for row in rows.tolist()]
    if unknown := sorted({label for label in labels if label} - set(model.responses)):
        raise InputError(
            f"The model knows the classes {quote_list(model.responses)}, not {quote_list(unknown)}."
        )
    return np.array(
        [[c == label if label else np.nan for c in model.responses] for label in labels], float
    )


def evaluate(outcome: Outcome, measured: Array) -> Findings:
    samples, responses, errors = outcome.new.samples, outcome.model.responses, outcome.new.errors
    projection, diagnosis = outcome.prediction.projection, outcome.prediction.diagnosis
    assert projection.values is not None
    unmeasured = np.isnan(measured).any(axis=1)
    used = ~unmeasured & ~np.isin(np.arange(len(samples)), list(errors))
    if not used.any():
        reason = "".join(list(errors.values())[:1])
        raise InputError(f"No sample has both a prediction and a measured response. {reason}")
    if projection.probabilities is None:
        findings = evaluate_regression(responses, measured[used], projection.values[used])
    else:
        labels = measured[used].argmax(axis=1)
        findings = evaluate_classes(responses, labels, projection.probabilities[used])

    def those(mask: Any) -> list[str]:
        return [samples[row] for row in np.flatnonzero(mask).tolist()]

    outliers = [] if diagnosis is None else those(diagnosis.outlier & used)
    findings.summary |= {"failed": len(errors), "n_outliers": len(outliers)}
    findings.tables["predictions"] = prediction_table(outcome, outcome.results())
    findings.tables["measured"] = Table(samples, responses, measured)
    notes = {
        "have no measured response, and are left out": those(unmeasured),
        "could not be predicted, and are left out": [samples[row] for row in sorted(errors)],
        "are outliers, and are counted all the same": outliers,
    }
    findings.warnings += outcome.new.warnings
    findings.warnings += [
        f"These samples {note}: {quote_list(s)}." for note, s in notes.items() if s
    ]
    return findings
