"""Steps 3 and 4: filter the blocks, and fit nPLS to what is left (Algorithm 6)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.state import stored
from algorithms.methods.decomposition.filtering import filter_stages
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.onpls.bimodal import filter_rows
from algorithms.methods.decomposition.onpls.pairwise import Significance
from algorithms.methods.decomposition.onpls.search import Combination
from algorithms.methods.decomposition.onpls.spaces import JointSpaces
from algorithms.methods.decomposition.parts import DeflatedBlock, cosines
from algorithms.methods.decomposition.sweeps import Joint, joint_components


@stored("onpls_counts")
@dataclass(frozen=True)
class Counts:
    """The numbers of components that define a joint model."""

    components: int
    pairwise: tuple[int, ...]  # by link, and then by variable link
    orthogonal: tuple[int, ...]  # by block
    row_orthogonal: tuple[int, ...]


class FilteredBlocks:
    """Each block filtered 0 to `most` times, from which any combination can be fitted."""

    def __init__(
        self,
        blocks: Sequence[DeflatedBlock],
        graph: BlockGraph,
        spaces: JointSpaces,
        count: int,
        most: Sequence[int],
    ) -> None:
        self.graph, self.count, self.sketch = graph, count, spaces.sketch
        self.stages = list(map(filter_stages, blocks, spaces.weights(count), most))

    def filtered(self, orthogonal: Sequence[int]) -> list[DeflatedBlock]:
        return [own[min(n, len(own) - 1)] for own, n in zip(self.stages, orthogonal, strict=True)]

    def fit(self, orthogonal: Sequence[int], pairwise: Sequence[int], rows: Sequence[int]) -> Joint:
        blocks = filter_rows(self.filtered(orthogonal), self.graph, self.count, pairwise, rows)[0]
        return joint_components(blocks, self.graph, self.count, sketch=self.sketch)


def fit_joint(
    blocks: Sequence[DeflatedBlock],
    graph: BlockGraph,
    counts: Counts,
    spaces: JointSpaces | None = None,
) -> Joint:
    """The model with every count given. Its parts leave out what was taken from `blocks` before."""
    spaces = spaces or JointSpaces(blocks, graph, counts.pairwise)
    filters = FilteredBlocks(blocks, graph, spaces, counts.components, counts.orthogonal)
    return filters.fit(counts.orthogonal, counts.pairwise, counts.row_orthogonal)


# A search for better orthogonal counts than their size gives. Counts that were given stay.
Refine = Callable[[JointSpaces, Counts], Combination]


@dataclass(frozen=True)
class CountFinder:
    """Finds the counts that are None. By default, that is all of them."""

    rules: Significance
    most: int
    components: int | None = None
    orthogonal: Sequence[int | None] | None = None
    row_orthogonal: Sequence[int | None] | None = None
    refine: Refine | None = None

    def find(
        self, blocks: Sequence[DeflatedBlock], graph: BlockGraph, pairwise: tuple[int, ...]
    ) -> tuple[Counts, Joint]:
        spaces = JointSpaces(blocks, graph, pairwise)
        count = min(spaces.max_global, self.most) if self.components is None else self.components
        while True:
            counts, filtered = self._filter(blocks, graph, spaces, count, pairwise, self.orthogonal)
            if self.refine is not None and count:
                better = self.refine(spaces, counts)
                counts, filtered = self._filter(blocks, graph, spaces, count, pairwise, better)
            joint = joint_components(filtered, graph, count, sketch=spaces.sketch)
            if self.components is not None or (
                len(joint) == count and self._is_joint(blocks, graph, joint)
            ):
                return counts, joint
            count -= 1

    def _filter(
        self,
        blocks: Sequence[DeflatedBlock],
        graph: BlockGraph,
        spaces: JointSpaces,
        count: int,
        pairwise: tuple[int, ...],
        given: Sequence[int | None] | None,
    ) -> tuple[Counts, list[DeflatedBlock]]:
        """Filter by size where a count is None. A given count is kept, even beyond the rank."""
        floors = [self.rules.floor(block) for block in blocks]
        filtered, orthogonal = [], []
        for block, space, n, floor in zip(
            blocks, spaces.weights(count), given or [None] * len(blocks), floors, strict=True
        ):
            stages = filter_stages(block, space, *((self.most, floor) if n is None else (n, None)))
            filtered.append(stages[-1])
            orthogonal.append(len(stages) - 1 if n is None else n)
        rows = self.row_orthogonal or [None] * len(blocks)
        most = [self.most if n is None else n for n in rows]
        least = [floor if n is None else None for n, floor in zip(rows, floors, strict=True)]
        filtered, found = filter_rows(filtered, graph, count, pairwise, most, least)
        return Counts(count, pairwise, tuple(orthogonal), found), filtered

    def _is_joint(self, blocks: Sequence[DeflatedBlock], graph: BlockGraph, joint: Joint) -> bool:
        pairs = list(zip(blocks, joint.parts, strict=True))
        scores = [block.scores(part) for block, part in pairs]
        shares = np.array([block.shares(part) for block, part in pairs])
        correlations = np.array([cosines(scores[i], scores[j]) for i, j in graph.links])
        return bool(
            (shares >= self.rules.min_variance).all()
            and (correlations >= self.rules.min_correlation).all()
        )
