"""Running `auto`: try every task's views, choose the members, and measure what was chosen."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.core.discriminant import Priors
from algorithms.core.fitted import Fitted
from algorithms.data.study import Study
from algorithms.methods.auto.choice import Choice
from algorithms.methods.auto.explaining import explain
from algorithms.methods.auto.plan import MOST_COMPONENTS, budget
from algorithms.methods.auto.pool import Pool
from algorithms.methods.auto.recipes import FEWEST_CHANNELS
from algorithms.methods.auto.task import Family, Task
from algorithms.validation.folds import Validation, has_few_subjects
from algorithms.validation.holding_out import Folds
from algorithms.validation.sharing import SharedSearch
from algorithms.validation.tuning import SearchingMethod, Tuning

SHARES = 12  # of each task's work
# More responses than this are modelled together, as far as the same samples have them.
MOST_TASKS = 12


@stored("auto")
@dataclass(frozen=True, kw_only=True)
class Auto(SearchingMethod):
    linear: bool = False
    ensemble: bool = True
    priors: Priors = "equal"

    counts: ClassVar[tuple[str, ...]] = ()
    trains_with_holes_in_response: ClassVar[bool] = True
    searches_recipes: ClassVar[bool] = True

    @property
    def fully_specified(self) -> bool:
        return False

    def check(self, study: Study) -> None:
        if study.n_samples < 3:
            raise InputError(f"A search needs at least 3 samples, and there are {study.n_samples}.")

    def searcher(self, study: Study, validation: Validation, seed: int) -> "AutoSearch":
        self.check(study)
        if validation.grid or validation.select not in (None, "min"):
            raise InputError(
                "auto makes its own choice. Leave out `grid` and `select`, or name a method.",
                "validation.grid" if validation.grid else "validation.select",
            )
        unset = validation.folds is None and validation.scheme in ("kfold", "groups")
        if unset and not has_few_subjects(study):
            folds = min(10 if study.n_samples <= 100 else 5, study.grouping.count)
            validation = replace(validation, folds=folds)
        return AutoSearch(self, study, validation, seed)

    def fit(self, study: Study) -> Fitted:
        return self.searcher(study, Validation(), 0).run(Progress()).selected.method.fit(study)


class AutoSearch(SharedSearch):
    """A unit of its work is one share of one task. Each counts as one pass over the folds."""

    depth, n_paths = MOST_COMPONENTS, 1

    def __init__(self, auto: Auto, study: Study, validation: Validation, seed: int) -> None:
        self._auto, self._study, self._seed = auto, study, seed
        self.partitions = validation.partitions(study, seed)
        sets = _response_sets(study, auto.ensemble)
        self.n_folds = sum(map(len, self.partitions))
        # More than ten folds are paid for, and do not narrow the search.
        self._seconds = budget(study) * max(self.n_folds / 10, 1) * min(4 / len(sets), 1)
        self._tasks = [
            Task(study, responses, self.partitions, self._seconds, auto.linear, auto.priors)
            for responses in sets
        ]
        self.n_units = SHARES * len(self._tasks)
        self.n_passes = self.n_units + 1  # the last is the choice

    def cost(self) -> float:
        """Small studies run out of things to try before they run out of time."""
        study = self._study
        enough = (
            self.n_folds
            * len(study.blocks)
            * (0.5 if study.n_variables >= FEWEST_CHANNELS else 0.02)
        )
        return len(self._tasks) * min(self._seconds, enough * (1 + study.n_samples / 200))

    def draw(self, units: Iterable[int], progress: Progress) -> list[list[Family]]:
        results = []
        for unit in units:
            task, families = self._tasks[unit // SHARES], list[Family]()
            for view in task.share(unit % SHARES, SHARES):
                families += task.try_view(view, progress.quiet())
            results.append(families)
            progress.advance(self.n_folds)
        return results

    def run(self, progress: Progress, diagnose: bool = False) -> Tuning:
        drawn: Sequence[list[Family]] = self.drawn or self.draw(range(self.n_units), progress)
        pools = [
            Pool(task, [f for unit in drawn[t * SHARES :][:SHARES] for f in unit], self._seed)
            for t, task in enumerate(self._tasks)
        ]
        study = self._study
        choice = Choice(study, self.partitions, pools, self._auto.ensemble, progress)
        findings, candidates = explain(choice)
        progress.advance(self.n_folds)
        # The outlier check's Q has no units, so neither may the blocks that say what is rounding.
        blocks = [replace(b, recipe=replace(b.recipe, weight="frobenius")) for b in study.blocks]
        folds = Folds(replace(study, blocks=tuple(blocks)), self.partitions)
        return Tuning(
            candidates, candidates[-1], findings, folds, (choice.average, choice.held_out)
        )


def _response_sets(study: Study, ensemble: bool) -> list[list[int]]:
    holes = np.isnan(study.target.values)
    everything = list(range(holes.shape[1]))
    if study.classifies or not ensemble:
        return [everything]
    if len(everything) <= MOST_TASKS:
        return [[k] for k in everything]
    sets: dict[bytes, list[int]] = {}
    for k in everything:
        sets.setdefault(holes[:, k].tobytes(), []).append(k)
    return list(sets.values())
