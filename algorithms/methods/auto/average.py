"""A weighted average of models, each with its own blocks and recipes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from algorithms.base.arrays import Array, Mask, safe_divide
from algorithms.base.errors import InputError
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.core.fitted import Fitted, Projection, Statistic
from algorithms.core.importance import importance, importance_tables, sums_of_squares
from algorithms.core.method import Method
from algorithms.core.temperature import temper
from algorithms.data.block import Recipe
from algorithms.data.conditions import Conditions
from algorithms.data.study import Study
from algorithms.methods.auto.members import Member
from algorithms.methods.auto.regions import regions


@stored("fitted_member")
@dataclass(frozen=True, eq=False)
class FittedMember:
    fitted: Fitted
    blocks: tuple[int, ...]
    columns: tuple[Array | None, ...]  # of each block, if not all
    shared: tuple[str, ...]  # members with the same text preprocess that block alike
    responses: tuple[int, ...]

    @classmethod
    def of(cls, member: Member, fitted: Fitted, study: Study) -> Self:
        parts, adjusted = member.parts, study.conditions is not None
        columns = [None if p.stretch is None else p.columns(study).astype(float) for p in parts]
        shared = [
            repr(
                (
                    p.block,
                    p.stretch,
                    p.recipe.steps,
                    member.responses * (adjusted or any(s.learns for s in p.recipe.steps)),
                )
            )
            for p in parts
        ]
        blocks = tuple(part.block for part in parts)
        return cls(fitted, blocks, tuple(columns), tuple(shared), member.responses)

    @cached_property
    def _columns(self) -> list[Any]:
        return [slice(None) if c is None else c.astype(np.intp) for c in self.columns]

    def preprocess(
        self,
        raw: Sequence[Array],
        known: dict[str, Array],
        faults: dict[int, tuple[int, str]],
        conditions: Conditions | None,
    ) -> list[Array]:
        """Adds to what is `known` of these samples, and to their faults by row."""
        own = zip(self.blocks, self._columns, self.shared, self.fitted.preprocessors, strict=True)
        for b, columns, key, preprocessor in own:
            if key not in known:
                rows, found = preprocessor.preprocess(raw[b][:, columns])
                known[key] = preprocessor.adjust(rows, conditions)
                faults.update({row: (b, reason) for row, reason in found.items()})
        return [known[key] for key in self.shared]


@stored("interval_rule")
@dataclass(frozen=True)
class IntervalRule:
    """Half an interval is `factor` √((1 + h)(s² + `floor`)), s being the members' spread."""

    factors: tuple[float, ...]  # (q,)
    floors: tuple[float, ...]

    def margins(self, spread: Array, distance: Array) -> Array:
        return np.asarray(self.factors * np.sqrt((1 + distance)[:, None] * (spread + self.floors)))


