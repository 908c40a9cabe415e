"""A spec's `within` and `covariates`: finding them for training samples, and for new ones."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import LARGEST, Array, Indices
from algorithms.base.errors import InputError, quote, quote_list, repeated, require_blocks
from algorithms.base.state import stored
from algorithms.data.conditions import Conditions
from algorithms.data.study import Study
from service.assembly import levels, variables
from service.assembly.alignment import Alignment
from service.assembly.inputs import Input, NewSamples, new_samples
from service.assembly.samples import check_numbering, near_misses, rows_of
from service.assembly.selection import Selection, select
from service.frame import Frame
from service.schemas.spec import CovariateSpec, Design

MOST_CODES = 12  # a covariate with no more whole numbers than this may be a batch's code


@stored("condition_inputs")
@dataclass(frozen=True)
class ConditionInputs:
    """Where new samples' subjects and covariates come from."""

    subject: Input | None = None
    covariates: Sequence[Input] = ()

    @property
    def inputs(self) -> list[Input]:
        return [*([self.subject] if self.subject else []), *self.covariates]

    def blank(self, n: int) -> Conditions | None:
        """For made-up samples of one subject."""
        width = sum(len(input.variables) for input in self.covariates)
        subjects = None if self.subject is None else np.zeros(n, dtype=np.intp)
        return Conditions(np.zeros((n, width)), subjects) if self.inputs else None

    def gather(
        self, frames: Mapping[str, Frame], new: NewSamples, beside: str
    ) -> Conditions | None:
        """Those of the new samples, which have the block `beside`. Errors are entered in `new`."""
        if not self.inputs:
            return None
        for input in self.inputs:
            if input.source not in frames:
                what = "subject" if input is self.subject else "covariates"
                raise InputError(
                    f"The model needs each sample's {what}, {quote_list(input.raw_variables)} in "
                    f"block {quote(input.source)}, which was not sent.",
                    "blocks",
                )
            frame = input.named(frames[input.source])
            variables.require(frame, input.source, input.raw_variables, None)
            check_numbering({name: frames[name] for name in (beside, input.source)})
            if near := near_misses(new.samples, frame.samples):
                raise InputError(f"The blocks' sample ids do not match. {near}", "blocks")
        parts = [self._covariates(input, frames, new) for input in self.covariates]
        subjects = None if self.subject is None else self._subjects(self.subject, frames, new)
        return Conditions(np.hstack([np.zeros((len(new.samples), 0)), *parts]), subjects)

    def _covariates(self, input: Input, frames: Mapping[str, Frame], new: NewSamples) -> Array:
        found = new_samples([input], frames, [False], False, samples=new.samples)
        (values,), owners = found.blocks, input.owners
        unusable = ~(np.abs(values) <= LARGEST)
        for row in np.flatnonzero(unusable.any(axis=1)).tolist():
            lacking = quote_list(dict.fromkeys(owners[j] for j in np.flatnonzero(unusable[row])))
            missing = f"In block {quote(input.source)}, covariate {lacking} has no usable value."
            new.errors.setdefault(row, found.errors.get(row, missing))
        return np.where(unusable, 0.0, values)

    def _subjects(self, input: Input, frames: Mapping[str, Frame], new: NewSamples) -> Indices:
        frame = input.named(frames[input.source])
        cells = frame.labels(int(variables.require(frame, input.source, input.variables, None)[0]))
        labels = [cells[row] if row >= 0 else None for row in rows_of(frame, new.samples).tolist()]
        counts = Counter(labels)
        for row, label in enumerate(labels):
            if label is None:
                where = f"{quote_list(input.variables)} in block {quote(input.source)}"
                new.errors.setdefault(row, f"It has no subject: {where} is missing.")
            elif counts[label] < 2:
                new.errors.setdefault(
                    row,
                    f"It is the only sample of subject {quote(label)}. Send at least two samples "
                    "of a subject together.",
                )
        return _numbers(labels)


