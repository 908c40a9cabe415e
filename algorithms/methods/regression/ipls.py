"""Interval PLS: PLS on the intervals that cross-validation prefers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.state import stored
from algorithms.base.table import Findings, Table
from algorithms.core.search import Searchable, Trial
from algorithms.data.study import Study
from algorithms.methods.regression.intervals import Division, Interval, as_block, divide
from algorithms.methods.regression.pls import Pls
from algorithms.validation.tuning import TIE

Subset = tuple[str, ...]


@stored("ipls")
@dataclass(frozen=True, kw_only=True)
class IntervalPls(Pls):
    intervals: Division = None
    strategy: Literal["single", "forward", "backward"] = "single"
    chosen: Sequence[str] | None = None

    @property
    def counts_given(self) -> bool:
        return self.n_components is not None

    @property
    def fully_specified(self) -> bool:
        return self.counts_given and self.chosen is not None

    def check(self, study: Study) -> None:
        super().check(study)
        divide(study, self.intervals)

    def _chosen(self, study: Study) -> list[Interval]:
        intervals = divide(study, self.intervals)
        return [intervals[name] for name in self.chosen or intervals]

    def view(self, study: Study) -> Study:
        return replace(study, blocks=tuple(as_block(study, i) for i in self._chosen(study)))

    def widen(self, study: Study, parts: Sequence[Array]) -> list[Array]:
        whole = [np.zeros((*parts[0].shape[:-1], len(block.variables))) for block in study.blocks]
        for interval, part in zip(self._chosen(study), parts, strict=True):
            whole[interval.position][..., interval.columns] = part
        return whole

    def complexity(self, study: Study) -> tuple[int, float]:
        return self.depth, sum(len(interval.columns) for interval in self._chosen(study))

    def params(self, study: Study) -> dict[str, Any]:
        return {"intervals": list(self.chosen or ()), "n_components": self.n_components}

    def keeps(self, candidate: Searchable, study: Study) -> bool:
        """The given count is kept, but the intervals are still chosen."""
        count, variables = candidate.complexity(study)
        return count == min(self.depth, variables)

    def search_size(self, study: Study) -> int:
        k = len(divide(study, self.intervals))
        steps = 0 if self.strategy == "single" else k * (k + 1) // 2
        return steps + k + 1

    def search(self, study: Study, trial: Trial) -> Findings:
        names = tuple(divide(study, self.intervals))

        @cache
        def best(subset: Subset) -> tuple[float, int]:
            """The subset's least loss, and the count that gives it."""
            method = replace(self, chosen=subset)
            count = min(self.depth, method.view(study).n_variables)
            path = trial(replace(method, n_components=count), listed=searching)
            return min((loss, a + 1) for a, (_, loss) in enumerate(path))

        searching = True
        self._walk(names, lambda subset: best(subset)[0])
        searching = False  # what follows is only for the table
        losses, counts = np.array([*(best((name,)) for name in names), best(names)]).T
        figure = ("balanced_error", losses) if study.classifies else ("q2", 1 - losses)
        table = Table([*names, "all"], ["n_components", figure[0]], np.c_[counts, figure[1]])
        return Findings(tables={"intervals": table})

    def _walk(self, names: Subset, loss: Callable[[Subset], float]) -> None:
        """Add or remove the interval that does best, until that is no better."""
        backward = self.strategy == "backward"
        current = names if backward else ()
        least = loss(current) if backward else np.inf
        while True:
            if backward:
                subsets = [tuple(n for n in current if n != dropped) for dropped in current]
            else:
                others = [name for name in names if name not in current]
                subsets = [tuple(n for n in names if n in (*current, added)) for added in others]
            step = min(filter(None, subsets), key=loss, default=None)
            if step is None or loss(step) >= least * (1 - TIE) or self.strategy == "single":
                return
            current, least = step, loss(step)

    def describe(self, study: Study) -> Findings:
        ends = {
            name: [study.blocks[i.position].variables[i.columns[end]] for end in (0, -1)]
            for name, i in divide(study, self.intervals).items()
        }
        means = {
            f"mean_spectrum/{b.name}": Table(
                b.variables, ["mean"], b.prepared.preprocessor.centre[:, None]
            )
            for b in study.blocks
        }
        return Findings({"intervals": ends, "selected_intervals": list(self.chosen or ())}, means)
