"""A stored model at work: frames of new samples in, answers out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.errors import InputError, quote, some
from algorithms.model import Model, Prediction
from algorithms.state import stored
from algorithms.table import Table, numbered
from service.assembly.inputs import Input, NewSamples, explain_holes, new_samples
from service.frame import Frame


@stored("predictor")
@dataclass(frozen=True, eq=False)
class Predictor:
    model: Model
    inputs: Sequence[Input]
    response: Input | None

    def apply(self, frames: Mapping[str, Frame]) -> "Outcome":
        new = new_samples(self.inputs, frames)
        holes = [np.isnan(block) for block in new.blocks]
        empty = np.all([mask.all(axis=1) for mask in holes], axis=0)
        filled: dict[int, list[str]] = {}
        model = self.model
        for name, input, treatment, block, mask in zip(
            model.blocks, self.inputs, model.fitted.treatments, new.blocks, holes, strict=True
        ):
            for row in np.flatnonzero(mask.any(axis=1)).tolist():
                if treatment.fill is None or empty[row]:
                    new.errors.setdefault(row, explain_holes(input, block[row]))
                else:
                    filled.setdefault(row, []).append(name)
        prediction = model.predict(new.blocks)
        new.errors = prediction.errors | new.errors
        if guessed := [new.samples[row] for row in filled if row not in new.errors]:
            new.warnings.append(
                f"Missing values of sample {some(guessed)} were filled with the training means. "
                "Their intervals do not allow for that."
            )
        return Outcome(model, new, prediction, filled)


@dataclass(frozen=True, eq=False)
class Outcome:
    model: Model
    new: NewSamples
    prediction: Prediction
    imputed: Mapping[int, list[str]]

    def results(self) -> list[dict[str, Any]]:
        if self.prediction.projection.values is None:
            raise InputError("This model has no response to predict. Use /transform instead.")
        return [self._result(row, sample) for row, sample in enumerate(self.new.samples)]

    def score_tables(self) -> tuple[dict[str, Table], list[str]]:
        """The score tables, with an empty row and a warning for a sample that has an error."""
        samples, errors = self.new.samples, self.new.errors
        tables = {}
        for name, scores in self.prediction.projection.scores.items():
            scores[list(errors)] = np.nan
            tables[name] = Table(samples, numbered(scores.shape[1]), scores)
        failures = [f"Sample {quote(samples[row])}: {errors[row]}" for row in sorted(errors)]
        return tables, [*self.new.warnings, *failures]

    def _result(self, row: int, sample: str) -> dict[str, Any]:
        model, prediction = self.model, self.prediction
        values, probabilities = prediction.projection.values, prediction.projection.probabilities
        if row in self.new.errors or values is None:
            blank = ("values", "intervals") if probabilities is None else ("class", "probabilities")
            error = {"code": "invalid_sample", "detail": self.new.errors[row]}
            nothing = dict.fromkeys((*blank, "diagnostics"))
            return {
                "sample": sample,
                "status": "error",
                "error": error,
                **nothing,
                "imputed_blocks": [],
            }

        answer: dict[str, Any]
        if probabilities is not None:
            answer = {
                "class": model.responses[int(probabilities[row].argmax())],
                "probabilities": self._by_response(probabilities[row].tolist()),
            }
        else:
            answer = {"values": self._by_response(values[row].tolist()), "intervals": None}
            if prediction.margins is not None:
                ends = values[row, :, None] + prediction.margins[row, :, None] * [-1, 1]
                answer["intervals"] = self._by_response(ends.tolist())
        outlying = zip(model.blocks, prediction.outlying_blocks[row].tolist(), strict=True)
        return {
            "sample": sample,
            "status": "outlier" if prediction.outlier[row] else "ok",
            **answer,
            "diagnostics": {
                "t2": float(prediction.t2[row]),
                "t2_limit": model.limits.t2,
                "q": float(prediction.q[row]),
                "q_limit": model.limits.q,
                "outlying_blocks": [name for name, beyond in outlying if beyond],
            },
            "imputed_blocks": self.imputed.get(row, []),
        }

    def _by_response(self, entries: list[Any]) -> dict[str, Any]:
        return dict(zip(self.model.responses, entries, strict=True))
