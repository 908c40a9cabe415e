"""Taking out of a block what disturbs its scores in a weight space (equations 2.41 to 2.45)."""

import numpy as np

from algorithms.base.arrays import Array
from algorithms.methods.decomposition.parts import DeflatedBlock

# The share of X V below which a component does not disturb it.
LEAST_OVERLAP = 1e-3


def orthogonal_weights(block: DeflatedBlock, space: Array) -> Array:
    """The left singular vectors of (X − X V V′)′ X V, as far as it is more than rounding."""
    scores = block.x @ space
    overlap = (scores.T @ block.x).T
    for _ in range(2):  # once leaves rounding error along V, which may outweigh the rest
        overlap -= space @ (space.T @ overlap)
    vectors, values, _ = np.linalg.svd(overlap, full_matrices=False)
    return np.asarray(vectors[:, values > block.noise * block.norm])


def filter_stages(
    block: DeflatedBlock, space: Array, most: int, floor: float | None = None
) -> list[DeflatedBlock]:
    """The block less 0, 1, ... components, up to `most` or as many as there are.

    With a `floor`, it ends before the first that is smaller, or that hardly overlaps X V.
    """
    stages = [block]
    while len(stages) <= most and (weights := orthogonal_weights(block, space)[:, :1]).size:
        if floor is not None:
            score, joint = block.x @ weights[:, 0], block.x @ space
            size, overlap = score @ score, np.sum((score @ joint) ** 2)
            if size < floor or overlap < LEAST_OVERLAP * size * np.sum(joint**2):
                break
        block = block.deflated(block.components(weights))
        stages.append(block)
    return stages
