"""A stored model at work: frames of new samples in, answers out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.errors import InputError, quote, some
from algorithms.model import Model, Prediction
from algorithms.state import stored
from algorithms.table import Table
from service.assembly.inputs import Input, NewSamples, explain_holes, new_samples
from service.frame import Frame
from service.schemas import methods as _registry  # noqa: F401  (lets every method be unpacked)


@stored("predictor")
@dataclass(frozen=True, eq=False)
class Predictor:
    model: Model
    inputs: Sequence[Input]
    response: Input | None

    @property
    def sources(self) -> set[str]:
        return {input.source for input in self._all_inputs}

    @property
    def _all_inputs(self) -> list[Input]:
        """One for each of the model's blocks, of which the response may be the last."""
        everything = [*self.inputs, *([self.response] if self.response else [])]
        return everything[: len(self.model.blocks)]

    def apply(self, frames: Mapping[str, Frame], predicting: bool = True) -> "Outcome":
        """A response that is modelled as a block is never looked at while predicting."""
        model, inputs = self.model, self._all_inputs
        if predicting and self.response is None:
            raise InputError("This model has no response to predict. Use /transform instead.")
        used = inputs[: len(self.inputs)] if predicting else inputs
        optional = [model.fitted.may_lack(b) for b in range(len(used))]
        new = new_samples(used, frames, optional)
        filled = self._check_holes(new, optional)
        for unused in inputs[len(used) :]:
            new.blocks.append(np.full((len(new.samples), len(unused.variables)), np.nan))
        prediction = model.predict(new.blocks)
        new.errors = prediction.errors | new.errors
        if guessed := [new.samples[row] for row in filled if row not in new.errors]:
            new.warnings.append(
                f"Missing values of sample {some(guessed)} were filled with the training means. "
                "Their intervals do not allow for that."
            )
        if prediction.projection.imputed is not None:
            for row, b in np.argwhere(prediction.projection.imputed).tolist():
                filled.setdefault(row, []).append(model.blocks[b])
        values = prediction.projection.values
        if predicting and values is not None:
            for row in np.flatnonzero(~np.isfinite(values).all(axis=1)).tolist():
                new.errors.setdefault(
                    row, "It lacks the blocks that the response is predicted from."
                )
        return Outcome(model, new, prediction, filled)

    def _check_holes(self, new: NewSamples, optional: Sequence[bool]) -> dict[int, list[str]]:
        """Enter an error for holes that the model cannot take, and return those that it fills."""
        holes = [np.isnan(block) for block in new.blocks]
        empty = np.all([mask.all(axis=1) for mask in holes], axis=0)
        filled: dict[int, list[str]] = {}
        for b, mask in enumerate(holes):
            for row in np.flatnonzero(mask.any(axis=1)).tolist():
                if empty[row] and len(holes) > 1:
                    new.errors.setdefault(row, "The sample has no values in any block.")
                elif optional[b] and mask[row].all() and not empty[row]:
                    continue
                elif self.model.fitted.treatments[b].fill is None or empty[row]:
                    new.errors.setdefault(
                        row, explain_holes(self._all_inputs[b], new.blocks[b][row])
                    )
                else:
                    filled.setdefault(row, []).append(self.model.blocks[b])
        return filled


@dataclass(frozen=True, eq=False)
class Outcome:
    model: Model
    new: NewSamples
    prediction: Prediction
    imputed: Mapping[int, list[str]]

    def results(self) -> list[dict[str, Any]]:
        return [self._result(row, sample) for row, sample in enumerate(self.new.samples)]

    def score_tables(self) -> tuple[dict[str, Table], list[str]]:
        """The score tables, with an empty row and a warning for a sample that has an error."""
        samples, errors = self.new.samples, self.new.errors
        tables = self.prediction.projection.tables(samples)
        for table in tables.values():
            table.values[list(errors)] = np.nan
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
        outlier = prediction.diagnosis is not None and prediction.diagnosis.outlier[row]
        return {
            "sample": sample,
            "status": "outlier" if outlier else "ok",
            **answer,
            "diagnostics": self._diagnostics(row),
            "imputed_blocks": self.imputed.get(row, []),
        }

    def _diagnostics(self, row: int) -> dict[str, Any] | None:
        limits, diagnosis = self.model.limits, self.prediction.diagnosis
        if limits is None or diagnosis is None:
            return None
        outlying = zip(self.model.blocks, diagnosis.outlying_blocks[row].tolist(), strict=False)
        return {
            "t2": float(diagnosis.t2[row]),
            "t2_limit": limits.t2,
            "q": float(diagnosis.q[row]),
            "q_limit": limits.q,
            "outlying_blocks": [name for name, beyond in outlying if beyond],
        }

    def _by_response(self, entries: list[Any]) -> dict[str, Any]:
        return dict(zip(self.model.responses, entries, strict=True))
