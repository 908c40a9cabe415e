"""Step 5: components that some blocks share, but not all (section 2.3)."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from algorithms.base.arrays import safe_divide
from algorithms.base.state import stored
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.onpls.joint import CountFinder, Counts, fit_joint
from algorithms.methods.decomposition.onpls.pairwise import PairwiseTests
from algorithms.methods.decomposition.parts import DeflatedBlock
from algorithms.methods.decomposition.sketch import Sketch
from algorithms.methods.decomposition.sweeps import Joint, NplsIteration

Subset = tuple[int, ...]


@stored("onpls_local_step")
@dataclass(frozen=True)
class LocalStep:
    """A local component is the first of the joint model with these counts on these blocks."""

    subset: Subset
    counts: Counts


def take_out(blocks: list[DeflatedBlock], subset: Subset, joint: Joint) -> None:
    """Deflate the blocks, which are unfiltered, by a subset's joint components."""
    for b, part in zip(subset, joint.parts, strict=True):
        blocks[b] = blocks[b].deflated(part)


def replay(
    blocks: list[DeflatedBlock], graph: BlockGraph, steps: Sequence[LocalStep]
) -> list[tuple[Subset, Joint]]:
    """Take out the components that a search has found, in the same order."""
    found = []
    for step in steps:
        subset = step.subset
        joint = fit_joint([blocks[b] for b in subset], graph.within(subset), step.counts).first(1)
        if len(joint):
            take_out(blocks, subset, joint)
            found.append((subset, joint))
    return found


class LocalSearch:
    def __init__(
        self, blocks: Sequence[DeflatedBlock], graph: BlockGraph, pairwise: PairwiseTests
    ) -> None:
        self.blocks, self.graph, self.pairwise = list(blocks), graph, pairwise
        self.steps: list[LocalStep] = []
        self._finder = CountFinder(pairwise.rules, pairwise.most)
        self._found: Counter[Subset] = Counter()
        self._candidates: dict[Subset, tuple[Counts, Joint] | None] = {}

    def full(self) -> list[LocalStep]:
        """Figure 2.8 A: level by level, the candidate with the largest objective."""
        for size in range(len(self.blocks) - 1, 1, -1):
            level = itertools.combinations(self.graph.blocks, size)
            subsets = [subset for subset in level if self.graph.within(subset).connected]
            while found := {s: candidate for s in subsets if (candidate := self._candidate(s))}:
                best = max(found, key=lambda subset: found[subset][1].objective[0])
                self._accept(best, *found[best])
        return self.steps

    def partial(self) -> list[LocalStep]:
        """Figure 2.8 B: drop blocks until those that are left have a candidate."""
        subset = everything = tuple(self.graph.blocks)
        while len(subset) > 2:
            subset = self._without_weakest(subset)
            if candidate := self._candidate(subset):
                self._accept(subset, *candidate)
                subset = everything
        return self.steps

    def _candidate(self, subset: Subset) -> tuple[Counts, Joint] | None:
        if subset not in self._candidates:
            self.pairwise.progress.changed()
            self._candidates[subset] = self._find(subset)
        return self._candidates[subset]

    def _find(self, subset: Subset) -> tuple[Counts, Joint] | None:
        blocks, graph = [self.blocks[b] for b in subset], self.graph.within(subset)
        if self._found[subset] >= self.pairwise.most:
            return None
        pairs = (self.pairwise.count(blocks[i], blocks[j]) for i, j in graph.links)
        pairwise = tuple(itertools.takewhile(bool, pairs))
        if len(pairwise) < len(graph.links):
            return None
        counts, joint = self._finder.find(blocks, graph, pairwise)
        return (counts, joint.first(1)) if len(joint) else None

    def _accept(self, subset: Subset, counts: Counts, joint: Joint) -> None:
        for b in subset:
            self.pairwise.forget(self.blocks[b])
        take_out(self.blocks, subset, joint)
        self.steps.append(LocalStep(subset, counts))
        self._found[subset] += 1
        self._candidates = {s: c for s, c in self._candidates.items() if not set(s) & set(subset)}

    def _without_weakest(self, subset: Subset) -> Subset:
        """Less the block that covaries least, among those that the rest stay connected without."""
        self.pairwise.progress.changed()
        graph, blocks = self.graph.within(subset), [_at_unit_size(self.blocks[b]) for b in subset]
        weights = NplsIteration(blocks, graph, sketch=Sketch(blocks, graph)).best()
        scores = [(block.x @ w)[:, 0] for block, w in zip(blocks, weights, strict=True)]
        strengths = [
            sum(float(t @ scores[j]) for j in graph.neighbours(b)) for b, t in enumerate(scores)
        ]
        rests = (subset[:b] + subset[b + 1 :] for b in np.argsort(strengths, kind="stable"))
        return next(rest for rest in rests if self.graph.within(rest).connected)


def _at_unit_size(block: DeflatedBlock) -> DeflatedBlock:
    factor = float(safe_divide(1.0, np.sqrt(block.total)))
    return replace(block, x=block.x * factor, noise=block.noise * factor)
