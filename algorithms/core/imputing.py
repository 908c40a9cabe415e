"""A model's imputers, and what imputed cells do to Q.

An estimate has no noise of its own, so holes lower Q. Limits that were learned from samples with
holes would then flag complete ones. So each block's Q gets back what its holes took.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask, safe_divide
from algorithms.base.state import stored
from algorithms.core.fitted import Fitted
from algorithms.core.trial_samples import TrialSamples, trial_rows
from algorithms.data.conditions import Conditions, subject_sums, subjects_of
from algorithms.data.imputer import Imputer
from algorithms.data.study import Study

TRIALS, HIDDEN = 12, 0.25  # so many patterns, with this share of holes


@stored("imputing")
@dataclass(frozen=True, eq=False)
class Imputing:
    imputers: tuple[Imputer, ...]  # one for each set of samples
    lost_q: Array  # (B,): each block's loss of Q, over the share of its cells that are holes

    @classmethod
    def learn(cls, study: Study, fitted: Fitted) -> Self | None:
        sets = {b.imputation.source: b.imputation for b in study.blocks if b.imputation}
        if not sets:
            return None
        imputers = tuple(imputation.imputer for imputation in sets.values())
        everyone = np.ones(study.n_samples, dtype=bool)
        rows = trial_rows(study, everyone)
        patterns = np.random.default_rng(0).random((1 + TRIALS, study.n_variables)) < HIDDEN
        patterns[0] = False
        q = TrialSamples.of(study, rows).project(fitted, patterns, everyone[rows])[1]
        lost, edges = np.zeros(len(study.blocks)), np.cumsum([0, *study.widths])
        for b, block in enumerate(study.blocks[: q.shape[2]]):
            if block.name not in study.apart:
                known = ~_lost_cells(block.values, block.conditions)[rows]
                hidden = (known @ patterns[1:, edges[b] : edges[b + 1]].mean(axis=0)) / len(known.T)
                drops = np.nan_to_num(q[0, :, b] - q[1:, :, b]).mean(axis=0)
                # Without the tenth that is most extreme at each end, which may be faulty samples.
                usual = np.argsort(drops)[len(rows) // 10 : len(rows) - len(rows) // 10]
                lost[b] = max(float(safe_divide(drops[usual].sum(), hidden[usual].sum())), 0.0)
        return cls(imputers, lost)

    def complete(
        self, names: Sequence[str], blocks: Sequence[Array], conditions: Conditions | None
    ) -> list[Array]:
        """The raw blocks of these names, with estimates in their holes."""
        completed = list(blocks)
        for imputer in self.imputers:
            own = [names.index(name) for name in imputer.blocks]
            if any(np.isnan(blocks[b]).any() for b in own):
                found = imputer.complete_blocks([blocks[b] for b in own], subjects_of(conditions))
                for b, block in zip(own, found, strict=True):
                    completed[b] = block
        return completed

    def by_variable(self, blocks: Sequence[Array], conditions: Conditions | None) -> list[Array]:
        """What each cell of raw blocks adds to Q, by block (n, p), or NaN if that is absent."""
        parts = []
        for block, lost in zip(blocks, self.lost_q, strict=False):
            part = _lost_cells(block, conditions) * (lost / block.shape[1])
            part[np.isnan(block).all(axis=1)] = np.nan
            parts.append(part)
        return parts

    def allowance(self, blocks: Sequence[Array], conditions: Conditions | None) -> Array:
        """The same for whole blocks, (n, B). An absent one has no Q."""
        return np.column_stack([part.sum(axis=1) for part in self.by_variable(blocks, conditions)])

    def training_allowance(self, study: Study) -> Array:
        blocks = [
            np.zeros((study.n_samples, 1)) if b.name in study.apart else b.values
            for b in study.blocks
        ]
        return self.allowance(blocks, study.conditions)


def _lost_cells(block: Array, conditions: Conditions | None) -> Mask:
    """The holes, and the cells that are their subject's only value of a variable."""
    holes = np.isnan(block)
    if conditions is None or conditions.subjects is None:
        return holes
    return np.asarray(holes | (subject_sums(~holes * 1.0, conditions.subjects) < 2))
