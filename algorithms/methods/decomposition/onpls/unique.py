"""Step 6: the principal components of what a block shares with no other."""

from typing import Literal

from algorithms.base.lanczos import leading_svd
from algorithms.methods.decomposition.parts import DeflatedBlock, Part

UniqueRule = Literal["size", "rank"]


def unique_part(block: DeflatedBlock, most: int, floor: float = 0.0) -> Part:
    """Up to `most` components, of those whose sum of squares reaches the floor."""
    if not most:
        return Part.empty(block.x.shape[1])
    _, values, axes = leading_svd(block.x, most)
    weights = axes[:, (values > block.noise) & (values**2 >= floor)]
    return block.components(weights, weights)


def unexplained_rank(block: DeflatedBlock, floor: float) -> int:
    """The whole block's principal components that reach the floor, less those taken out of it.

    Deflating by a noisy score leaves a trace of its component, which may reach the floor too. So
    what is left can have more such components than this, and the surplus is then that trace.
    """
    rank = int((block.space.singular_values**2 >= floor).sum())
    return max(rank - len(block.removed), 0)
