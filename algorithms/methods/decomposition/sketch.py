"""Large blocks in a few dozen directions, where nPLS can try all its starts at little cost."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from algorithms.base.arrays import Array
from algorithms.data.row_space import fewest_rows
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.parts import DeflatedBlock, Part

DIRECTIONS = 12  # of each block


class Sketch:
    """A weight is a block times its neighbours' scores, and these lie near their leading axes.

    It is made when first used, and also serves the blocks after they have been deflated.
    """

    def __init__(self, blocks: Sequence[DeflatedBlock], graph: BlockGraph) -> None:
        # Not cached properties, whose lock in Python 3.11 would hold up other folds' threads.
        self._graph, x = graph, [block.x for block in blocks]
        self._leading = leading = cache(lambda: list(map(_leading_scores, x)))
        self._bases = cache(lambda: _bases(x, graph, [scores.T for scores, _ in leading()]))

    @property
    def bases(self) -> list[Array]:
        """By block, orthonormal weights (r, k)."""
        return self._bases()

    def missed(self, within: bool) -> float:
        """Roughly the largest objective of a component that is outside the sketch."""
        rest = [value for _, value in self._leading()]
        own = within * sum(value**2 for value in rest) / 2
        return own + sum(rest[i] * rest[j] for i, j in self._graph.links)

    def of(self, blocks: Sequence[DeflatedBlock]) -> list[DeflatedBlock]:
        small = fewest_rows([block.x @ v for block, v in zip(blocks, self.bases, strict=True)])
        return [
            replace(block, whole=x, x=x, removed=Part.empty(x.shape[1]))
            for block, x in zip(blocks, small, strict=True)
        ]


def _bases(blocks: Sequence[Array], graph: BlockGraph, scores: Sequence[Array]) -> list[Array]:
    return [
        np.linalg.qr((np.vstack([scores[j] for j in (b, *graph.neighbours(b))]) @ x).T).Q
        for b, x in enumerate(blocks)
    ]


def _leading_scores(x: Array) -> tuple[Array, float]:
    """Roughly the first left singular vectors, by subspace iteration, and the next value."""
    if x.shape[1] <= DIRECTIONS:
        return np.linalg.qr(x).Q, 0.0
    weights = np.random.default_rng(0).normal(size=(x.shape[1], DIRECTIONS))
    for _ in range(2):
        weights = np.linalg.qr((np.linalg.qr(x @ weights).Q.T @ x).T).Q
    scores, values, _ = np.linalg.svd(x @ weights, full_matrices=False)
    return scores, float(values[-1])
