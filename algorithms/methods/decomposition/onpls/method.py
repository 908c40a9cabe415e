"""OnPLS as a method: `self_tune` finds the counts, and `fit` follows them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.core.fitted import Fitted
from algorithms.core.links import connected_sets
from algorithms.core.method import Method
from algorithms.core.resamples import Replicates
from algorithms.data.coordinates import Reduction
from algorithms.data.study import Study
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.linked import LinkedModel, shortfalls
from algorithms.methods.decomposition.onpls.held_out import FOLDS, held_out_scorer
from algorithms.methods.decomposition.onpls.joint import (
    CountFinder,
    Counts,
    FilteredBlocks,
    fit_joint,
)
from algorithms.methods.decomposition.onpls.local import LocalSearch, LocalStep, replay
from algorithms.methods.decomposition.onpls.model import OnplsModel
from algorithms.methods.decomposition.onpls.pairwise import PairwiseTests
from algorithms.methods.decomposition.onpls.parameters import Parameters
from algorithms.methods.decomposition.onpls.search import (
    MOST_EXHAUSTIVE,
    Combination,
    agreement,
    best_combination,
)
from algorithms.methods.decomposition.onpls.spaces import JointSpaces
from algorithms.methods.decomposition.onpls.unique import unexplained_rank, unique_part
from algorithms.methods.decomposition.onpls.warnings import at_maximum, in_doubt, missed_counts
from algorithms.methods.decomposition.parts import DeflatedBlock, Part, Workspace, singular_pairs
from algorithms.methods.decomposition.sweeps import Joint


@stored("onpls_structure")
@dataclass(frozen=True)
class Structure:
    """What `self_tune` has found."""

    counts: Counts
    steps: tuple[LocalStep, ...]
    seed: int
    found_global: bool = False  # or else their number was given


@stored("onpls")
@dataclass(frozen=True, kw_only=True)
class Onpls(Parameters):
    structure: Structure | None = None

    @property
    def fully_specified(self) -> bool:
        """It leaves nothing for validation to choose."""
        return True

    def bounded(self, study: Study, most: int) -> Self:
        self.check_folds(study)
        return self

    def self_tune(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        # What the rotations of groups draw depends on the coordinates.
        work = Workspace.of(study, self.graph(study), quick=study.groups is None)
        graph, blocks, least = work.graph, work.blocks, self.n_components or 0
        links = graph.links + graph.variable_links
        progress.expect(len(links) + 2)
        tests = PairwiseTests(self.significance, self.max_components, seed, progress)
        pairwise, p_values = [], {}
        for (i, j), count in zip(links, graph.by_link(self.n_pairwise, "n_pairwise"), strict=True):
            if count is None and not graph.variable_links:
                count, p_values[graph.name((i, j))] = tests.test(blocks[i], blocks[j])
            pairwise.append(max(count or 0, least))
            progress.advance()
        searching = self.orthogonal_search != "size"
        finder = CountFinder(
            self.significance,
            self.max_components,
            self.n_components,
            graph.by_block(self.n_orthogonal, "n_orthogonal"),
            graph.by_block(self.n_row_orthogonal, "n_row_orthogonal"),
            partial(self._search, work, seed, progress) if searching else None,
        )
        counts, joint = finder.find(blocks, graph, tuple(pairwise))
        progress.advance()
        steps = self._local_steps(work, joint, tests)
        structure = Structure(counts, steps, seed, self.n_components is None)
        progress.advance()
        findings = Findings(warnings=self.threshold_warnings(study, graph) + in_doubt(tests))
        if self.significance.rule == "rotation":
            findings.summary["pairwise_p_values"] = p_values
        return replace(self, n_components=counts.components, structure=structure), findings

    def fit(self, study: Study) -> OnplsModel:
        if self.structure is None:
            return self.self_tune(study, 0, Progress())[0].fit(study)
        work = Workspace.of(study, self.graph(study))
        graph, counts, steps = work.graph, self._counts(self.structure), self.structure.steps
        joint = fit_joint(work.blocks, graph, counts)
        if counts != self.structure.counts:  # validation chose another global model
            tests = PairwiseTests(
                self.significance, self.max_components, self.structure.seed, Progress()
            )
            steps = self._local_steps(work, joint, tests)
        blocks = _less_global(work, joint)
        local = replay(blocks, graph, steps)
        asked = graph.by_block(self.n_unique, "n_unique")
        unique = list(map(self._unique, blocks, asked))
        pairwise = _within_rank(work, counts.pairwise)
        warnings = shortfalls("unique", graph.names, asked, list(map(len, unique)))
        warnings += missed_counts(self, graph, joint, pairwise)
        found_global = self.structure.found_global and counts == self.structure.counts
        warnings += at_maximum(self, graph, counts, found_global, steps, list(map(len, unique)))
        model = OnplsModel.whole(work, joint, pairwise, local, unique, warnings)
        return model.noting_shortfall(counts.components)

    def fit_nested(self, study: Study) -> Iterable[LinkedModel]:
        """Only the global part predicts, so folds need no other."""
        structure = self.structure or self.self_tune(study, 0, Progress())[0].structure
        assert structure is not None
        work = Workspace.of(study, self.graph(study))
        spaces = cache(partial(JointSpaces, work.blocks, work.graph))
        for candidate in self.nested_candidates():
            counts = candidate._counts(structure)
            joint = fit_joint(work.blocks, work.graph, counts, spaces(counts.pairwise))
            yield LinkedModel.of(work, joint)

    def reduction(self, study: Study, large_only: bool = False) -> Reduction:
        """Blocks that are linked by their variables need them."""
        return Reduction.none(study) if self.variable_links else Reduction.of(study, large_only)

    def nested_candidates(self) -> list[Self]:
        return [self] if self.n_components is None else super().nested_candidates()

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        """Only the global part is followed. Each further set of samples is drawn by itself."""
        structure = self.structure and replace(self.structure, steps=())
        method = replace(self, structure=structure, local="none", n_unique=0)
        if not study.apart:
            return Method.bootstrap(method, study, model, counts)
        drawn = [
            Method.bootstrap(method, _others_drawn(study, self.graph(study), row), model, row[None])
            for row in counts
        ]
        values = {name: np.vstack([one.values[name] for one in drawn]) for name in drawn[0].values}
        return Replicates(values, np.concatenate([one.failed for one in drawn]))

    def self_tuning_cost(self, study: Study) -> float:
        graph, once = self.graph(study), self.cost(study, 1)
        blocks, most = len(graph.names), self.max_components
        rank = min(study.n_samples, max(len(block.variables) for block in study.all_blocks))
        tests = 4 * len(graph.links) * (1 if self.strategy(graph) == "none" else blocks)
        replicate = min(4e-5 + 2e-9 * rank**3, 1e-5 * study.n_samples)
        testing = tests * self.significance.replicates * replicate
        fits = {"size": 0, "correlation": 1, "cross_validation": FOLDS}[self.orthogonal_search]
        combinations = math.exp(min(blocks * math.log(most + 1), math.log(MOST_EXHAUSTIVE)))
        local = {"none": 0, "partial": blocks, "full": 2.0 ** min(blocks, 10) / 4}
        fitting = once * (1 + local[self.strategy(graph)] + fits * combinations / 4)
        return fitting + (testing if self.significance.rule == "rotation" else 0.0)

    def _counts(self, structure: Structure) -> Counts:
        """Those that were found, but for this candidate's number of components."""
        found = structure.counts
        count = found.components if self.n_components is None else self.n_components
        pairwise = tuple(max(n, count) for n in found.pairwise)
        return replace(found, components=count, pairwise=pairwise)

    def _local_steps(
        self, work: Workspace, joint: Joint, tests: PairwiseTests
    ) -> tuple[LocalStep, ...]:
        strategy = self.strategy(work.graph)
        if strategy == "none":
            return ()
        search = LocalSearch(_less_global(work, joint), work.graph, tests)
        return tuple(search.full() if strategy == "full" else search.partial())

    def _unique(self, block: DeflatedBlock, count: int | None) -> Part:
        if count is not None:
            return unique_part(block, count)
        floor, most = self.significance.floor(block), self.max_components
        if self.unique_search == "rank":
            most = min(most, unexplained_rank(block, floor))
        return unique_part(block, most, floor)

    def _search(
        self, work: Workspace, seed: int, progress: Progress, spaces: JointSpaces, counts: Counts
    ) -> Combination:
        graph = work.graph
        given = graph.by_block(self.n_orthogonal, "n_orthogonal")
        most = [self.max_components if n is None else n for n in given]
        filters = FilteredBlocks(work.blocks, graph, spaces, counts.components, most)
        choices = [
            range(len(stages)) if n is None else range(n, n + 1)
            for stages, n in zip(filters.stages, given, strict=True)
        ]

        def correlation(orthogonal: Combination) -> float:
            progress.changed()
            joint = filters.fit(orthogonal, counts.pairwise, counts.row_orthogonal)
            return agreement(work.blocks, graph, joint)

        score: Callable[[Combination], float] = correlation
        if self.orthogonal_search == "cross_validation":
            score = held_out_scorer(work.study, graph, counts, most, seed, progress)
        return best_combination(choices, score, counts.orthogonal, seed)


