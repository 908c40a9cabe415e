"""O2PLS: what two blocks have in common, after each is rid of what is its own."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.state import stored
from algorithms.data.study import Study
from algorithms.methods.decomposition.base import Decomposition, check_room
from algorithms.methods.decomposition.filtering import filter_stages, orthogonal_weights
from algorithms.methods.decomposition.graph import BlockGraph, GivenCounts
from algorithms.methods.decomposition.linked import LinkedModel, shortfalls
from algorithms.methods.decomposition.model import RANK_TOLERANCE, Present
from algorithms.methods.decomposition.parts import Workspace, singular_pairs
from algorithms.methods.decomposition.sweeps import Joint

O2Variant = Literal["sequential", "simultaneous"]


@stored("o2pls_model")
@dataclass(frozen=True, eq=False)
class O2plsModel(LinkedModel):
    def regress(self, target: int, present: Present) -> Array:
        """All components at once, for a block's joint scores are not orthogonal."""
        inverse = np.linalg.pinv(self.training[present[0]], rtol=RANK_TOLERANCE)
        return np.asarray(inverse @ self.training[target])[None]


@stored("o2pls")
@dataclass(frozen=True, kw_only=True)
class O2pls(Decomposition):
    tunable = ("n_orthogonal", "variant")

    n_orthogonal: GivenCounts = 0
    variant: O2Variant = "sequential"

    def check(self, study: Study) -> None:
        if len(blocks := study.all_blocks) != 2:
            raise InputError(
                f"o2pls takes two blocks, of which one may be the response, and there are "
                f"{len(blocks)}: {quote_list(block.name for block in blocks)}. For more, use "
                "onpls.",
                "blocks",
            )
        study.require_variation()
        super().check(study)
        check_room(study, "n_orthogonal", self._orthogonal(study), self.n_components or 1)

    def worth_trying(self, study: Study, most: int) -> int:
        counts = self._orthogonal(study)
        widths = [len(block.variables) for block in study.all_blocks]
        return min(min(most, width) - count for width, count in zip(widths, counts, strict=True))

    def complexity(self, study: Study) -> tuple[int, float]:
        return self.n_components or 0, sum(self._orthogonal(study))

    def fit(self, study: Study) -> O2plsModel:
        return next(iter(self._models(study, [self.count])))

    def fit_nested(self, study: Study) -> Iterable[O2plsModel]:
        return self._models(study, range(1, self.count + 1))

    def _orthogonal(self, study: Study) -> list[int]:
        counts = BlockGraph.of(study, None).by_block(self.n_orthogonal, "n_orthogonal")
        return [count or 0 for count in counts]

    def _models(self, study: Study, counts: Sequence[int]) -> Iterable[O2plsModel]:
        work, asked = Workspace.of(study, BlockGraph.of(study, None)), self._orthogonal(study)
        besides = 0 if self.variant == "sequential" else max(asked)
        unfiltered = singular_pairs(work.blocks[0], work.blocks[1], max(counts) + besides)
        for count in counts:
            blocks = []
            for block, vectors, n in zip(work.blocks, unfiltered, asked, strict=True):
                if self.variant == "sequential":  # Algorithm 3
                    blocks.append(filter_stages(block, vectors[:, :count], n)[-1])
                else:
                    weights = orthogonal_weights(block, vectors[:, : count + besides])[:, :n]
                    blocks.append(block.deflated(block.components(weights)))
            pairs = (
                unfiltered
                if self.variant == "sequential"
                else singular_pairs(blocks[0], blocks[1], count)
            )
            parts = [
                block.components(vectors[:, :count], vectors[:, :count])
                for block, vectors in zip(blocks, pairs, strict=True)
            ]
            first, second = (b.scores(part) for b, part in zip(blocks, parts, strict=True))
            joint = Joint(parts, [b.removed for b in blocks], (first * second).sum(axis=0))
            found = [len(block.removed) for block in blocks]
            warnings = shortfalls("orthogonal", work.graph.names, asked, found)
            yield O2plsModel.of(work, joint, warnings).noting_shortfall(count)
