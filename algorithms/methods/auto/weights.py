"""Averaging candidates by their held-out errors: ensemble selection (Caruana et al. 2004)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask

DRAWS, ROUNDS = 40, 5
MOST_MEMBERS = 8
LEAST_WEIGHT = 0.04


@dataclass(frozen=True, eq=False)
class Selector:
    """Candidates of one family differ in one setting, such as the count or the penalty."""

    errors: Array  # (candidates, n, d): held-out, and scaled so that their squares are the loss
    families: Indices  # (candidates,), in rising order
    draws: Array  # (DRAWS, n): bootstrap counts

    @cached_property
    def losses(self) -> Array:
        """(candidates, n)."""
        return np.asarray(np.vecdot(self.errors, self.errors))

    def best_of_families(self, rows: Mask, allowed: Mask) -> Indices:
        """Each allowed family's best candidate on these samples, the best of all first."""
        totals = self.losses @ rows
        order = np.lexsort((totals, self.families))
        firsts = order[np.r_[True, np.diff(self.families[order]) > 0]]
        firsts = firsts[allowed[firsts]]
        return np.asarray(firsts[np.argsort(totals[firsts], kind="stable")])

    def weights(self, rows: Mask, allowed: Mask, average: bool) -> Array:
        """A weight for each candidate, from the errors on these samples alone."""
        weights, best = np.zeros(len(self.errors)), self.best_of_families(rows, allowed)
        if not average:
            weights[best[0]] = 1.0
            return weights
        counts, flat = self.draws * rows, self.errors[best].reshape(len(best), -1)
        spread = np.repeat(counts, self.errors.shape[2], axis=1)
        own, so_far = counts @ self.losses[best].T, np.zeros(spread.shape)
        for _ in range(ROUNDS):
            # In every draw, add the candidate that most lowers ‖errors so far + its errors‖².
            added = (2 * (so_far * spread) @ flat.T + own).argmin(axis=1)
            so_far += flat[added]
            np.add.at(weights, best[added], 1.0)
        weights[np.argsort(-weights, kind="stable")[MOST_MEMBERS:]] = 0.0
        weights[weights < LEAST_WEIGHT * weights.sum()] = 0.0
        return np.asarray(weights / weights.sum())

    def without_each(self, folds: Sequence[Indices], allowed: Mask, average: bool) -> list[Array]:
        """The weights chosen anew without each fold, so that its errors allow for the choice."""
        everyone = np.arange(self.errors.shape[1])
        return [self.weights(~np.isin(everyone, held), allowed, average) for held in folds]
