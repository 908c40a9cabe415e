"""Step 2: each block's joint weight space, from the SVD of its pairwise weights (equation 2.40)."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.parts import DeflatedBlock, singular_pairs
from algorithms.methods.decomposition.sketch import Sketch

# Pairwise weights have unit length, so a direction with less support than this is rounding.
LEAST_SUPPORT = 1e-20


class JointSpaces:
    """A direction's support is its squared singular value: 1 from each link that holds it."""

    def __init__(
        self, blocks: Sequence[DeflatedBlock], graph: BlockGraph, counts: Sequence[int]
    ) -> None:
        pairwise = [[np.zeros((block.x.shape[1], 0))] for block in blocks]
        self.sketch, bounds = Sketch(blocks, graph), []
        for (i, j), count in zip(graph.links, counts, strict=False):  # variable links come last
            left, right = singular_pairs(blocks[i], blocks[j], count)
            pairwise[i].append(left)
            pairwise[j].append(right)
            bounds.append(left.shape[1])
        self._links = [len(graph.neighbours(b)) for b in graph.blocks]
        self._directions: list[Array] = []
        for own, links in zip(pairwise, self._links, strict=True):
            vectors, values, _ = np.linalg.svd(np.hstack(own), full_matrices=False)
            self._directions.append(vectors[:, values**2 > LEAST_SUPPORT])
            bounds.append(int((values**2 > links - 0.5).sum()))
        # A global component is in every pair, and so has the support of all a block's links.
        self.max_global = min(bounds)

    def weights(self, n_components: int) -> list[Array]:
        """Each block's V. A block with one link keeps all its pairwise weights."""
        return [
            directions if links == 1 and n_components else directions[:, :n_components]
            for directions, links in zip(self._directions, self._links, strict=True)
        ]
