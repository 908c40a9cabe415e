"""What a model has said of new samples, as the API words it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from algorithms.base.table import Table
from algorithms.core.model import Model, Prediction
from service.assembly.inputs import Input, NewSamples


@dataclass(frozen=True, eq=False)
class Outcome:
    model: Model
    new: NewSamples
    prediction: Prediction
    inputs: Sequence[Input]
    response_range: Array | None = None  # (2, q): the least and the greatest in training

    def results(self, explain: int = 0) -> list[dict[str, Any]]:
        """With `explain`, diagnostics name so many variables that contribute most to Q and T²."""
        results = [self._result(row, sample) for row, sample in enumerate(self.new.samples)]
        if explain and (
            parts := self.model.given(self.new.conditions).contributions(self.new.blocks)
        ):
            owners = zip(self.model.blocks, self.inputs, strict=False)
            names = [(block, variable) for block, input in owners for variable in input.variables]
            for row, result in enumerate(results):
                if result["diagnostics"] is not None:
                    largest = {
                        key: _largest(names, part[row], explain) for key, part in parts.items()
                    }
                    result["diagnostics"]["contributions"] = largest
        return results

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
            error = {"code": "invalid_sample", "detail": self.new.errors.get(row)}
            nothing = dict.fromkeys((*blank, "diagnostics"))
            return {
                "sample": sample,
                "status": "error",
                "error": error,
                "flags": [],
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
            "flags": self._flags[row],
            **answer,
            "diagnostics": self._diagnostics(row),
            "imputed_blocks": self.new.filled.get(row, []),
        }

    @cached_property
    def _flags(self) -> list[list[str]]:
        """For each sample, every reason to look twice at its result."""
        new, diagnosis = self.new, self.prediction.diagnosis
        values, marks = self.prediction.projection.values, {}
        if diagnosis is not None:
            marks = {"t2": diagnosis.beyond_t2, "q": diagnosis.beyond_q}
            for name, beyond in zip(self.model.blocks, diagnosis.outlying_blocks.T, strict=False):
                marks[f"q/{name}"] = beyond
        if self.response_range is not None and values is not None:
            marks["below_range"] = (values < self.response_range[0]).any(axis=1)
            marks["above_range"] = (values > self.response_range[1]).any(axis=1)
        flags: list[list[str]] = [[] for _ in new.samples]
        for flag, rows in marks.items():
            for row in rows.nonzero()[0].tolist():
                flags[row].append(flag)
        for row, names in new.filled.items():
            flags[row].append("filled")
            if any(np.isnan(new.blocks[self.model.blocks.index(n)][row]).all() for n in names):
                flags[row].append("absent_block")
        return flags

    def _diagnostics(self, row: int) -> dict[str, Any] | None:
        limits, diagnosis = self.model.limits, self.prediction.diagnosis
        if limits is None or diagnosis is None:
            return None
        names = self.model.blocks
        outlying = zip(names, diagnosis.outlying_blocks[row].tolist(), strict=False)
        parts, bounds = diagnosis.q_blocks[row].tolist(), diagnosis.q_block_limits[row].tolist()
        return {
            "t2": float(diagnosis.t2[row]),
            "t2_limit": limits.t2,
            "q": float(diagnosis.q[row]),
            "q_limit": _finite(float(diagnosis.q_limits[row])),
            "outlying_blocks": [name for name, beyond in outlying if beyond],
            "blocks": {
                name: {"q": _finite(q), "q_limit": _finite(bound)}
                for name, q, bound in zip(names, parts, bounds, strict=False)
            },
        }

    def _by_response(self, entries: list[Any]) -> dict[str, Any]:
        return dict(zip(self.model.responses, entries, strict=True))


def _finite(value: float) -> float | None:
    return value if isfinite(value) else None


def _largest(names: Sequence[tuple[str, str]], parts: Array, count: int) -> list[dict[str, Any]]:
    return [
        {"block": names[j][0], "variable": names[j][1], "contribution": float(parts[j])}
        for j in np.argsort(-parts, kind="stable")[:count].tolist()
    ]