def _less_global(work: Workspace, joint: Joint) -> list[DeflatedBlock]:
    """The unfiltered blocks less their global part (equation 2.64)."""
    if not len(joint):
        return list(work.blocks)
    return [block.deflated(part) for block, part in zip(work.blocks, joint.parts, strict=True)]


def _within_rank(work: Workspace, counts: Sequence[int]) -> list[int]:
    blocks, graph = work.blocks, work.graph
    pairs = [(blocks[i], blocks[j]) for i, j in graph.links]
    pairs += [(blocks[i].transposed(), blocks[j].transposed()) for i, j in graph.variable_links]
    return [
        singular_pairs(*pair, count)[0].shape[1] for pair, count in zip(pairs, counts, strict=True)
    ]


def _others_drawn(study: Study, graph: BlockGraph, counts: Array) -> Study:
    """Resample the blocks that have samples of their own, with the replicate as the seed."""
    random, blocks = np.random.default_rng(counts.astype(int)), list(study.blocks)
    for members in connected_sets(graph.blocks, graph.links):
        if graph.names[members[0]] in study.apart:
            n = len(blocks[members[0]].samples)
            rows = random.integers(n, size=n)
            for b in members:
                blocks[b] = blocks[b].take(rows)
    return replace(study, blocks=tuple(blocks))
