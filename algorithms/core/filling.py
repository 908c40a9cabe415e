"""What filling holes, with means or by imputation, costs a prediction.

There are too many patterns of holes to try in advance. So the model keeps some training samples,
and when a pattern turns up, it gives them the same holes and sees how far their predictions move.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.state import stored
from algorithms.core.fitted import Fitted
from algorithms.core.limits import student_quantile
from algorithms.core.temperature import temper
from algorithms.core.trial_samples import TrialSamples, trial_rows
from algorithms.data.absence import distinct
from algorithms.data.conditions import subject_sums, subjects_of
from algorithms.data.study import Study


@stored("filling_loss")
@dataclass(frozen=True, eq=False)
class FillingLoss:
    """A sample's holes also move the others of its subject, if `subjects` (n,) are given."""

    kept: TrialSamples
    usual: Array  # (q,): the training samples' own mean loss, which their held-out error includes

    @classmethod
    def learn(cls, study: Study, fitted: Fitted, ordinary: Mask) -> Self | None:
        """From the `ordinary` samples (n,). None if the model fills nothing."""
        if all(p.fill is None for p in fitted.preprocessors[: len(study.blocks)]):
            return None
        loss = cls(TrialSamples.of(study, trial_rows(study, ordinary)), np.zeros(1))
        if study.classifies:
            return loss
        some = study.take(trial_rows(study, ordinary, fullest=False))
        blocks = [
            np.zeros((some.n_samples, len(b.variables))) if b.name in some.apart else b.values
            for b in some.blocks
        ]
        return replace(loss, usual=loss.squares(fitted, blocks, some.subjects).mean(axis=0))

    def widen(
        self, margins: Array, fitted: Fitted, blocks: Sequence[Array], subjects: Indices | None
    ) -> Array:
        """Half the widths of the intervals (n, q), with what filling these raw samples loses."""
        factor = student_quantile(max(int(self._holed.sum()) - 1, 1))
        assert factor is not None
        squares = self.squares(fitted, blocks, subjects)
        return np.asarray(np.hypot(margins, factor * np.sqrt(squares)))

    def squares(self, fitted: Fitted, blocks: Sequence[Array], subjects: Indices | None) -> Array:
        """What the holes of raw samples add to their squared errors, (n, q), or (n, 1) of zeros."""
        if (found := self._try_holes(fitted, blocks)) is None:
            return np.zeros((len(blocks[0]), 1))
        filled, numbers, holed, whole = found
        moves = holed - whole
        known = np.isfinite(moves)
        means = np.sum(moves**2, axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        result = np.zeros((len(filled), moves.shape[2]))
        result[filled] = means[numbers]
        if subjects is not None:
            # Among k samples, an error moves its own by 1 − 1/k of it, and each other by 1/k.
            others = np.maximum(subject_sums(np.ones((len(result), 1)), subjects) - 1, 1)
            result += (subject_sums(result, subjects) - result) / others**2
        return np.maximum(result - self.usual, 0)

    def temperatures(
        self, usual: float, fitted: Fitted, blocks: Sequence[Array], subjects: Indices | None
    ) -> Array:
        """For each raw sample (n, 1), a temperature that allows for its holes.

        It brings the kept samples' probabilities closest to those that they earn without holes.
        """
        result = np.full((len(blocks[0]), 1), usual)
        if (found := self._try_holes(fitted, blocks)) is not None:
            filled, numbers, holed, whole = found
            earned, grid = temper(whole, usual), usual * np.geomspace(1, 1000, 31)
            scores = [np.nansum((temper(holed, t) - earned) ** 2, axis=(1, 2)) for t in grid]
            result[filled, 0] = grid[np.argmin(scores, axis=0)][numbers]
            if subjects is not None:
                highest = np.zeros(subjects.max() + 2)
                np.maximum.at(highest, subjects, result[:, 0])
                result = highest[subjects, None]
        return result

    @cached_property
    def _holed(self) -> Mask:
        """The kept samples (m,) that are given the holes: all, or one of each subject."""
        rows, subjects = np.arange(len(self.kept.blocks[0])), subjects_of(self.kept.conditions)
        return np.isin(
            rows, rows if subjects is None else np.unique(subjects, return_index=True)[1]
        )

    def _try_holes(
        self, fitted: Fitted, blocks: Sequence[Array]
    ) -> tuple[Mask, Indices, Array, Array] | None:
        """Which samples are filled, and with which of P patterns. None if none is.

        Then the kept samples' predictions (P, m, q), with each pattern and without it.
        """
        holes = [np.isnan(block) for block in blocks[: len(self.kept.blocks)]]
        # A block that the method estimates for itself is not filled, and is absent on both sides.
        absent = [
            mask
            & (fitted.may_lack(b) and b not in self.kept.imputed and mask.all(1, keepdims=True))
            for b, mask in enumerate(holes)
        ]
        filled = np.any([(h & ~a).any(axis=1) for h, a in zip(holes, absent, strict=True)], axis=0)
        if not filled.any():
            return None
        patterns, numbers = distinct(np.hstack([mask[filled] for mask in holes]))
        first = np.flatnonzero(filled)[np.unique(numbers, return_index=True)[1]]
        lacking, kinds = distinct(np.hstack([mask[first] for mask in absent]))
        holed, whole = (
            self.kept.project(fitted, some, self._holed)[0][:, self._holed]
            for some in (patterns, lacking)
        )
        return filled, numbers, holed, whole[kinds]
