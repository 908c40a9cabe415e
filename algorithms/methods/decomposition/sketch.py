"""Large blocks in a few dozen directions, where nPLS can try all its starts at little cost."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from algorithms.base.arrays import Array
from algorithms.data.row_space import fewest_rows
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.parts import DeflatedBlock, Part

DIRECTIONS = (12, 36)  # of each block: at first, and if it has more strong factors than that


class Sketch:
    """A weight is a block times its neighbours' scores, and these lie near their leading axes.

    It is made when first used, and also serves the blocks after they have been deflated.
    """

    def __init__(self, blocks: Sequence[DeflatedBlock], graph: BlockGraph, level: int = 0) -> None:
        self.wider = Sketch(blocks, graph, level + 1) if DIRECTIONS[level + 1 :] else None
        # Not cached properties, whose lock in Python 3.11 would hold up other folds' threads.
        self._graph, x = graph, [block.x for block in blocks]
        self._leading = leading = cache(lambda: [_leading_scores(b, DIRECTIONS[level]) for b in x])
        self._bases = cache(lambda: _bases(x, graph, [scores.T for scores, _ in leading()]))

    @property
    def bases(self) -> list[Array]:
        """By block, orthonormal weights (r, k)."""
        return self._bases()

    def bounds(self, within: bool) -> Array:
        """Roughly the largest objective of any component, and of one outside the sketch."""
        ends = [values for _, values in self._leading()]
        own = within * sum(values**2 for values in ends) / 2
        return np.asarray(own + sum(ends[i] * ends[j] for i, j in self._graph.links))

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


def _leading_scores(x: Array, count: int) -> tuple[Array, Array]:
    """Roughly the leading left singular vectors, and the first and last of their values."""
    if x.shape[1] <= count:
        return np.linalg.qr(x).Q, np.array([np.linalg.norm(x), 0.0])
    weights = np.random.default_rng(0).normal(size=(x.shape[1], count))
    for _ in range(2):  # subspace iteration
        weights = np.linalg.qr((np.linalg.qr(x @ weights).Q.T @ x).T).Q
    scores, values, _ = np.linalg.svd(x @ weights, full_matrices=False)
    return scores, values[[0, -1]]
