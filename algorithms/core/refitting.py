"""Folds and bootstraps by plain refits, and their cost. A method may offer faster ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.fitted import Fitted
from algorithms.core.resamples import HeldOut, Replicates
from algorithms.core.search import Searchable
from algorithms.data.study import Study

# A fold's held-out samples, its training samples, and their model for each candidate.
FoldFit = tuple[Indices, Study, Iterable[Fitted]]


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
            drawn = study.take(np.repeat(np.arange(study.n_samples), times))
            try:
                found = self.fit(drawn).statistics(drawn, model)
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
        yield held, training, fit(training)


def predict_folds(
    study: Study, fits: Iterable[FoldFit], candidates: int, progress: Progress, diagnose: bool
) -> HeldOut:
    """Apply each fold's models to the samples that it held out."""
    result = HeldOut.empty(study, candidates)
    for held, training, models in fits:
        blocks = None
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
            result.diagnose(held, fitted.project(blocks), training)
        result.components.append(fitted.n_scores)
        progress.advance()
    return result
