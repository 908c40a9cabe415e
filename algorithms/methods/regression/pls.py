"""Partial least squares regression on all blocks side by side."""

from dataclasses import dataclass

from algorithms.base.state import stored
from algorithms.methods.regression.batched.extraction import Extraction
from algorithms.methods.regression.batched.space import Space
from algorithms.methods.regression.sequential import CountedMethod


@stored("pls")
@dataclass(frozen=True, kw_only=True)
class Pls(CountedMethod):
    """NIPALS, and not SIMPLS. The equations are in `textbook.pls`."""

    pools_blocks = True

    def extract(self, space: Space) -> Extraction:
        extraction = Extraction(space, self.depth)
        all_blocks = range(len(space.operators))
        for _ in range(self.depth):
            extraction.accept(extraction.propose([all_blocks]))
        return extraction
