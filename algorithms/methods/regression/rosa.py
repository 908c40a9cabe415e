"""Response-oriented sequential alternation (Liland, Næs and Indahl 2016, section 2.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_sqrt
from algorithms.base.errors import InputError, quote, quote_list, repeated
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.fitted import Fitted, Statistic
from algorithms.core.latent import LatentModel
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.methods.regression.batched.extraction import Extraction, Proposals
from algorithms.methods.regression.batched.space import Space
from algorithms.methods.regression.sequential import CountedMethod, found_weights

# Gains that agree to this share differ by rounding alone, and the first competitor wins.
TIE = 1e-10


@stored("block_order_model")
@dataclass(frozen=True, eq=False)
class BlockOrderModel(LatentModel):
    """A model in which each component comes from one competitor."""

    competitors: tuple[str, ...]
    block_order: tuple[str, ...]

    def describe(self, study: Study) -> Findings:
        findings = super().describe(study)
        wins = {name: self.block_order.count(name) for name in self.competitors}
        findings.summary |= {"block_order": list(self.block_order), "block_components": wins}
        return findings


@stored("rosa_model")
@dataclass(frozen=True, eq=False)
class RosaModel(BlockOrderModel):
    candidate_correlations: Array  # (competitors, A), NaN for no offer
    candidate_rmse: Array  # likewise
    warnings: tuple[str, ...]

    def describe(self, study: Study) -> Findings:
        findings = super().describe(study)
        components = numbered(self.n_components)
        findings.tables |= {
            "candidate_correlations": Table(
                self.competitors, components, self.candidate_correlations
            ),
            "candidate_rmse": Table(self.competitors, components, self.candidate_rmse),
        }
        findings.warnings += self.warnings
        return findings

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        wins = np.zeros((len(self.competitors), model.n_components))
        for a, name in enumerate(self.block_order[: model.n_components]):
            wins[self.competitors.index(name), a] = 1.0
        table = Table(self.competitors, numbered(model.n_components), wins)
        return {**super().statistics(study, model), "block_wins": Statistic(table, "mean")}


@stored("rosa")
@dataclass(frozen=True, kw_only=True)
class Rosa(CountedMethod):
    """Every block offers a component, and the one that leaves the smallest residual wins.

    The equations are in `textbook.rosa`.
    """

    block_order: Sequence[str] = ()
    combinations: Sequence[Sequence[str]] = ()
    order_in_folds: Literal["refit", "fixed"] = "refit"

    tunable = ("priors", "block_order", "combinations")

    def competitors(self, study: Study) -> dict[str, list[int]]:
        """The positions of each competitor's blocks: every block, then the combinations."""
        sets = [*([name] for name in study.names), *self.combinations]
        return {"+".join(s): [study.position(b, "method.combinations") for b in s] for s in sets}

    def check(self, study: Study) -> None:
        super().check(study)
        competitors = self.competitors(study)
        names = [*study.names, *("+".join(blocks) for blocks in self.combinations)]
        if twice := repeated(names) or [b for s in self.combinations for b in repeated(s)]:
            raise InputError(f"{quote_list(twice)} is named twice.", "method.combinations")
        if unknown := [name for name in self.block_order if name not in competitors]:
            raise InputError(
                f"{quote_list(unknown)} is not among the competitors: "
                f"{quote_list(competitors, 20)}.",
                "method.block_order",
            )
        if self.n_components is not None and len(self.block_order) > self.n_components:
            raise InputError(
                f"It forces {len(self.block_order)} components, but n_components is "
                f"{self.n_components}.",
                "method.block_order",
            )

    def rounds(self, extraction: Extraction) -> Iterator[Proposals]:
        """Hold the competition for each component in turn, and yield its proposals."""
        competitors = self.competitors(extraction.space.study)
        for a in range(self.depth):
            proposals = extraction.propose(list(competitors.values()))  # steps 1 and 1s
            gains = np.where(proposals.made, proposals.gains, -1.0)  # step 2
            best = gains >= gains.max(axis=1, keepdims=True) * (1 - TIE)
            winners = best.argmax(axis=1)  # step 3
            if a < len(self.block_order):
                forced = list(competitors).index(self.block_order[a])
                winners = np.where(proposals.made[:, forced], forced, winners)
            extraction.accept(proposals, winners)  # step 4
            yield proposals

    def extract(self, space: Space) -> Extraction:
        extraction = Extraction(space, self.depth)
        for _ in self.rounds(extraction):
            pass
        return extraction

    def fit(self, study: Study) -> RosaModel:
        extraction = Extraction(Space.whole(study), self.depth)
        names = tuple(self.competitors(study))
        correlations, errors = np.full((2, len(names), self.depth), np.nan)
        before = extraction.residual[0]
        for a, proposals in enumerate(self.rounds(extraction)):
            for c in np.flatnonzero(proposals.made[0]):
                score = proposals.scores[0, c]
                correlations[c, a] = min(abs(score @ extraction.scores[0, a]), 1.0)
                errors[c, a] = safe_sqrt(np.mean((before - np.outer(before @ score, score)) ** 2))
            before = extraction.residual[0]
        found = extraction.winners[0] >= 0
        order = tuple(names[winner] for winner in extraction.winners[0, found])
        return RosaModel.from_weights(
            study,
            found_weights(extraction),
            self.priors,
            competitors=names,
            block_order=order,
            candidate_correlations=correlations[:, found],
            candidate_rmse=errors[:, found],
            warnings=tuple(self._warnings(order)),
        )

    def statistics(self, study: Study, model: Fitted, extraction: Extraction) -> dict[str, Array]:
        competitors = np.arange(len(self.competitors(study)))[:, None]
        wins = extraction.winners[:, None, : model.n_components] == competitors
        return {**super().statistics(study, model, extraction), "block_wins": wins.astype(float)}

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        if self.order_in_folds == "refit":
            return super().hold_out(study, folds, progress, diagnose)
        forced = replace(self, block_order=self.fit(study).block_order, order_in_folds="refit")
        return forced.hold_out(study, folds, progress, diagnose)

    def _warnings(self, order: Sequence[str]) -> Iterator[str]:
        if self.order_in_folds == "fixed":
            yield (
                'With order_in_folds "fixed", the block order found on all samples leaks into '
                'the folds, so q2, limits and intervals are optimistic. "refit" is honest.'
            )
        for a, (forced, winner) in enumerate(zip(self.block_order, order, strict=False)):
            if forced != winner:
                yield (
                    f"block_order forces {quote(forced)} for component {a + 1}, but it has "
                    f"nothing left to offer; {quote(winner)} won instead."
                )
