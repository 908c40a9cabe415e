"""The second stage of Koh-Lanta: standing in for the blocks that a new sample lacks.

Lorenzo et al. 2019, section 3.4.2. The model for any pattern of absence is a function of the
training correlations alone, so these are kept and the training samples are not.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask, safe_divide
from algorithms.base.state import renamed, stored
from algorithms.data.absence import distinct
from algorithms.data.row_space import fewest_rows
from algorithms.methods.sparse.resamples import STACK_CELLS, stacks
from algorithms.methods.sparse.threshold import pseudo_inverse, singular, soft


@stored("reunion")
@renamed(links="cross_correlations", strong="thresholded")
@dataclass(frozen=True, eq=False)
class Reunification:
    """Relates the D = B R scores X_b U_b of all blocks to the K kept variables."""

    cross_correlations: Array  # (D, K): their correlations
    thresholded: Array  # (D, K): the same, thresholded
    weights: Array  # (R, K): each variable's row of its U_b
    widths: tuple[int, ...]  # how many of the K each block has
    deviations: Array  # (D,): of the scores
    correlations: Array  # (D, D): among them

    @classmethod
    def of(
        cls,
        blocks: Mapping[int, tuple[Array, Array]],
        threshold: float,
        count: int,
        deviations: Array,
        correlations: Array,
    ) -> Self:
        """`blocks` holds correlations (D, k) and U_b′ (R, k), by position. Others stay at 0."""
        size = len(deviations)
        cross_correlations, weights = [np.zeros((size, 0))], [np.zeros((count, 0))]
        widths = [0] * (size // count)
        for b, (own, block_weights) in sorted(blocks.items()):
            kept = block_weights.any(axis=0)
            cross_correlations.append(own.compress(kept, axis=1))
            weights.append(block_weights.compress(kept, axis=1))
            widths[b] = cross_correlations[-1].shape[1]
        joined = np.concatenate(cross_correlations, axis=1)
        return cls(
            joined,
            soft(joined, threshold),
            np.concatenate(weights, axis=1),
            tuple(widths),
            deviations,
            correlations,
        )

    def compact(self) -> Self:
        """The same in no more than 2 D + R columns for each block, however many it has kept.

        Only inner products over a block's variables are ever used, and QR keeps those.
        """
        size = len(self.deviations)
        rows = np.vstack([self.cross_correlations, self.thresholded, self.weights])
        parts = [fewest_rows([own.T])[0].T for own in np.hsplit(rows, np.cumsum(self.widths)[:-1])]
        cross_correlations, thresholded, weights = np.vsplit(np.hstack(parts), [size, 2 * size])
        widths = tuple(part.shape[1] for part in parts)
        return replace(
            self,
            cross_correlations=cross_correlations,
            thresholded=thresholded,
            weights=weights,
            widths=widths,
        )

    def fill(self, scores: Array, absent: Mask) -> Array:
        """Block scores (m, D), with estimates for those of the blocks that are `absent` (m, B)."""
        count = len(self.weights)
        scores = np.where(np.repeat(absent, count, axis=1), 0.0, scores)
        if not self.cross_correlations.size:
            return scores
        patterns, numbers = distinct(absent)
        standard = scores * safe_divide(1.0, self.deviations)
        for run in stacks(len(patterns), STACK_CELLS // self.cross_correlations.size):
            effects, images = self._models(patterns[run])
            rows = np.flatnonzero((numbers >= run.start) & (numbers < run.stop))
            own = numbers[rows] - run.start
            scores[rows] += (standard[rows, None] @ effects[own] @ images[own])[:, 0]
        return scores

    def _models(self, patterns: Mask) -> tuple[Array, Array]:
        """For each pattern, ct-sPLS from the present blocks' scores to the absent ones' variables.

        Returns U (T′T)⁺ T′S (P, D, R), and V′ U_b for all blocks side by side (P, R, D).
        """
        count, owners = len(self.weights), np.repeat(np.arange(len(self.widths)), self.widths)
        present = np.repeat(~patterns, count, axis=1)
        thresholded = self.thresholded * patterns[:, None, owners]
        thresholded *= present[:, :, None]
        left, _, right = singular(thresholded, count)
        inverse = pseudo_inverse(left.mT @ self.correlations @ left)
        effects = left @ inverse @ (left.mT @ (self.cross_correlations @ right.mT))
        axes = np.zeros((len(owners), len(self.widths), count))
        axes[np.arange(len(owners)), owners] = self.weights.T
        return effects, right @ axes.reshape(len(owners), -1)

    def expected_scores(self, scores: Array, absent: Mask, super_weights: Array) -> Array:
        """The super scores (m, A) by least squares on the present blocks' part of them.

        Residuals are measured from these. Imputed blocks lie nearer the mean than real ones, and
        scores that lean on them would make the blocks that are present look outlying.
        """
        expected: Array = scores @ super_weights
        if not (absent.any() and super_weights.size):
            return expected
        patterns, numbers = distinct(absent)
        present = np.repeat(~patterns, len(self.weights), axis=1)
        parts = present[:, :, None] * super_weights
        products = parts.mT @ (self.correlations * np.outer(self.deviations, self.deviations))
        slopes = parts @ pseudo_inverse(products @ parts) @ (products @ super_weights)
        rows = absent.any(axis=1)
        expected[rows] = (scores[rows, None] @ slopes[numbers[rows]])[:, 0]
        return expected
