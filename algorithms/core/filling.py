"""What filling holes with the training means costs a prediction.

There are too many patterns of holes to try in advance. So the model keeps some training samples,
and when a pattern turns up, it gives them the same holes and sees how far their predictions move.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from algorithms.base.arrays import SLICE_CELLS, Array, Indices, Mask
from algorithms.base.state import stored
from algorithms.base.thinning import evenly
from algorithms.core.fitted import Fitted
from algorithms.core.limits import student_quantile
from algorithms.core.temperature import temper
from algorithms.data.absence import distinct
from algorithms.data.study import Study

MOST_SAMPLES = 64


@stored("filling_loss")
@dataclass(frozen=True, eq=False)
class FillingLoss:
    blocks: tuple[Array, ...]  # the samples that were kept, raw, by block (m, p)
    usual: Array  # (q,): the training samples' own mean loss, which their held-out error includes

    @classmethod
    def learn(cls, study: Study, fitted: Fitted, ordinary: Mask) -> Self | None:
        """From the `ordinary` samples (n,). None if the model fills nothing."""
        if all(p.fill is None for p in fitted.preprocessors[: len(study.blocks)]):
            return None
        rows = np.flatnonzero(ordinary)
        rows = rows[np.argsort(study.target.values[rows, 0], kind="stable")]
        holes = sum(np.isnan(block.values).sum(axis=1) for block in study.blocks)
        counts = np.asarray(holes)[rows]
        fullest = rows[counts <= np.sort(counts)[: MOST_SAMPLES // 2].max()]
        kept, some = (evenly(part, MOST_SAMPLES) for part in (fullest, rows))
        loss = cls(tuple(b.values[kept] for b in study.blocks), np.zeros(1))
        if study.classifies:
            return loss
        own = loss.squares(fitted, [block.values[some] for block in study.blocks])
        return replace(loss, usual=own.mean(axis=0))

    def widen(self, margins: Array, fitted: Fitted, blocks: Sequence[Array]) -> Array:
        """Half the widths of the intervals (n, q), with what filling these raw samples loses."""
        factor = student_quantile(max(len(self.blocks[0]) - 1, 1))
        assert factor is not None
        return np.asarray(np.hypot(margins, factor * np.sqrt(self.squares(fitted, blocks))))

    def squares(self, fitted: Fitted, blocks: Sequence[Array]) -> Array:
        """What the holes of raw samples add to their squared errors, (n, q), or (n, 1) of zeros."""
        if (found := self._try_holes(fitted, blocks)) is None:
            return np.zeros((len(blocks[0]), 1))
        filled, numbers, holed, whole = found
        moves = holed - whole
        known = np.isfinite(moves)
        means = np.sum(moves**2, axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
        result = np.zeros((len(filled), moves.shape[2]))
        result[filled] = np.maximum(means - self.usual, 0)[numbers]
        return result

    def temperatures(self, usual: float, fitted: Fitted, blocks: Sequence[Array]) -> Array:
        """For each raw sample (n, 1), a temperature that allows for its holes.

        It brings the kept samples' probabilities closest to those that they earn without holes.
        """
        result = np.full((len(blocks[0]), 1), usual)
        if (found := self._try_holes(fitted, blocks)) is not None:
            filled, numbers, holed, whole = found
            earned, grid = temper(whole, usual), usual * np.geomspace(1, 1000, 31)
            scores = [np.nansum((temper(holed, t) - earned) ** 2, axis=(1, 2)) for t in grid]
            result[filled, 0] = grid[np.argmin(scores, axis=0)][numbers]
        return result

    def _try_holes(
        self, fitted: Fitted, blocks: Sequence[Array]
    ) -> tuple[Mask, Indices, Array, Array] | None:
        """Which samples are filled, and with which of P patterns. None if none is.

        Then the kept samples' predictions (P, m, q), with each pattern and without it.
        """
        holes = [np.isnan(block) for block in blocks[: len(self.blocks)]]
        # A block that the method estimates for itself is not filled, and is absent on both sides.
        absent = [
            mask & (fitted.may_lack(b) and mask.all(axis=1, keepdims=True))
            for b, mask in enumerate(holes)
        ]
        filled = np.any([(h & ~a).any(axis=1) for h, a in zip(holes, absent, strict=True)], axis=0)
        if not filled.any():
            return None
        patterns, numbers = distinct(np.hstack([mask[filled] for mask in holes]))
        first = np.flatnonzero(filled)[np.unique(numbers, return_index=True)[1]]
        lacking, kinds = distinct(np.hstack([mask[first] for mask in absent]))
        return (
            filled,
            numbers,
            self._predict(fitted, patterns),
            self._predict(fitted, lacking)[kinds],
        )

    def _predict(self, fitted: Fitted, patterns: Mask) -> Array:
        """The kept samples' values or probabilities with each pattern (P, all variables)."""
        m, edges = len(self.blocks[0]), np.cumsum([x.shape[1] for x in self.blocks])
        height, parts = max(1, SLICE_CELLS // (m * edges[-1])), []
        for start in range(0, len(patterns), height):
            masks = np.hsplit(patterns[start : start + height], edges[:-1])
            blocks, failed = [], set[int]()
            for b, (x, mask) in enumerate(zip(self.blocks, masks, strict=True)):
                raw = np.where(mask[:, None], np.nan, x).reshape(-1, x.shape[1])
                rows, faults = fitted.preprocessors[b].preprocess(raw, fitted.may_lack(b))
                blocks.append(rows)
                failed.update(faults)
            for response in fitted.preprocessors[len(blocks) :]:
                blocks.append(np.full((len(blocks[0]), len(response.centre)), np.nan))
            found = fitted.project(blocks)
            values = found.values if found.probabilities is None else found.probabilities
            assert values is not None
            values[[*failed, *found.faults]] = np.nan
            parts.append(values.reshape(-1, m, values.shape[1]))
        return np.vstack(parts)
