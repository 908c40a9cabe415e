"""Making a replicate's components agree with the model's."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, unit_columns


def match(found: Sequence[Array], wanted: Sequence[Array]) -> tuple[Indices, Array]:
    """For each of the model's components, the replicate's (S, A), and each block's sign (S, B, A).

    `found` holds each block's loadings (S, p, A), and `wanted` the model's (p, A).
    """
    from scipy.optimize import linear_sum_assignment  # 20 MB, which most processes never need

    pairs = zip(found, wanted, strict=True)
    cosines = np.stack([unit_columns(old).T @ unit_columns(new) for new, old in pairs], axis=1)
    likeness = np.abs(cosines).sum(axis=1)
    order = np.array([linear_sum_assignment(table, maximize=True)[1] for table in likeness])
    agreement = np.take_along_axis(cosines, order[:, None, :, None], axis=3)[..., 0]
    return order, np.where(agreement < 0, -1.0, 1.0)


def turned(vectors: Array, order: Indices, signs: Array) -> Array:
    """One block's vectors (S, p, A) in the model's order, and with its signs (S, A)."""
    return np.take_along_axis(vectors, order[:, None], axis=2) * signs[:, None]
