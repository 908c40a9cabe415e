"""The parameters of OnPLS, and what can be known to be wrong with them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.core.links import NamedLinks, connected_sets
from algorithms.data.study import Study
from algorithms.methods.decomposition.base import Decomposition, check_room
from algorithms.methods.decomposition.graph import BlockGraph, GivenCounts
from algorithms.methods.decomposition.onpls.bimodal import check_variables
from algorithms.methods.decomposition.onpls.pairwise import Significance
from algorithms.methods.decomposition.onpls.unique import UniqueRule

LocalStrategy = Literal["full", "partial", "none"]
OrthogonalSearch = Literal["size", "correlation", "cross_validation"]

# The full search has 2^B − B − 2 subsets: 25 for 5 blocks, and 246 for 8.
FULL_BY_DEFAULT, FULL_AT_MOST = 5, 8


@dataclass(frozen=True, kw_only=True)
class Parameters(Decomposition):
    """A count that is None is found."""

    links: NamedLinks | None = None
    variable_links: NamedLinks = ()
    n_pairwise: GivenCounts = None
    n_orthogonal: GivenCounts = None
    n_row_orthogonal: GivenCounts = None
    n_unique: GivenCounts = None
    local: LocalStrategy | None = None
    significance: Significance = field(default_factory=Significance)
    orthogonal_search: OrthogonalSearch = "size"
    unique_search: UniqueRule = "rank"
    max_components: int = 10

    def __post_init__(self) -> None:
        given: Any = self.significance
        if not isinstance(given, Significance):
            object.__setattr__(self, "significance", Significance.of(given))

    def graph(self, study: Study) -> BlockGraph:
        return BlockGraph.of(study, self.links, self.variable_links)

    def strategy(self, graph: BlockGraph) -> LocalStrategy:
        if graph.variable_links:
            return "none"
        return self.local or ("full" if len(graph.names) <= FULL_BY_DEFAULT else "partial")

    def sample_sets(self, blocks: Sequence[str]) -> list[list[str]]:
        """A linked name that is no block's is the response's, or else `check` will refuse it."""
        if not self.variable_links or self.links is None:
            return [list(blocks)]
        position = {name: b + 1 for b, name in enumerate(blocks)}
        pairs = [link for link in self.links if len(link) == 2]
        links = [(position.get(i, 0), position.get(j, 0)) for i, j in pairs]
        sets = connected_sets(range(len(blocks) + 1), links)
        return [names for own in sets if (names := [blocks[b - 1] for b in own if b])]

    def check(self, study: Study) -> None:
        graph, joint = self.graph(study), self.n_components or 0
        study.require_variation()
        super().check(study)
        self.significance.check()
        if not (isinstance(self.max_components, int | np.integer) and self.max_components > 0):
            raise InputError("It must be a whole number from 1.", "method.max_components")
        for name in ("n_orthogonal", "n_row_orthogonal", "n_unique"):
            check_room(study, name, graph.by_block(getattr(self, name), name), joint)
        self._check_pairwise(study, graph)
        self._check_local(graph)
        if graph.variable_links:
            self._check_bimodal(study, graph)
        elif self.n_row_orthogonal:
            raise InputError("It needs `variable_links`.", "method.n_row_orthogonal")

    def check_folds(self, study: Study) -> None:
        graph = self.graph(study)
        if study.response is None and not graph.connected:
            raise InputError(
                "Without a response, folds predict each block from the others, so `links` must "
                "connect all blocks. Set validation to null, and search by size or correlation.",
                "validation",
            )

    def _check_pairwise(self, study: Study, graph: BlockGraph) -> None:
        counts = graph.by_link(self.n_pairwise, "n_pairwise")
        for link, count in zip(graph.links + graph.variable_links, counts, strict=True):
            if count is not None and count < (self.n_components or 0):
                raise InputError(
                    f"Link {quote(graph.name(link))} has {count} pairwise components, and needs "
                    f"at least the {self.n_components} that all blocks are to share.",
                    "method.n_pairwise",
                )
            check_room(study, "n_pairwise", [count if b in link else 0 for b in graph.blocks])

    def _check_local(self, graph: BlockGraph) -> None:
        if self.local not in (None, "full", "partial", "none"):
            raise InputError('It must be "full", "partial" or "none".', "method.local")
        if graph.variable_links and self.local in ("full", "partial"):
            raise InputError("With `variable_links` there are no local models.", "method.local")
        if self.local == "full" and (count := len(graph.names)) > FULL_AT_MOST:
            raise InputError(
                f"A full search of {count} blocks has up to {2**count - count - 2:.3g} subsets "
                f'to try. It takes at most {FULL_AT_MOST} blocks: use "partial".',
                "method.local",
            )

    def _check_bimodal(self, study: Study, graph: BlockGraph) -> None:
        if not self.n_components:
            raise InputError("With `variable_links` it must be given.", "method.n_components")
        check_variables(study, graph)
        blocks = study.all_blocks
        for i, j in graph.links:
            if len(blocks[i].samples) != len(blocks[j].samples):
                names = quote_list([graph.names[i], graph.names[j]])
                raise InputError(f"Blocks {names} need the same samples.", "method.links")
        if study.response is not None and not graph.neighbours(len(study.blocks)):
            raise InputError(
                f"The response {quote(graph.names[-1])} must be linked to a block that is to "
                "predict it.",
                "method.links",
            )
        if self.orthogonal_search == "cross_validation":
            self.check_folds(study)

    def threshold_warnings(self, study: Study, graph: BlockGraph) -> list[str]:
        """The thesis's thresholds take chance correlations for structure where p ≥ n."""
        wide = [b.name for b in study.all_blocks if len(b.variables) >= len(b.samples)]
        if self.significance.rule != "threshold" or not wide or graph.variable_links:
            return []
        return [
            f"Block {quote_list(wide)} has no fewer variables than samples. There the threshold "
            "rule "
            'finds joint components even in pure noise; the rule "rotation" does not.'
        ]
