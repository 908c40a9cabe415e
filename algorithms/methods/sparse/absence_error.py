"""The error to expect of a sample that lacks blocks, measured on held-out samples.

There are too many patterns of absence to try in advance. So the folds' models are kept in a small
form, and when a pattern signs up, their held-out samples are predicted without those blocks.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.state import renamed, stored
from algorithms.methods.sparse.resamples import STACK_CELLS, stacks
from algorithms.methods.sparse.reunification import Reunification

MOST_FOLDS = 10
ENOUGH_SAMPLES = 30


@stored("rehearsal")
@renamed(reunion="reunification")
@dataclass(frozen=True, eq=False)
class FoldModel:
    """One fold's model, and the m samples that it did not see."""

    reunification: Reunification
    slopes: Array  # (D, q): from the block scores to the response, in its units
    scores: Array  # (m, D)
    absent: Array  # (m, B): 1 for the blocks that they lack in any case
    targets: Array  # (m, q): their responses, less the fold's mean

    def errors(self, patterns: Mask) -> Array:
        """Their errors (P, m, q) if they also lacked each pattern of blocks."""
        absent = (patterns[:, None] | (self.absent > 0)).reshape(-1, patterns.shape[1])
        scores = self.reunification.fill(np.tile(self.scores, (len(patterns), 1)), absent)
        return (scores @ self.slopes).reshape(len(patterns), *self.targets.shape) - self.targets


def few_folds(folds: Sequence[Indices]) -> list[Indices]:
    """Whole folds merged, so that leave-one-out does not keep a model for every sample."""
    return [np.concatenate(folds[start::MOST_FOLDS]) for start in range(len(folds[:MOST_FOLDS]))]


def errors_without(fold_models: Sequence[FoldModel], patterns: Mask, used: Mask) -> Array:
    """The root mean squared errors (P, q) without each pattern of blocks (P, B).

    Held-out samples may lack further blocks that the model has `used` (B,), which would overstate
    the error. Those that lack the fewest are taken, as long as there are enough of them.
    """
    absent = np.vstack([fold.absent for fold in fold_models])
    enough = min(ENOUGH_SAMPLES, (len(absent) + 1) // 2)
    results = []
    for run in stacks(len(patterns), STACK_CELLS // (len(absent) * fold_models[0].slopes.size)):
        errors = np.concatenate([fold.errors(patterns[run]) for fold in fold_models], axis=1)
        further = (used & ~patterns[run]) @ absent.T
        taken = further <= np.partition(further, enough - 1, axis=1)[:, enough - 1, None]
        results.append(np.sqrt(np.mean(errors**2, axis=1, where=taken[:, :, None])))
    return np.vstack(results)
