"""Weights for the candidates, from their held-out errors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask

DRAWS, ROUNDS = 40, 5
MOST_MEMBERS = 8
POWER = 4  # a loss that is a fifth larger has half the share
PARTS = 25  # of the whole weight
LEAST_WANTED = 0.01  # of the largest share, to be a member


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
        wanted = (self._by_selection(best, rows) + self._by_loss(best, rows)) / 2
        weights[best] = _imitate(self.errors[best][:, rows].reshape(len(best), -1), wanted)
        return weights

    def _by_selection(self, candidates: Indices, rows: Mask) -> Array:
        """Ensemble selection (Caruana et al. 2004), which finds errors that cancel."""
        counts, flat = self.draws * rows, self.errors[candidates].reshape(len(candidates), -1)
        spread = np.repeat(counts, self.errors.shape[2], axis=1)
        own, so_far = counts @ self.losses[candidates].T, np.zeros(spread.shape)
        chosen = np.zeros(len(candidates))
        for _ in range(ROUNDS):
            # In every draw, add the candidate that most lowers ‖errors so far + its errors‖².
            added = (2 * (so_far * spread) @ flat.T + own).argmin(axis=1)
            so_far += flat[added]
            np.add.at(chosen, added, 1.0)
        return np.asarray(chosen / chosen.sum())

    def _by_loss(self, candidates: Indices, rows: Mask) -> Array:
        """A share for every candidate that is nearly as good, for the best was partly lucky."""
        totals = np.maximum(self.losses[candidates] @ rows, 1e-300)
        shares = (totals.min() / totals) ** POWER
        return np.asarray(shares / shares.sum())

    def without_each(self, folds: Sequence[Indices], allowed: Mask, average: bool) -> list[Array]:
        """The weights chosen anew without each fold, so that its errors allow for the choice."""
        everyone = np.arange(self.errors.shape[1])
        return [self.weights(~np.isin(everyone, held), allowed, average) for held in folds]


def _imitate(errors: Array, wanted: Array) -> Array:
    """Weights on a few candidates, whose average predicts most nearly as the `wanted` one does.

    Dropping the light candidates instead would lose what they agree on. `errors` is (k, n d).
    """
    apart = errors - wanted @ errors
    sizes, so_far = np.vecdot(apart, apart), np.zeros(apart.shape[1])
    counts, free = np.zeros(len(wanted)), wanted > LEAST_WANTED * wanted.max()
    for _ in range(PARTS):
        added = np.where(free, 2 * apart @ so_far + sizes, np.inf).argmin()
        so_far += apart[added]
        counts[added] += 1
        if np.count_nonzero(counts) == MOST_MEMBERS:
            free = counts > 0
    return counts / PARTS
