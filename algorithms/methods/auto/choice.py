"""From the candidates to one model, whose held-out results and intervals allow for the choice."""

import math
from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.progress import Progress
from algorithms.core.limits import COVERAGE, student_quantile
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.methods.auto.average import Average, IntervalRule
from algorithms.methods.auto.evidence import held_out
from algorithms.methods.auto.monitor import choose_monitor
from algorithms.methods.auto.pool import Pool, Predicted
from algorithms.validation.folds import Partition
from algorithms.validation.gross import ERROR_DEVIATIONS, NORMAL_MAD

# From so many specimens on, the errors' own quantile can be trusted to widen an interval.
ENOUGH_FOR_QUANTILE = 40


class Choice:
    def __init__(
        self,
        study: Study,
        partitions: Sequence[Partition],
        pools: Sequence[Pool],
        averages: bool,
        progress: Progress,
    ) -> None:
        self.study, self.partitions, self.pools, self.averages = study, partitions, pools, averages
        found = [held_out(pool, averages, progress) for pool in pools]
        self.found_something = [predicted is not None for predicted in found]
        self.weights = [
            pool.weights(averages) * worthwhile
            for pool, worthwhile in zip(pools, self.found_something, strict=True)
        ]
        self.chosen = [
            (pool, int(c), float(weights[c]))
            for pool, weights in zip(pools, self.weights, strict=True)
            for c in np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
        ]
        members = tuple(pool.member(c) for pool, c, _ in self.chosen)
        nested = [predicted or pool.mean for pool, predicted in zip(pools, found, strict=True)]
        self.held_out = self.held(nested)
        by_weight = [pool.member(c) for pool, c, _ in sorted(self.chosen, key=lambda c: -c[2])]
        leading = by_weight or [pools[0].member(pools[0].leaders()[0])]
        monitor = choose_monitor(study, leading, partitions, self.held_out, progress.quiet())
        spread = self._joined([x.spread for x in nested])
        self.average = Average(
            members=members,
            weights=tuple(weight for _, _, weight in self.chosen),
            temperatures=tuple(float(pool.temperatures[c]) for pool, c, _ in self.chosen),
            monitor=monitor,
            equal_priors=pools[0].task.priors == "equal",
            intervals=None if study.classifies else self._intervals(spread),
        )

    def _joined(self, parts: Sequence[Array]) -> Array:
        """The tasks' arrays as one (repeats, n, q), with NaN where a task lacks a sample."""
        whole = np.full((len(self.partitions), *self.study.target.values.shape), np.nan)
        for pool, part in zip(self.pools, parts, strict=True):
            whole[:, pool.task.rows[:, None], pool.task.responses] = part
        return whole

    def held(self, predicted: Sequence[Predicted]) -> list[HeldOut]:
        """From a prediction for each task, one result for each repeat."""
        results = [HeldOut.empty(self.study, 1) for _ in self.partitions]
        for r, values in enumerate(self._joined([x.values for x in predicted])):
            results[r].values[0] = values
            if self.study.classifies:
                results[r].probabilities[0] = predicted[0].probabilities[r]
        return results

    def _intervals(self, spread: Array) -> IntervalRule:
        """Normalised conformal intervals (Papadopoulos et al. 2008), no narrower than Student's."""
        study, held = self.study, self.held_out
        t2, values = np.stack([r.t2 for r in held]), np.stack([r.values[0] for r in held])
        errors = values - study.target.values
        factors, floors = [], []
        for k in range(errors.shape[2]):
            known: Mask = ~np.isnan(errors[0, :, k])
            error, own = errors[:, known, k], spread[:, known, k]
            # Where members hardly differ, or there is one, their spread says nothing.
            floor = max(float(np.median(own)), 0.05 * float(np.median(error**2)), 1e-300)
            ratios = np.abs(error) / np.sqrt((1 + t2[:, known] / len(known)) * (own + floor))
            specimens = study.grouping.effective_count(errors[:, :, k].mean(axis=0)[:, None])
            specimens *= known.mean()
            ordinary = ratios[ratios <= ERROR_DEVIATIONS * np.median(ratios) / NORMAL_MAD]
            factor = (student_quantile(max(specimens - 1, 1)) or 0.0) * math.sqrt(
                np.mean(ordinary**2)
            )
            if specimens >= ENOUGH_FOR_QUANTILE:
                level = COVERAGE * (specimens + 1) / specimens
                factor = max(factor, float(np.quantile(ratios, level, method="inverted_cdf")))
            factors.append(factor)
            floors.append(floor)
        return IntervalRule(tuple(factors), tuple(floors))
