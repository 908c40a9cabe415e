"""Samples that lack whole blocks. The row of an absent block is NaN throughout."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask


def absent_rows(blocks: Sequence[Array]) -> Mask:
    """Which samples lack which blocks, (n, B)."""
    return np.column_stack([np.isnan(block[:, 0]) for block in blocks])


def distinct(blocks: Mask) -> tuple[Mask, Indices]:
    """The patterns among the rows of (n, B), and each row's position among them."""
    if (blocks == blocks[:1]).all():
        return blocks[:1], np.zeros(len(blocks), dtype=np.intp)
    packed = np.ascontiguousarray(np.packbits(blocks, axis=1))
    keys = packed.view(f"V{packed.shape[1]}")[:, 0]
    _, first, numbers = np.unique(keys, return_index=True, return_inverse=True)
    return blocks[first], numbers
