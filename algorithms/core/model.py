"""A finished model: a fitted method, with the limits and intervals that go with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote
from algorithms.base.state import stored
from algorithms.core.diagnosis import Diagnosis
from algorithms.core.filling import FillingLoss
from algorithms.core.fitted import Fitted, Projection
from algorithms.core.imputing import Imputing
from algorithms.core.limits import Limits, student_quantile
from algorithms.core.method import Method
from algorithms.core.residual_shares import ResidualShares
from algorithms.core.temperature import temper
from algorithms.core.unused import LeftOut, Unused
from algorithms.data.conditions import Conditions, subjects_of

ALONE = "its subject has no other sample that can be used"


@dataclass(frozen=True, eq=False)
class Prediction:
    """For n samples. A row that is in `errors` holds meaningless numbers."""

    projection: Projection
    errors: dict[int, str]
    margins: Array | None  # (n, q): half the intervals' widths
    diagnosis: Diagnosis | None


@stored("model")
@dataclass(frozen=True, eq=False)
class Model:
    method: Method  # with the parameters that were found or selected
    fitted: Fitted
    blocks: Sequence[str]  # one name for each of the preprocessors
    responses: Sequence[str]  # or a classifier's classes
    n_samples: int
    limits: Limits | None
    rmsecv: Array | None  # (q,): the held-out error that intervals are made of
    recipes: Sequence[int] = ()  # the position of the one chosen, where blocks list several
    # None where they do not apply, and in a model of release 0.1.0.
    n_specimens: float | None = None  # the independent samples that the training set is worth
    freedom: float | None = None  # of `rmsecv`
    temperature: float | None = None  # calibrates the probabilities
    filling: FillingLoss | None = None
    shares: Sequence[ResidualShares | None] | None = None  # by block, or empty
    imputing: Imputing | None = None
    conditions: Conditions | None = field(default=None, metadata={"stored": False})  # see `given`

    def given(self, conditions: Conditions | None) -> Self:
        """The model for samples that have these subjects and covariates."""
        if conditions is None:
            return self
        return replace(self, conditions=conditions, fitted=self.fitted.given(conditions))

    @cached_property
    def unused(self) -> Unused:
        return Unused(self.fitted)

    def preprocess(
        self, blocks: Sequence[Array], left_out: LeftOut | None = None
    ) -> tuple[list[Array], dict[int, str]]:
        left_out = left_out or LeftOut(self.fitted, {})
        if self.conditions is None and self.fitted.needs_conditions:
            raise InputError("The model needs the samples' subjects or covariates.")
        errors: dict[int, str] = {}
        preprocessed = []
        for b, (name, raw) in enumerate(zip(self.blocks, blocks, strict=True)):
            rows, faults = left_out.preprocess(b, np.ascontiguousarray(raw))
            if self.conditions is not None:
                lone = self.conditions.alone(~np.isnan(rows[:, 0]))
                faults = dict.fromkeys(np.flatnonzero(lone).tolist(), ALONE) | faults
            preprocessed.append(left_out.adjust(b, rows, self.conditions))
            for row, reason in faults.items():
                errors.setdefault(row, f"In block {quote(name)}, {reason}.")
        return preprocessed, errors

    def predict(self, blocks: Sequence[Array]) -> Prediction:
        """Apply the model to raw blocks, each (n, p). One bad sample leaves the others be."""
        first = self._predict(blocks)
        if not first.errors or self.conditions is None or self.conditions.subjects is None:
            return first
        # The samples that failed must not count in their subjects' means.
        again = self.given(self.conditions.without(first.errors))._predict(blocks)
        return replace(again, errors=again.errors | first.errors)

    def _completed(self, blocks: Sequence[Array]) -> Sequence[Array]:
        if self.imputing is None:
            return blocks
        with np.errstate(all="ignore"):
            return self.imputing.complete(self.blocks, blocks, self.conditions)

    def _predict(self, blocks: Sequence[Array]) -> Prediction:
        completed, subjects = self._completed(blocks), subjects_of(self.conditions)
        left_out = self.unused.among(completed)
        preprocessed, errors = self.preprocess(completed, left_out)
        with np.errstate(all="ignore"):
            projection = left_out.project(preprocessed)
            if self.imputing is not None and projection.residuals is not None:
                lost = self.imputing.allowance(blocks, self.conditions)
                projection = replace(projection, residuals=projection.residuals + lost)
            if self.temperature is not None and projection.probabilities is not None:
                temperature: float | Array = self.temperature
                if self.filling is not None:
                    temperature = self.filling.temperatures(
                        self.temperature, self.fitted, blocks, subjects
                    )
                earned = temper(projection.probabilities, temperature)
                projection = replace(projection, probabilities=earned)
            diagnosis, margins = self._diagnose(projection, left_out), self._margins(projection)
            if margins is not None and self.filling is not None:
                margins = self.filling.widen(margins, self.fitted, blocks, subjects)
            total = np.zeros(len(blocks[0])) if diagnosis is None else diagnosis.t2 + diagnosis.q
        for row, (b, reason) in projection.faults.items():
            errors.setdefault(row, f"In block {quote(self.blocks[b])}, {reason}.")
        for row in np.flatnonzero(~np.isfinite(total)).tolist():
            errors.setdefault(row, "Its values are too far from the training samples'.")
        return Prediction(projection, errors, margins, diagnosis)

    def contributions(self, blocks: Sequence[Array]) -> dict[str, Array]:
        """Each variable's part of `q` and of `t2`, (n, all variables). They add up to the whole."""
        with np.errstate(all="ignore"):
            completed = self._completed(blocks)
            left_out = self.unused.among(completed)
            parts = left_out.contributions(self.preprocess(completed, left_out)[0])
            if parts is None:
                return {}
            q, h = parts
            if self.imputing is not None:
                lost = np.hstack(self.imputing.by_variable(blocks, self.conditions))
                q[:, : lost.shape[1]] = np.nan_to_num(q[:, : lost.shape[1]] + lost)
            return {"q": q, "t2": (self.n_samples - 1) * h}

    def _diagnose(self, projection: Projection, left_out: LeftOut) -> Diagnosis | None:
        limits, distance, parts = self.limits, projection.distance, projection.residuals
        if limits is None or distance is None or parts is None:
            return None
        t2 = (self.n_samples - 1) * distance
        return Diagnosis.of(t2, parts, limits, left_out.unseen, self.shares or ())

    def _margins(self, projection: Projection) -> Array | None:
        if projection.margins is not None:
            return projection.margins
        n = self.n_specimens or self.n_samples
        factor = student_quantile(
            n - self.fitted.n_scores - 1 if self.freedom is None else self.freedom
        )
        if self.rmsecv is None or factor is None or projection.values is None:
            return None
        errors, leverage = self.rmsecv, np.full(len(projection.values), 1 / n)
        if projection.imputed is not None:
            errors = self.fitted.held_out_errors(projection.imputed, self.rmsecv)
        if projection.distance is not None:
            leverage += projection.distance * (self.n_samples / n)
        return np.asarray(factor * np.sqrt(1 + leverage)[:, None] * errors)
