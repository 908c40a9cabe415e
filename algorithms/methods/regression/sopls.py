"""Sequential and orthogonalised PLS: so many components from each block in turn."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.core.fitted import Fitted
from algorithms.core.search import Trial
from algorithms.data.study import Study
from algorithms.methods.regression.batched.extraction import Extraction
from algorithms.methods.regression.batched.space import Space
from algorithms.methods.regression.rosa import BlockOrderModel
from algorithms.methods.regression.sequential import SequentialMethod, found_weights
from algorithms.validation.figures import chance_loss

DEFAULT_BOUND = 5


@stored("sopls")
@dataclass(frozen=True, kw_only=True)
class SoPls(SequentialMethod):
    """`block_components` is by name, where a block left out gets none, or in the blocks' order."""

    block_components: Mapping[str, int] | Sequence[int] | None = None
    max_components: int | None = None
    strategy: Literal["sequential", "global"] = "sequential"

    counts = ("block_components",)

    @property
    def _counts(self) -> list[int]:
        given = self.block_components or ()
        return list(given.values() if isinstance(given, Mapping) else given)

    @property
    def depth(self) -> int:
        return sum(self._counts)

    @property
    def fully_specified(self) -> bool:
        """Counts that add up to more than `max_components` can only be bounds."""
        return super().fully_specified and self.depth <= (self.max_components or self.depth)

    def check(self, study: Study) -> None:
        given, place = self.block_components, "method.block_components"
        if given is None:
            return study.require_room(self.max_components or 1, "method.max_components")
        if isinstance(given, Mapping):
            for name in given:
                study.position(name, place)
        elif len(given) != len(study.blocks):
            raise InputError(f"It needs a count for each of the {len(study.blocks)} blocks.", place)
        if min(self._counts, default=0) < 0 or self.depth == 0:
            raise InputError("No count can be negative, and one must be above 0.", place)
        return study.require_room(min(self.depth, self.max_components or self.depth), place)

    def self_tune(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        return (self if self.block_components is None else self.bounded(study, 0)), Findings()

    def bounded(self, study: Study, most: int) -> Self:
        given = self.block_components
        if given is None:
            bounds = {b.name: min(DEFAULT_BOUND, len(b.variables)) for b in study.blocks}
            return replace(
                self, block_components=bounds, max_components=self.max_components or most
            )
        counts = [given.get(b, 0) for b in study.names] if isinstance(given, Mapping) else given
        return replace(self, block_components=dict(zip(study.names, counts, strict=True)))

    def _with(self, counts: Sequence[int]) -> Self:
        assert isinstance(self.block_components, Mapping)
        padded = [*counts, *[0] * (len(self.block_components) - len(counts))]
        return replace(self, block_components=dict(zip(self.block_components, padded, strict=True)))

    @property
    def _order(self) -> list[int]:
        return [block for block, count in enumerate(self._counts) for _ in range(count)]

    def nested_candidates(self) -> list[Self]:
        prefixes = (Counter(self._order[: a + 1]) for a in range(self.depth))
        return [self._with([taken[b] for b in range(len(self._counts))]) for taken in prefixes]

    def extract(self, space: Space) -> Extraction:
        extraction = Extraction(space, self.depth)
        for block in self._order:
            extraction.accept(extraction.propose([[block]]))
        return extraction

    def fit(self, study: Study) -> BlockOrderModel:
        method = self.bounded(study, 0)
        extraction = method.run(study)
        taken = zip(method._order, extraction.winners[0], strict=True)
        return BlockOrderModel.from_weights(
            study,
            found_weights(extraction),
            self.priors,
            competitors=tuple(study.names),
            block_order=tuple(study.names[block] for block, winner in taken if winner >= 0),
        )

    def as_fitted(self, fitted: Fitted) -> Self:
        assert isinstance(fitted, BlockOrderModel)
        counts = {name: fitted.block_order.count(name) for name in fitted.competitors}
        return replace(self, block_components=counts) if fitted.block_order else self

    def _longest(self, earlier: Sequence[int]) -> Self:
        """With these counts for the first blocks, and all that is allowed from the next."""
        room = (self.max_components or self.depth) - sum(earlier)
        return self._with([*earlier, min(self._counts[len(earlier)], room)])

    def _beginnings(self, earlier: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
        """Every allowed choice of counts for all blocks but the last."""
        if len(earlier) == len(self._counts) - 1:
            yield earlier
            return
        for count in range(self._longest(earlier)._counts[len(earlier)] + 1):
            yield from self._beginnings((*earlier, count))

    def search_size(self, study: Study) -> int:
        if self.strategy == "sequential":
            return len(study.blocks)
        ways = [1]  # by the total so far
        for bound in self._counts[:-1]:
            totals = range(min(len(ways) + bound, (self.max_components or self.depth) + 1))
            ways = [sum(ways[max(0, total - bound) : total + 1]) for total in totals]
        return sum(ways)

    def search(self, study: Study, trial: Trial) -> Findings:
        if self.strategy == "global":
            for earlier in self._beginnings():
                if (longest := self._longest(earlier)).depth:
                    trial(longest)
            return Findings()
        counts: list[int] = []
        loss = chance_loss(study)
        for _ in study.blocks:
            longest, taken = self._longest(counts), sum(counts)
            further = (
                [value for _, value in trial(longest)[taken:]] if longest.depth > taken else []
            )
            losses = [loss, *further]
            loss = min(losses)
            counts.append(losses.index(loss))
        return Findings()
