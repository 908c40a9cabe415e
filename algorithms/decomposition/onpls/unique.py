"""Step 6: the principal components of what a block shares with no other."""

import numpy as np

from algorithms.decomposition.parts import Part, Remainder


def unique_part(block: Remainder, most: int, floor: float = 0.0) -> Part:
    """Up to `most` components, of those whose sum of squares reaches the floor."""
    _, values, axes = np.linalg.svd(block.x, full_matrices=False)
    weights = axes[(values > block.noise) & (values**2 >= floor)][:most].T
    return block.components(weights, weights)
