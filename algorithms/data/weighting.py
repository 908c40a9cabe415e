"""A fold or a bootstrap replicate is the same data with a weight on each sample."""

import numpy as np

from algorithms.base.arrays import SLICE_CELLS, Array, Mask, safe_divide
from algorithms.base.threads import FETCH, each, times

# A sum of squares found by subtraction is trusted down to this share of what it came from.
CANCELLATION = 1e-7


class Weighting:
    """S resamples. `counts` (S, n) are 0 or 1 in a fold, and the times drawn in a bootstrap."""

    def __init__(self, counts: Array) -> None:
        self.counts = counts
        self.sizes: Array = counts.sum(axis=1)

    def counts_in(self, resample: int) -> Array:
        return np.asarray(self.counts[resample])

    def sums(self, values: Array) -> Array:
        """The columns of (n, p) summed over each resample, (S, p)."""
        return times(self.counts, values)

    def moments(self, values: Array, totals: Array, resolution: Array) -> tuple[Array, Array, Mask]:
        """Each resample's means and sums of squares about them, (S, p), which are 0 for a constant.

        `totals` (p,) are the squares of `values` (n, p) summed over all samples. The mask (S,)
        marks resamples in which a variable varies so little that products with it lose digits.
        """
        means = safe_divide(self.sums(values), self.sizes[:, None])
        width = max(1, SLICE_CELLS // len(values))
        starts, work = range(0, values.shape[1], width), values.size * (len(means) + 2 * FETCH)
        squares = np.hstack(each(lambda j: self.sums(values[:, j : j + width] ** 2), starts, work))
        squares -= self.sizes[:, None] * means**2

        floor = np.maximum(CANCELLATION * totals, len(values) * resolution**2)
        doubtful = (squares <= floor) & (totals > 0) & (self.sizes[:, None] > 0)
        imprecise = np.zeros(len(means), dtype=bool)
        for s in np.flatnonzero(doubtful.any(axis=1)).tolist():
            counts, columns = self.counts_in(s), np.flatnonzero(doubtful[s])
            own = values[np.ix_(counts > 0, columns)] - means[s, columns]
            ranges = np.ptp(own, axis=0)
            squares[s, columns] = counts[counts > 0] @ own**2 * (ranges > resolution[columns])
            imprecise[s] = ranges.any()
        return means, squares, imprecise
