"""Stored models against the same samples: is the newest really better than each of the others?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import Findings, Table
from algorithms.resampling.paired import Paired
from service.assembly.samples import unmatched
from service.assembly.selection import Selection
from service.assembly.training import group_numbers
from service.frame import Frame
from service.prediction.evaluating import measured_response
from service.prediction.overlap import in_training
from service.prediction.predictor import Predictor


@dataclass(frozen=True)
class Entrant:
    label: str
    model_id: str
    predictor: Predictor
    training: Mapping[str, Table]  # those of its tables that `overlap` reads

    @property
    def responses(self) -> Sequence[str]:
        return self.predictor.response.variables if self.predictor.response else ()


@dataclass(frozen=True)
class _Showing:
    """How one model did, on its n samples."""

    samples: Sequence[str]
    errors: Array  # (n, q): predicted less measured, or 1 for a wrong class. NaN if there is none.
    trained_on: list[str]
    failed: list[str]
    outliers: set[str]


@dataclass(frozen=True)
class Contest:
    entrants: Sequence[Entrant]  # oldest first
    frames: Mapping[str, Frame]
    groups: Selection | None
    interpolate: bool

    @property
    def responses(self) -> list[str]:
        first, *others = self.entrants
        shared = [name for name in first.responses if all(name in e.responses for e in others)]
        if not shared or len({entrant.predictor.classifies for entrant in self.entrants}) > 1:
            raise InputError(
                "The models must have a response in common, and all classify or none.", "models"
            )
        return shared

    def check(self, outlines: Mapping[str, Frame]) -> tuple[int, int]:
        """Refuse what can be foreseen to fail, and count the cells and samples to be predicted."""
        cells, samples, _ = 0, 0, self.responses
        for entrant in self.entrants:
            try:
                new = entrant.predictor.gather(outlines, interpolate=self.interpolate)
                measured_response(entrant.predictor, self.frames, new.samples)
            except InputError as error:
                raise InputError(f"For model {quote(entrant.label)}: {error}") from None
            cells += sum(block.size for block in new.blocks)
            samples += len(new.samples)
        return cells, samples

    def run(self) -> Findings:
        showings = [self._show(entrant) for entrant in self.entrants]
        samples, warnings = self._fair_samples(showings)
        errors = np.stack([s.errors[_positions(samples, s.samples)] for s in showings])
        errors[:, np.isnan(errors).any(axis=0)] = np.nan
        known = ~np.isnan(errors[0])
        if not known.any():
            reason = "No sample is left that has a response and is new to all the models."
            raise InputError(" ".join([reason, *warnings]))
        rows, columns = known.any(axis=1), known.any(axis=0)
        samples, labels = list(compress(samples, rows)), [e.label for e in self.entrants]
        findings = Paired(
            labels,
            samples,
            list(compress(self.responses, columns)),
            errors[:, rows][:, :, columns],
            np.arange(len(samples)) if self.groups is None else group_numbers(self.groups, samples),
            self.entrants[0].predictor.classifies,
        ).findings()
        for entrant, showing in zip(self.entrants, showings, strict=True):
            own = findings.summary["models"][entrant.label]
            own |= {
                "model_id": entrant.model_id,
                "n_outliers": len(showing.outliers.intersection(samples)),
            }
        findings.warnings += warnings
        return findings

    def _show(self, entrant: Entrant) -> _Showing:
        predictor = entrant.predictor
        new = predictor.gather(self.frames, interpolate=self.interpolate)
        measured = measured_response(predictor, self.frames, new.samples)
        outcome = predictor.apply(new)
        projection, diagnosis = outcome.prediction.projection, outcome.prediction.diagnosis
        assert projection.values is not None
        if projection.probabilities is not None:
            called = projection.probabilities.argmax(axis=1)[:, None]
            errors = 1 - np.take_along_axis(measured, called, axis=1)
        else:
            errors = (projection.values - measured)[
                :, _positions(self.responses, entrant.responses)
            ]
        return _Showing(
            new.samples,
            errors,
            list(compress(new.samples, in_training(outcome, measured, entrant.training))),
            [new.samples[row] for row in sorted(new.errors)],
            set() if diagnosis is None else set(compress(new.samples, diagnosis.outlier)),
        )

    def _fair_samples(self, showings: Sequence[_Showing]) -> tuple[list[str], list[str]]:
        """Those that every model predicts and none has seen, and warnings about the others."""
        samples = list(dict.fromkeys(s for showing in showings for s in showing.samples))
        everyone, warnings = set(samples), []
        for entrant, showing in zip(self.entrants, showings, strict=True):
            reasons = {
                "could not predict": [*showing.failed, *sorted(everyone - set(showing.samples))],
                "was trained on": self._with_replicates(showing.trained_on),
            }
            for reason, those in reasons.items():
                samples = unmatched(samples, those)
                if those:
                    warnings.append(
                        f"Model {quote(entrant.label)} {reason} {len(those)} of the samples, which "
                        f"are left out for all: {quote_list(those)}."
                    )
        return samples, warnings

    def _with_replicates(self, samples: list[str]) -> list[str]:
        if self.groups is None:
            return samples
        frame = self.groups.frame
        group = dict(zip(frame.samples, frame.labels(int(self.groups.columns[0])), strict=True))
        theirs = {group.get(sample) for sample in samples} - {None}
        return list(dict.fromkeys([*samples, *(s for s in group if group[s] in theirs)]))


def _positions(wanted: Sequence[str], names: Sequence[str]) -> Indices:
    position = {name: k for k, name in enumerate(names)}
    return np.array([position[name] for name in wanted], dtype=np.intp)