@dataclass(frozen=True)
class TrainingConditions:
    subject: Selection | None
    covariates: Sequence[tuple[CovariateSpec, Selection]]

    @classmethod
    def of(cls, spec: Design, frames: Mapping[str, Frame]) -> Self:
        covariates = [
            (given, select(frames, given.source, given.variables, f"covariates.{k}"))
            for k, given in enumerate(spec.covariates)
        ]
        if twice := repeated(f"{s.source}/{name}" for _, s in covariates for name in s.variables):
            raise InputError(f"Covariate {quote_list(twice)} is listed twice.", "covariates")
        return cls(select_subject(spec, frames), covariates)

    @property
    def selections(self) -> list[Selection]:
        return [*([self.subject] if self.subject else []), *(s for _, s in self.covariates)]

    def align(self, alignment: Alignment) -> None:
        """Neither a subject nor a covariate is ever filled in."""
        for selection in self.selections:
            alignment.match(selection, warn=False)
            holes = alignment.empty_cells(selection)
            alignment.handle_holes(selection, holes, can_fill=False)

    def require_pairs(self, alignment: Alignment, may_drop: bool) -> None:
        """Once it is known which samples are left."""
        if self.subject is None:
            return
        labels = alignment.labels(self.subject)
        counts = Counter(labels)
        lone = {s: x for s, x in zip(alignment.samples, labels, strict=True) if counts[x] < 2}
        if lone and not (may_drop and len(lone) < len(labels)):
            raise InputError(
                f"Subject {quote_list(lone.values())} has one sample only ({quote_list(lone)}), "
                "and needs at least 2. Add samples, or leave it out with `exclude_samples`.",
                "within",
            )
        if lone:
            reason = f"that are the only ones of subject {quote_list(lone.values())}"
            alignment.drop(list(lone), reason)

    def applied(self, study: Study, alignment: Alignment) -> tuple[Study, ConditionInputs]:
        if not self.selections:
            return study, ConditionInputs()
        inputs, parts = [], [np.zeros((study.n_samples, 0))]
        scopes: list[Sequence[str]] = []
        for given, selection in self.covariates:
            require_blocks(given.blocks or (), study.names, f"{selection.location}.blocks")
            asked = levels.categorical_variables(selection, given.categorical)
            names = list(dict.fromkeys([*levels.text_variables(selection), *asked]))
            found = levels.levels_among(selection, names, alignment.samples)
            inputs.append(Input.of(selection, found))
            parts.append(alignment.numbers(levels.coded(selection, found)))
            scopes += [given.blocks or study.names] * parts[-1].shape[1]
            if not (np.abs(parts[-1]) <= LARGEST).all():
                raise InputError(f"Covariates must be within ±{LARGEST:g}.", selection.location)
            if given.categorical is None or (given.categorical is True and found):
                alignment.warnings += _code_warnings(inputs[-1], parts[-1])
        subjects = None if self.subject is None else _numbers(alignment.labels(self.subject))
        owners = tuple(name for input in inputs for name in input.owners)
        conditioned = study.under(Conditions(np.hstack(parts), subjects, owners), scopes)
        subject = None if self.subject is None else Input.of(self.subject)
        return conditioned, ConditionInputs(subject, tuple(inputs))


def select_subject(spec: Design, frames: Mapping[str, Frame]) -> Selection | None:
    within = spec.within
    return None if within is None else select(frames, within.source, [within.variable], "within")


def _numbers(labels: Sequence[str | None]) -> Indices:
    numbers: dict[str | None, int] = {None: -1}
    return np.array([numbers.setdefault(label, len(numbers) - 1) for label in labels], np.intp)


def _code_warnings(input: Input, values: Array) -> list[str]:
    codes = [
        name
        for name, column in zip(input.owners, values.T, strict=True)
        if not (column % 1).any() and 2 < len(np.unique(column)) <= min(MOST_CODES, len(column) / 3)
    ]
    if not codes:
        return []
    return [
        f"Covariate {quote_list(codes)} takes a few whole numbers, and only a straight line in it "
        "is taken out. If they are codes, as of batches, list it in `categorical`; if not, "
        '"categorical": false silences this.'
    ]
