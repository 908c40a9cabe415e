"""Folds and bootstraps by plain refits, and their cost. A method may offer faster ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.fitted import Fitted
from algorithms.core.resamples import HeldOut, Replicates
from algorithms.core.search import Searchable
from algorithms.data.study import Study

# A fold's held-out samples, the number of its training samples, and their model for each candidate.
FoldFit = tuple[Indices, int, Iterable[Fitted]]
Result = TypeVar("Result")

# Each running fold has its own copies of the data, so together they have no more cells than this.
SIDE_BY_SIDE_CELLS = 2**25
FOLD_WORK = 100  # for each cell. Less work than that is mostly the interpreter's, which has a lock.


class Refittable(Searchable, ABC):
    @abstractmethod
    def fit(self, study: Study) -> Fitted: ...

    def cost(self, study: Study, resamples: int) -> float:
        """Roughly the seconds that so many fits take. Only scheduling relies on it."""
        return resamples * (2e-3 + 4e-8 * study.n_samples * study.n_variables)

    def self_tuning_cost(self, study: Study) -> float:
        """Likewise for `self_tune`."""
        return 0.0

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """Predict each fold's samples from the others, for each of the nested candidates.

        This is the plain loop, one step of `progress` to a fold. A method with a faster way
        overrides it, and is tested against it.
        """
        candidates = self.nested_candidates()
        fits = fit_each(study, folds, lambda training: (c.fit(training) for c in candidates))
        return predict_folds(study, fits, len(candidates), progress, diagnose=True)

    def allow_for_absence(
        self,
        study: Study,
        fitted: Fitted,
        partitions: Sequence[Sequence[Indices]],
        progress: Progress,
    ) -> Fitted:
        """The model with what its `held_out_errors` needs to know of samples that lack blocks."""
        return fitted

    def refit(self, study: Study, rows: Indices) -> tuple[Study, Fitted]:
        """A study with a replicate's variables, and the replicate's model, for `statistics`."""
        drawn = study.take(rows)
        return drawn, self.fit(drawn)

    def bootstrap_stack(self, study: Study) -> int:
        """How many replicates `bootstrap` is given at once. Its rounding may depend on this."""
        return 1

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        """The model's statistics, refitted with each sample drawn `counts` (S, n) times.

        This is the plain loop, which a method may likewise override.
        """
        shapes = {name: s.table.values.shape for name, s in model.statistics(study, model).items()}
        values = {name: np.zeros((len(counts), *shape)) for name, shape in shapes.items()}
        failed = np.zeros(len(counts), dtype=bool)
        for replicate, times in enumerate(counts.astype(int)):
            try:
                drawn, fitted = self.refit(study, np.repeat(np.arange(study.n_samples), times))
                found = fitted.statistics(drawn, model)
            except (InputError, np.linalg.LinAlgError):
                failed[replicate] = True
                continue
            for name, statistic in found.items():
                values[name][replicate] = statistic.table.values
        return Replicates(values, failed)


def fit_each(
    study: Study, folds: Sequence[Indices], fit: Callable[[Study], Iterable[Fitted]]
) -> Iterator[FoldFit]:
    for held in folds:
        training = study.take(study.others(held))
        yield held, training.n_samples, fit(training)


def predict_folds(
    study: Study, fits: Iterable[FoldFit], candidates: int, progress: Progress, diagnose: bool
) -> HeldOut:
    """Apply each fold's models to the samples that it held out."""
    result = HeldOut.empty(study, candidates)
    for fit in fits:
        result.components.append(enter_fold(study, fit, result, progress, diagnose))
        progress.advance()
    return result


def enter_fold(
    study: Study, fit: FoldFit, result: HeldOut, progress: Progress, diagnose: bool
) -> int:
    """Fill in the rows of one fold's samples, and say how many scores its last model has."""
    (held, n_training, models), blocks = fit, None
    for position, fitted in enumerate(models):
        blocks = blocks or fitted.preprocess(study.take(held), with_response=False)
        if study.response is None:
            result.values[position, held], result.totals[held] = fitted.block_errors(blocks)
        else:
            projection = fitted.project(blocks)
            result.values[position, held] = projection.values
            if study.classifies:
                result.probabilities[position, held] = projection.probabilities
        progress.changed()
    if diagnose and blocks:
        result.diagnose(held, fitted.project(blocks), n_training)
    return fitted.n_scores


def side_by_side(
    study: Study, task: Callable[[Indices], Result], folds: Sequence[Indices]
) -> Iterator[Result]:
    """Each fold's result, in order. A large study's folds run a few at a time, one to a thread."""
    cells = sum(block.values.size for block in study.all_blocks)
    size = max(1, min(threads.available(), SIDE_BY_SIDE_CELLS // cells))
    if any(block.imputation for block in study.all_blocks):
        size = 1  # the folds share a memory of imputers, which has no lock
    for start in range(0, len(folds), size):
        some = folds[start : start + size]
        yield from threads.each(task, some, FOLD_WORK * cells * len(some))
