"""Lines 1 to 13 of Algorithm 5: the weights of one component, for a stack of S resamples at once.

The sweeps run on the cross-products X_i′X_j. A block in mode B comes whitened, so that
X′X = I and line 9 is the same in every mode.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide, safe_sqrt
from algorithms.methods.path import iteration
from algorithms.methods.path.graph import PathGraph
from algorithms.methods.path.iteration import (
    TOLERANCE,
    is_broad,
    lengths,
    longest_column,
    matrix_lengths,
    rounding,
)

Mode = Literal["A", "B", "new_A"]
InnerScheme = Literal["path", "centroid", "factorial", "horst"]
Procedure = Literal["wold", "lohmoller"]

# Causes whose correlation matrix has so small an eigenvalue cannot be told apart.
COLLINEAR = 1e-10


@dataclass(frozen=True, eq=False)
class Weights:
    w: list[Array]  # by block, (S, r)
    sweeps: Indices  # (S,)
    converged: Mask  # (S,)
    related: Mask  # (S,): whether any linked blocks covary at all


def regression(among: Array, towards: Array) -> Array:
    """Standardised slopes (..., k) from the causes' correlations (..., k, k) and the effect's."""
    if towards.shape[-1] == 1:
        return towards
    return np.asarray(np.matvec(np.linalg.pinv(among, COLLINEAR, hermitian=True), towards))


class PlspmIteration:
    """`cross` holds the covariances of the resamples that are still moving."""

    def __init__(
        self,
        graph: PathGraph,
        modes: Sequence[Mode],
        scheme: InnerScheme,
        procedure: Procedure,
        blocks: Sequence[Array],
        noise: Sequence[Array],
    ) -> None:
        """`blocks` (S, n, r) and their `noise` (S,) come divided by √(n − 1)."""
        self.graph, self.modes, self.scheme, self.procedure = graph, modes, scheme, procedure
        # Among themselves, and where they are not linked, broad blocks go by their scores.
        self._scores = dict[int, tuple[Array, Array]]()
        pairs = {(g, g) for g in range(len(blocks))}
        if scheme == "path":
            pairs |= {pair for causes in graph.causes for pair in combinations(causes, 2)}
        by_scores = {pair for pair in pairs if any(is_broad(blocks[g]) for g in pair)}
        self.cross = {(g, k): blocks[g].mT @ blocks[k] for g, k in pairs - by_scores}
        self.blocks = {g: blocks[g] for pair in by_scores for g in pair}
        norms = list(map(matrix_lengths, blocks))
        self.related = np.zeros(len(blocks[0]), dtype=bool)
        for g, k in map(sorted, graph.links):
            product = blocks[g].mT @ blocks[k]
            real = np.linalg.matrix_norm(product) > rounding(noise[g], norms[g], noise[k], norms[k])
            self.cross[g, k] = product * real[:, None, None]
            self.related |= real
        self.noise = np.array(noise)

    def run(self, starts: Sequence[Array]) -> Weights:
        w = [self._normalised(g, start) for g, start in enumerate(starts)]
        size = len(w[0])
        result = Weights(
            [x.copy() for x in w], np.zeros(size, int), np.zeros(size, bool), self.related
        )
        moving, older = np.arange(size), w
        for sweep in range(1, iteration.MOST_SWEEPS + 1):
            old, w = w, list(w)
            for g in range(len(w)):
                w[g] = self._updated(g, w if self.procedure == "wold" else old, sweep == 1)
            change = _change(w, old)
            # Lohmöller's procedure can swing between two states for ever.
            swings = (change > 1e-3) & (_change(w, older) <= TOLERANCE)
            done = (change <= TOLERANCE) | swings | (sweep == iteration.MOST_SWEEPS)
            older = old
            if done.any():
                ended, on = moving[done], ~done
                result.sweeps[ended], result.converged[ended] = sweep, change[done] <= TOLERANCE
                for final, x in zip(result.w, w, strict=True):
                    final[ended] = x[done]
                if not on.any():
                    break
                moving, w, older = moving[on], [x[on] for x in w], [x[on] for x in older]
                self.cross = {pair: product[on] for pair, product in self.cross.items()}
                self.blocks = {g: block[on] for g, block in self.blocks.items()}
                self.noise = self.noise[:, on]
        return result

    def _between(self, g: int, k: int) -> Array:
        return self.cross[g, k] if g <= k else self.cross[k, g].mT

    def _covariance(self, g: int, k: int, w: Sequence[Array]) -> Array:
        if (g, k) not in self.cross:
            return np.asarray(np.vecdot(self._score(g, w[g]), self._score(k, w[k])))
        return np.asarray(np.vecdot(w[g], np.matvec(self.cross[g, k], w[k])))

    def _score(self, g: int, weights: Array) -> Array:
        if g not in self._scores or self._scores[g][0] is not weights:
            self._scores[g] = weights, np.matvec(self.blocks[g], weights)
        return self._scores[g][1]

    def _deviation(self, g: int, weights: Array) -> Array:
        if (g, g) not in self.cross:
            return lengths(self._score(g, weights))
        return safe_sqrt(np.vecdot(weights, np.matvec(self.cross[g, g], weights)))

    def _normalised(self, g: int, weights: Array) -> Array:
        """Lines 2 and 10."""
        size = lengths(weights) if self.modes[g] == "new_A" else self._deviation(g, weights)
        normalised = safe_divide(weights, size[:, None])
        if g in self._scores and self._scores[g][0] is weights:
            self._scores[g] = normalised, safe_divide(self._scores[g][1], size[:, None])
        return normalised

    def _spread(self, g: int, w: Sequence[Array]) -> Array:
        """The standard deviation of a block's score."""
        return self._deviation(g, w[g]) if self.modes[g] == "new_A" else np.ones(len(w[g]))

    def _updated(self, g: int, w: Sequence[Array], first: bool) -> Array:
        """Lines 7 to 10. A block that its neighbours do not move keeps its weights."""
        others = self.graph.neighbours(g)
        images = np.stack([np.matvec(self._between(g, k), w[k]) for k in others], axis=2)  # X′t
        spreads = np.stack([self._spread(k, w) for k in others], axis=1)
        inner = self._inner_weights(g, w, np.vecmat(w[g], images), spreads)
        direction = np.matvec(images, inner)  # X′z
        lost = lengths(direction) <= self.noise[g] * np.vecdot(np.abs(inner), spreads)
        if lost.any():
            fallback = w[g]
            if first:
                products = np.concatenate([self._between(g, k) for k in others], axis=2)
                longest = longest_column(products)
                fallback = np.where(lengths(longest)[:, None] > 0, longest, fallback)
            direction = np.where(lost[:, None], fallback, direction)
        return self._normalised(g, direction)

    def _inner_weights(
        self, g: int, w: Sequence[Array], covariances: Array, spreads: Array
    ) -> Array:
        """Line 7: e (S, neighbours), for the causes and then the effects."""
        if self.scheme == "horst":
            return np.ones_like(covariances)
        if self.scheme == "centroid":
            return np.sign(covariances)
        if self.scheme == "factorial":
            return covariances
        own, causes = self._spread(g, w)[:, None], self.graph.causes[g]
        inner = safe_divide(covariances, own * spreads)
        if k := len(causes):
            among = np.tile(np.eye(k), (len(inner), 1, 1))
            for i, j in combinations(range(k), 2):
                covariance = self._covariance(causes[i], causes[j], w)
                among[:, i, j] = among[:, j, i] = safe_divide(
                    covariance, spreads[:, i] * spreads[:, j]
                )
            inner[:, :k] = regression(among, inner[:, :k]) * safe_divide(own, spreads[:, :k])
        return inner


def _change(new: Sequence[Array], old: Sequence[Array]) -> Array:
    """The largest relative change of any block's weights, (S,)."""
    changes = [safe_divide(lengths(a - b), lengths(a)) for a, b in zip(new, old, strict=True)]
    return np.asarray(np.max(changes, axis=0))
