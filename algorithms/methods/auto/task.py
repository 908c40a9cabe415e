"""The search for one response, or for several that are modelled together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError, quote_list
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.core.discriminant import Priors
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.data.scaling import Scale
from algorithms.data.study import Study
from algorithms.methods.auto.members import Member, for_responses, rows_with
from algorithms.methods.auto.plan import Planner, View
from algorithms.methods.auto.recipes import is_fixed
from algorithms.methods.regression.penalised.base import Penalised, hold_out_together
from algorithms.methods.sparse.base import SparseMethod
from algorithms.validation.folds import Partition


@stored("held_out_family")
@dataclass(frozen=True, eq=False)
class Family:
    """One learner's held-out predictions on one view, for each of its settings."""

    view: int
    learner: int
    values: Array | None = None  # (settings, repeats, n, q)
    probabilities: Array | None = None
    failure: str = ""


class Task:
    def __init__(
        self,
        whole: Study,
        responses: Sequence[int],
        partitions: Sequence[Partition],
        seconds: float,
        linear: bool,
        priors: Priors,
    ) -> None:
        self.responses, self.rows = tuple(responses), rows_with(whole, responses)
        self.linear, self.priors, recipe = linear, priors, whole.target.recipe
        self._scale_fixed = is_fixed(recipe, "scale")
        together = len(responses) > 1 and not whole.classifies and not self._scale_fixed
        self._scale: Scale = "standard" if together else recipe.scale
        self.study = for_responses(whole, responses, self._scale)
        self.partitions = [self._own(folds) for folds in partitions]
        fewest = len(self.rows) - max((len(f) for p in self.partitions for f in p), default=0)
        if fewest < 2:
            raise InputError(
                f"Only {len(self.rows)} samples have a value for "
                f"{quote_list(self.study.target.variables)}, which is too few to validate.",
                "response",
            )
        folds = sum(map(len, self.partitions))
        self._planner, self._seconds = Planner(self.study, folds, fewest, linear, priors), seconds

    def on(self, study: Study, partitions: Sequence[Partition]) -> "Task":
        """The same search on some of its samples, in a third of the time."""
        responses = range(len(self.responses))
        return Task(study, responses, partitions, self._seconds / 3, self.linear, self.priors)

    def _own(self, folds: Partition) -> list[Indices]:
        kept = (np.flatnonzero(np.isin(self.rows, held)) for held in folds)
        return [held for held in kept if held.size]

    @cached_property
    def views(self) -> list[View]:
        """This looks at the values, which planning a job must not."""
        return self._planner.views(self._seconds)

    def share(self, number: int, shares: int) -> list[int]:
        """The views of one of so many shares of about equal cost."""
        loads, own = np.zeros(shares), []
        for v in sorted(range(len(self.views)), key=lambda v: -self.views[v].cost):
            lightest = int(loads.argmin())
            loads[lightest] += self.views[v].cost
            own += [v] * (lightest == number)
        return own

    def member(self, view: int, method: Method) -> Member:
        parts, scale = self.views[view].parts, self._scale
        if isinstance(method, SparseMethod):  # which has no use for weights
            parts = tuple(
                p
                if "weight" in p.recipe.fixed
                else replace(p, recipe=replace(p.recipe, weight="none"))
                for p in parts
            )
            scale = scale if self._scale_fixed else "standard"
        return Member(parts, method, self.responses, scale)

    def try_view(self, view: int, progress: Progress) -> list[Family]:
        """A learner or a recipe that cannot be applied gives its reason, and drops out."""
        learners = dict(enumerate(self.views[view].learners))
        together = [k for k, learner in learners.items() if isinstance(learner, Penalised)]
        batches = [together] if together else [[k] for k in learners]
        studies: dict[bool, Study] = {}
        families = []
        for batch in batches:
            methods = [learners[k] for k in batch]
            sparse = isinstance(methods[0], SparseMethod)
            if sparse not in studies:
                member = self.member(view, methods[0])
                own = replace(member, responses=tuple(range(len(self.responses))))
                studies[sparse] = own.study(self.study)
            try:
                repeats = self._hold_out(studies[sparse], methods, progress)
            except (InputError, np.linalg.LinAlgError) as error:
                families += [Family(view, k, failure=str(error)) for k in batch]
                continue
            for k, results in zip(batch, zip(*repeats, strict=True), strict=True):
                values = np.stack([result.values for result in results], axis=1)
                probabilities = np.stack([result.probabilities for result in results], axis=1)
                families.append(Family(view, k, values, probabilities))
        return families

    def _hold_out(
        self, study: Study, methods: Sequence[Method], progress: Progress
    ) -> list[list[HeldOut]]:
        """By repeat and by method."""
        study.check()
        for method in methods:
            method.check(study)
        if penalised := [method for method in methods if isinstance(method, Penalised)]:
            return [hold_out_together(penalised, study, f, progress) for f in self.partitions]
        return [[methods[0].hold_out(study, folds, progress)] for folds in self.partitions]
