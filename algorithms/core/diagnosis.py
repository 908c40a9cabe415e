"""New samples' T² and Q, held against the limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.core.limits import Limits
from algorithms.core.residual_shares import ResidualShares


@dataclass(frozen=True, eq=False)
class Diagnosis:
    """A limit is infinite where there is nothing to test."""

    t2: Array  # (n,)
    q: Array  # (n,)
    outlying_blocks: Mask  # (n, B)
    outlier: Mask  # (n,)
    beyond_t2: Mask  # (n,)
    beyond_q: Mask  # (n,)
    q_limits: Array  # (n,)
    q_blocks: Array  # (n, B), NaN where the block is absent
    q_block_limits: Array  # (n, B)

    @classmethod
    def of(
        cls,
        t2: Array,
        parts: Array,
        limits: Limits,
        unseen: Mapping[int, Mask],
        shares: Sequence[ResidualShares | None],
    ) -> Self:
        """From each block's part of Q (n, B), which leaves out the `unseen` cells of that block."""
        q, bounds = np.nansum(parts, axis=1), np.empty(parts.shape)
        bounds[:] = [_bound(limit) for limit in limits.q_blocks]
        q_limits = np.full(len(q), _bound(limits.q))
        for b, cells in unseen.items():
            if b < len(shares) and (share := shares[b]) is not None:
                rows = cells.any(axis=1)
                bounds[rows, b] *= share.limit_ratios(~cells[rows], parts.shape[1])
        if unseen:
            # What is left of Q can be no larger than this, unless some block is beyond its limit.
            left = bounds.sum(axis=1, where=np.isfinite(bounds) & ~np.isnan(parts))
            rows = np.any([cells.any(axis=1) for cells in unseen.values()], axis=0)
            q_limits[rows] = np.where(left > 0, np.minimum(q_limits, left), np.inf)[rows]
        outlying, beyond_t2, beyond_q = parts > bounds, t2 > _bound(limits.t2), q > q_limits
        outlier = beyond_t2 | beyond_q | outlying.any(axis=1)
        return cls(t2, q, outlying, outlier, beyond_t2, beyond_q, q_limits, parts, bounds)


def _bound(limit: float | None) -> float:
    return np.inf if limit is None else limit
