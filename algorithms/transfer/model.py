"""A model that takes another instrument's raw blocks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import quote
from algorithms.base.state import stored
from algorithms.core.limits import Limits
from algorithms.core.model import Model, Prediction
from algorithms.core.temperature import temper
from algorithms.core.unused import Unused
from algorithms.transfer.standardisation import Standardisation


@stored("transfer_stage")
@dataclass(frozen=True, eq=False)
class Stage:
    """One transfer: what it does, and what it adds to the model's uncertainty."""

    maps: Sequence[Standardisation | None]  # by block; None for one that stays as it is
    line: Array | None  # (2, q): the intercepts and slopes that correct the values
    errors: Array  # (q,), added in squares
    margins: Array  # (q,), likewise, to half the intervals' widths
    limits: Limits | None  # added as they are
    logit_variance: float = 0.0  # of a classifier

    @property
    def moved(self) -> set[int]:
        return {b for b, map in enumerate(self.maps) if map is not None}


@stored("transferred_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class TransferredModel(Model):
    """Its `limits` and `rmsecv` are those on the new instrument."""

    stages: Sequence[Stage]  # oldest first. Each maps to what the ones before it take.
    first_limits: Limits | None
    first_rmsecv: Array | None

    @cached_property
    def original(self) -> Model:
        return Model(**_fields(self, limits=self.first_limits, rmsecv=self.first_rmsecv))

    @cached_property
    def _standard(self) -> Model:
        """For spectra that have been standardised."""
        return replace(self.original, limits=self.limits)

    @cached_property
    def unused(self) -> Unused:
        maps = [(b, map) for stage in self.stages for b, map in enumerate(stage.maps) if map]
        return _Unused(self.fitted, widths={b: len(map.for_values.weights) for b, map in maps})

    def standardise(self, blocks: Sequence[Array], for_checks: bool = False) -> list[Array]:
        blocks = list(blocks)
        for stage in reversed(self.stages):
            for b, map in enumerate(stage.maps):
                if map is not None:
                    with np.errstate(all="ignore"):
                        blocks[b] = (map.for_checks if for_checks else map.for_values)(blocks[b])
        return blocks

    def predict(self, blocks: Sequence[Array]) -> Prediction:
        standardised = self.standardise(blocks)
        said = checked = self._standard.predict(standardised)
        if any(map and map.milder for stage in self.stages for map in stage.maps):
            checked = self._standard.predict(self.standardise(blocks, for_checks=True))
        values, margins = said.projection.values, said.margins
        assert values is not None
        for stage in self.stages:
            intercepts, slopes = (0.0, 1.0) if stage.line is None else stage.line
            values = intercepts + slopes * values
            margins = None if margins is None else np.hypot(slopes * margins, stage.margins)
        probabilities = said.projection.probabilities
        if probabilities is not None:
            # Averaging the logistic function over normal noise flattens it so (MacKay 1992).
            variance = sum(stage.logit_variance for stage in self.stages)
            probabilities = temper(probabilities, np.sqrt(1 + np.pi * variance / 8))
        projection = replace(checked.projection, values=values, probabilities=probabilities)
        errors = checked.errors | said.errors | self._spoiled(blocks, standardised)
        return Prediction(projection, errors, margins, checked.diagnosis)

    def contributions(self, blocks: Sequence[Array]) -> dict[str, Array]:
        """Of the first instrument's variables."""
        return self._standard.contributions(self.standardise(blocks, for_checks=True))

    def _spoiled(self, raw: Sequence[Array], standardised: Sequence[Array]) -> dict[int, str]:
        """Samples in which a hole has spread over a whole block, which must not pass for absent."""
        errors: dict[int, str] = {}
        for b in set[int]().union(*(stage.moved for stage in self.stages)):
            lost = np.isnan(standardised[b]).all(axis=1) & ~np.isnan(raw[b]).all(axis=1)
            if lost.any() and not self.unused.variables(())[b].all():
                reason = "a value is missing, and the transfer needs all of them"
                detail = f"In block {quote(self.blocks[b])}, {reason}."
                errors |= dict.fromkeys(np.flatnonzero(lost).tolist(), detail)
        return errors


@dataclass(frozen=True, eq=False)
class _Unused(Unused):
    """A standardised block is needed whole, or not at all."""

    widths: dict[int, int] = field(default_factory=dict)

    def variables(self, lacking: Sequence[bool]) -> list[Mask]:
        return [
            np.full(self.widths[b], unused.all()) if b in self.widths else unused
            for b, unused in enumerate(super().variables(lacking))
        ]


def _fields(model: Model, **changes: Any) -> dict[str, Any]:
    return {field.name: getattr(model, field.name) for field in fields(Model)} | changes


def transferred(original: Model, stages: Sequence[Stage]) -> TransferredModel:
    limits, rmsecv = original.limits, original.rmsecv
    for stage in stages:
        if limits is not None and stage.limits is not None:
            limits = _sum(limits, stage.limits)
        if rmsecv is not None:
            rmsecv = np.hypot(rmsecv * (1 if stage.line is None else stage.line[1]), stage.errors)
    return TransferredModel(
        **_fields(original, limits=limits, rmsecv=rmsecv),
        stages=tuple(stages),
        first_limits=original.limits,
        first_rmsecv=original.rmsecv,
    )


def listed(limits: Limits) -> list[float | None]:
    return [limits.t2, limits.q, *limits.q_blocks]


def _sum(limits: Limits, added: Limits) -> Limits:
    pairs = zip(listed(limits), listed(added), strict=True)
    t2, q, *q_blocks = (own and own + (more or 0.0) for own, more in pairs)
    return Limits(t2, q, tuple(q_blocks))
