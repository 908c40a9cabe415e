"""Step 2: each block's joint weight space, by a poll among its pairwise weights (equation 2.40)."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.methods.decomposition.graph import Graph
from algorithms.methods.decomposition.parts import Remainder, singular_pairs

# Pairwise weights have unit length, so a direction with fewer votes than this is rounding.
LEAST_VOTES = 1e-20


class Poll:
    """A direction's votes are its squared singular value: 1 from each link that holds it."""

    def __init__(self, blocks: Sequence[Remainder], graph: Graph, counts: Sequence[int]) -> None:
        ballots: list[list[Array]] = [[] for _ in blocks]
        self.counts: list[int] = []  # by link, as far as the ranks allow
        for (i, j), count in zip(graph.links, counts, strict=True):
            left, right = singular_pairs(blocks[i], blocks[j])
            ballots[i].append(left[:, :count])
            ballots[j].append(right[:, :count])
            self.counts.append(min(count, left.shape[1]))
        self._links = [len(own) for own in ballots]
        self._directions: list[Array] = []
        self._votes: list[Array] = []
        for block, own in zip(blocks, ballots, strict=True):
            side_by_side = np.hstack([np.zeros((block.x.shape[1], 0)), *own])
            vectors, values, _ = np.linalg.svd(side_by_side, full_matrices=False)
            self._directions.append(vectors[:, values**2 > LEAST_VOTES])
            self._votes.append(values**2)

    @property
    def most_global(self) -> int:
        """A global component is in every pair, and has the votes of all a block's links."""
        pairs = zip(self._votes, self._links, strict=True)
        return min(*self.counts, *(int((votes > links - 0.5).sum()) for votes, links in pairs))

    def spaces(self, n_components: int) -> list[Array]:
        """Each block's V. With one link there is no poll, and all its pairwise weights stay."""
        return [
            directions if links == 1 and n_components else directions[:, :n_components]
            for directions, links in zip(self._directions, self._links, strict=True)
        ]
