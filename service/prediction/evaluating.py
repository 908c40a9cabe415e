"""Holding predictions against the measured response: of another dataset, or of a test set."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
from pydantic_core import from_json, to_json

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import Findings, Table
from algorithms.data.axes import locate
from algorithms.resampling.evaluation import evaluate_classes, evaluate_regression
from service.assembly import variables
from service.assembly.samples import near_misses, rows_of, unmatched
from service.frame import Frame
from service.prediction.batches import prediction_table
from service.prediction.outcome import Outcome
from service.prediction.overlap import in_training
from service.prediction.predictor import Predictor


def measured_response(
    predictor: Predictor, frames: Mapping[str, Frame], samples: Sequence[str]
) -> Array:
    """The samples' responses, (n, q), or a classifier's indicators. NaN where there is none."""
    response, model = predictor.response, predictor.model
    assert response is not None
    if response.source not in frames:
        raise InputError(f"The dataset lacks the response's block, {quote(response.source)}.")
    frame = response.named(frames[response.source])
    found = locate(frame.variables, response.variables) >= 0
    wanted = list(compress(response.variables, found)) or response.variables
    columns = variables.require(frame, response.source, wanted, None)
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
        measured = np.full((len(rows), len(found)), np.nan)
        measured[:, found] = variables.gather(frame, rows, columns)
        return measured
    cells = frame.labels(int(columns[0]))
    labels = [cells[row] if row >= 0 else None for row in rows.tolist()]
    if unknown := sorted({label for label in labels if label} - set(model.responses)):
        raise InputError(
            f"The model knows the classes {quote_list(model.responses)}, not {quote_list(unknown)}."
        )
    return np.array(
        [[c == label if label else np.nan for c in model.responses] for label in labels], float
    )


def evaluate(outcome: Outcome, measured: Array, training: Mapping[str, Table]) -> Findings:
    """`training` has those of the model's tables that `overlap` reads."""
    samples, responses, errors = outcome.new.samples, outcome.model.responses, outcome.new.errors
    projection, diagnosis = outcome.prediction.projection, outcome.prediction.diagnosis
    assert projection.values is not None
    unmeasured = np.asarray(np.isnan(measured).all(axis=1))
    failed = np.isin(np.arange(len(samples)), list(errors))
    used = ~unmeasured & ~failed
    if not used.any():
        reason = "".join(list(errors.values())[:1])
        raise InputError(f"No sample has both a prediction and a measured response. {reason}")
    if projection.probabilities is None:
        findings = evaluate_regression(responses, measured[used], projection.values[used])
    else:
        labels = measured[used].argmax(axis=1)
        findings = evaluate_classes(responses, labels, projection.probabilities[used])

    outliers = used & (False if diagnosis is None else diagnosis.outlier)
    seen = used & in_training(outcome, measured, training)
    findings.summary |= {
        "failed": len(errors),
        "n_outliers": int(outliers.sum()),
        "n_in_training": int(seen.sum()),
    }
    findings.tables["predictions"] = prediction_table(outcome, outcome.results())
    findings.tables["measured"] = Table(samples, responses, measured)
    notes = {
        "have no measured response, and are left out": unmeasured,
        "lack some responses, and count only for the others": used & np.isnan(measured).any(axis=1),
        "could not be predicted, and are left out": failed,
        "are outliers, and are counted all the same": outliers,
    }
    if seen.any():
        findings.warnings.append(
            f"{seen.sum()} of the {used.sum()} samples were among the model's training samples, so "
            f"these figures flatter it: {quote_list(compress(samples, seen))}. Evaluate it on "
            "samples that it has not seen."
        )
    if (standards := training.get("transfer/target")) is not None:
        note = "have the ids of the transfer's standards, and if they are those, flatter it"
        notes[note] = used & ~seen & np.isin(samples, standards.index)
    findings.warnings += outcome.new.warnings
    findings.warnings += [
        f"These samples {note}: {quote_list(compress(samples, mask))}."
        for note, mask in notes.items()
        if mask.any()
    ]
    return findings


def on_test_set(
    predictor: Predictor, frames: Mapping[str, Frame], training: Mapping[str, Table], chosen_by: str
) -> Findings:
    """An evaluation on the frames of a model's test set, as a part of the model's findings."""
    if not predictor.classifies:
        predictor = predictor.calibrated_on(training["measured"].values)
    new = predictor.gather(frames)
    measured = measured_response(predictor, frames, new.samples)
    try:
        found = evaluate(predictor.apply(new), measured, training)
    except InputError as error:
        raise InputError(error.message, "test_set") from None
    return Findings(
        {
            "test_set": from_json(
                to_json({"chosen_by": chosen_by} | found.summary, inf_nan_mode="null")
            )
        },
        {f"test_set/{name}": table for name, table in found.tables.items()},
        [f"In the test set: {warning}" for warning in found.warnings],
    )