@stored("average_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class AverageModel(Fitted):
    """Its own preprocessors only fill holes. The monitor gives T² and Q."""

    members: tuple[FittedMember, ...]
    weights: Array  # (members, q); a response with none gets its mean
    temperatures: tuple[float, ...]  # of each member's probabilities
    monitor: FittedMember
    response_centre: Array  # (q,)
    priors: Array | None  # a classifier's
    intervals: IntervalRule | None
    importance: tuple[Array, ...]  # by block (p, q)
    conditions: Conditions | None = field(default=None, metadata={"stored": False})

    @property
    def needs_conditions(self) -> bool:
        return self.monitor.fitted.needs_conditions

    def given(self, conditions: Conditions | None) -> Self:
        return self if conditions is None else replace(self, conditions=conditions)

    @property
    def n_components(self) -> int:
        return self.monitor.fitted.n_components

    def used(self, absent: Mask) -> list[Mask]:
        scored = [b for b, mask in enumerate(self.monitor.fitted.used(absent)) if mask.any()]
        return self.whole_blocks({*scored, *(b for member in self.members for b in member.blocks)})

    def project(self, blocks: Sequence[Array]) -> Projection:
        known: dict[str, Array] = {}
        faults: dict[int, tuple[int, str]] = {}
        n, (count, q) = len(blocks[0]), self.weights.shape
        each, probabilities = np.zeros((count, n, q)), np.zeros((n, q))
        for m, member in enumerate(self.members):
            said = member.fitted.project(member.preprocess(blocks, known, faults, self.conditions))
            each[m][:, member.responses] = said.values
            if said.probabilities is not None:
                probabilities += self.weights[m] * temper(said.probabilities, self.temperatures[m])
        weights, rest = self.weights[:, None], ~self.weights.any(axis=0)
        values = (weights * each).sum(axis=0) + rest * self.response_centre
        spread = (weights * (each - values) ** 2).sum(axis=0)
        values[list(faults)] = np.nan

        check = self.monitor.fitted.project(
            self.monitor.preprocess(blocks, known, faults, self.conditions)
        )
        assert check.distance is not None
        rule = self.intervals
        return Projection(
            scores={"scores": check.scores["scores"]},
            distance=check.distance,
            residuals=check.residuals,
            values=values,
            probabilities=None if self.priors is None else probabilities + rest * self.priors,
            margins=None if rule is None else rule.margins(spread, check.distance),
            faults=faults,
        )

    def project_study(self, study: Study, with_response: bool = True) -> Projection:
        projection = super().project_study(study, with_response)
        for row, (b, reason) in projection.faults.items():
            study.blocks[b].refuse({row: reason})
        return projection

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array] | None:
        return self.monitor.fitted.contributions(
            self.monitor.preprocess(blocks, {}, {}, self.conditions)
        )

    def describe(self, study: Study) -> Findings:
        summary = {"regions": regions(study, self.importance)}
        return Findings(summary, importance_tables(study, self.importance))

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        return {k: Statistic(t) for k, t in importance_tables(study, self.importance).items()}


@stored("average")
@dataclass(frozen=True, kw_only=True)
class Average(Method):
    """What a search has settled on. A bootstrap refits these members, with these weights."""

    members: tuple[Member, ...]
    weights: tuple[float, ...]  # they add up to 1 for each response that has any
    temperatures: tuple[float, ...]
    monitor: Member
    equal_priors: bool
    intervals: IntervalRule | None = None

    counts: ClassVar[tuple[str, ...]] = ()
    trains_with_holes_in_response: ClassVar[bool] = True

    def check(self, study: Study) -> None:
        if len(study.blocks) != len(self.monitor.parts):
            raise InputError(f"It was found for {len(self.monitor.parts)} blocks.", "blocks")

    def fit(self, study: Study) -> AverageModel:
        q, centre = len(study.target.variables), study.target.prepared.preprocessor.centre
        weights = np.zeros((len(self.members), q))
        shares, members = [np.zeros((len(b.variables), q)) for b in study.blocks], []
        for m, (member, weight) in enumerate(zip(self.members, self.weights, strict=True)):
            own = member.study(study)
            fitted: Any = member.method.fit(own)
            members.append(FittedMember.of(member, fitted, study))
            weights[m, member.responses] = weight
            found = importance(sums_of_squares(own), fitted.coefficients)
            for part, share in zip(member.parts, found, strict=True):
                shares[part.block][part.columns(study)[:, None], member.responses] += weight * share
        monitor = self.monitor.method.fit(self.monitor.study(with_filled_response(study)))
        raw = [
            replace(b, recipe=Recipe(fill_holes=b.recipe.fill_holes), conditions=None)
            for b in study.blocks
        ]
        priors = np.full(q, 1 / q) if self.equal_priors else centre
        total = np.sum([share.sum(axis=0) for share in shares], axis=0)
        return AverageModel(
            preprocessors=tuple(block.prepared.preprocessor for block in raw),
            members=tuple(members),
            weights=weights,
            temperatures=self.temperatures,
            monitor=FittedMember.of(self.monitor, monitor, study),
            response_centre=centre,
            priors=priors if study.classifies else None,
            intervals=self.intervals,
            importance=tuple(safe_divide(share, total) for share in shares),
        )

    def cost(self, study: Study, resamples: int) -> float:
        each = (m.method.cost(study, 1) + super(Average, self).cost(study, 1) for m in self.members)
        return resamples * sum(each, super().cost(study, 1))


def with_filled_response(study: Study) -> Study:
    """With its mean in each hole of the response, so that the outlier check learns every sample."""
    target = study.target
    centre = target.prepared.preprocessor.centre
    values = np.where(np.isnan(target.values), centre, target.values)
    return replace(study, response=replace(target, values=values))
