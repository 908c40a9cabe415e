"""The modified RV coefficient of Smilde and others (2009)."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.lanczos import is_large
from algorithms.data.block import Block
from algorithms.data.coordinates import quick_space, scaled_gram


def modified_rv(blocks: Sequence[Array]) -> Array:
    """The cosines between the blocks' X X′ with zeroed diagonals, (B, B); NaN for a zero block.

    The blocks are centred, each (n, p). The cost grows with n p², so pass wide ones as coordinates.
    """
    units = [safe_divide(block, np.linalg.norm(block)) for block in blocks]
    diagonals = np.array([np.vecdot(block, block) for block in units])
    products = -diagonals @ diagonals.T
    for i, first in enumerate(units):
        for j, second in enumerate(units[: i + 1]):
            # The inner product of X X′ and Y Y′ is ‖X′Y‖².
            products[i, j] = products[j, i] = products[i, j] + np.sum((first.T @ second) ** 2)
    return _cosines(products)


def blocks_rv(blocks: Sequence[Block]) -> Array:
    """That of the scaled blocks, by their Gram matrices if they are large and not tall."""
    n, width = len(blocks[0].samples), np.mean([len(block.variables) for block in blocks])
    if not is_large(n) or n > width:
        return modified_rv([quick_space(block).coordinates for block in blocks])
    grams = np.array([scaled_gram(block).ravel() for block in blocks])
    grams /= np.array([[block.prepared.total or 1.0] for block in blocks])
    grams[:, :: n + 1] = 0.0
    return _cosines(grams @ grams.T)


def _cosines(products: Array) -> Array:
    sizes = np.where(products.diagonal() > 0, products.diagonal(), np.nan)
    return np.asarray(np.clip(products / np.sqrt(np.outer(sizes, sizes)), -1.0, 1.0))
