"""Running a method over a study's folds."""

from dataclasses import dataclass, field, replace

import numpy as np

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.validation.folds import Partition


@dataclass(frozen=True)
class Folds:
    study: Study
    partitions: list[Partition]
    counts_failures: bool = False
    # What other workers have found: a method, its results, and whether they have diagnostics.
    known: list[tuple[Method, list[HeldOut], bool]] = field(default_factory=list, init=False)

    def hold_out(self, method: Method, progress: Progress, diagnose: bool = False) -> list[HeldOut]:
        """The method's held-out results, one for each repeat."""
        if results := self._recall(method, diagnose):
            progress.advance(sum(map(len, self.partitions)))
            return results
        for folds in self.partitions:
            end = progress.done + len(folds)
            try:
                results.append(method.hold_out(self.study, folds, progress, diagnose))
            except InputError:
                if not self.counts_failures or self.study.response is None:
                    raise
                results.append(self._one_by_one(method, folds, progress.quiet()))
                progress.advance(end - progress.done)
        return results

    def _recall(self, method: Method, diagnose: bool) -> list[HeldOut]:
        """Without diagnostics, a pass also holds those of its first candidates."""
        for other, results, diagnosed in self.known:
            if other == method and diagnosed >= diagnose:
                return results
        for other, results, _ in () if diagnose else self.known:
            path = method.nested_candidates()
            if other.nested_candidates()[: (k := len(path))] == path:
                return [
                    replace(r, values=r.values[:k], probabilities=r.probabilities[:k])
                    for r in results
                ]
        return []

    def _one_by_one(self, method: Method, folds: Partition, progress: Progress) -> HeldOut:
        result, fallback = (
            HeldOut.empty(self.study, len(method.nested_candidates())),
            mean_model(self.study, folds),
        )
        for held in folds:
            try:
                found = method.hold_out(self.study, [held], progress)
            except InputError as error:
                found = fallback
                result.failures.append(str(error))
            result.values[:, held] = found.values[:, held]
            result.probabilities[:, held] = found.probabilities[:, held]
            result.components += found.components
        if not result.components:
            raise InputError(f"No fold could be fitted. {result.failures[0]}")
        return result


def mean_model(study: Study, folds: Partition) -> HeldOut:
    """What knowing only the training fold's mean predicts."""
    result, values = HeldOut.empty(study, 1), study.target.values
    known, values = ~np.isnan(values), np.nan_to_num(values)
    total, counts = values.sum(axis=0), known.sum(axis=0)
    for held in folds:
        rest = np.maximum(counts - known[held].sum(axis=0), 1)
        result.values[0, held] = (total - values[held].sum(axis=0)) / rest
    if study.classifies:
        result.probabilities[:] = result.values
    return result
