"""Every standardisation is an affine map of raw spectra, and so is an average of several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from algorithms.base.arrays import Array, unit_columns
from algorithms.base.state import stored

Sparse = Any  # one of SciPy's sparse arrays


def sparse(values: Array, rows: Any, columns: Any, shape: tuple[int, int]) -> Sparse:
    from scipy.sparse import csr_array

    cells = [np.broadcast_to(at, values.shape).ravel().astype(np.intp) for at in (rows, columns)]
    return csr_array((values.ravel(), tuple(cells)), shape=shape)


def diagonal(values: Array) -> Sparse:
    each = np.arange(len(values))
    return sparse(values, each, each, (len(values), len(values)))


@stored("affine")
@dataclass(frozen=True, eq=False)
class Affine:
    """x S + (x W) P + offset, from p′ variables to p. S is sparse, and W P has a low rank."""

    cells: Array  # (3, cells): the values, rows and columns of S
    weights: Array  # W, (p′, r)
    loadings: Array  # P, (r, p)
    offset: Array  # (p,)

    @classmethod
    def of(cls, local: Sparse, weights: Array | None = None, loadings: Array | None = None) -> Self:
        cells, (width, p) = local.tocoo(), local.shape
        if weights is None or loadings is None:
            weights, loadings = np.zeros((width, 0)), np.zeros((0, p))
        kept = np.array([cells.data, cells.row, cells.col], dtype=float)[:, cells.data != 0]
        return cls(kept, weights, loadings, np.zeros(p))

    @classmethod
    def identity(cls, p: int) -> Self:
        return cls.of(diagonal(np.ones(p)))

    @cached_property
    def local(self) -> Sparse:
        values, rows, columns = self.cells
        return sparse(values, rows, columns, (len(self.weights), len(self.offset)))

    def __call__(self, rows: Array) -> Array:
        """A hole spreads to every variable that is made from it."""
        return np.asarray(rows @ self.local + rows @ self.weights @ self.loadings + self.offset)

    def taking(self, origin: Array, target: Array) -> Self:
        """With the offset that takes the spectrum `origin` to `target`."""
        return replace(self, offset=self.offset + target - self(origin[None])[0])

    def after(self, first: "Affine") -> "Affine":
        """`first`, which has no part of low rank, and then this."""
        joined = Affine.of(first.local @ self.local, first.local @ self.weights, self.loadings)
        return replace(joined, offset=self(first.offset[None])[0])


def average(members: Sequence[tuple[Affine, float]]) -> Affine:
    """The weighted mean. Its members have most of their loadings in common, which are kept once."""
    pairs = [(each, share) for each, share in members if share]
    weights = np.hstack([share * each.weights for each, share in pairs])
    loadings = np.vstack([each.loadings for each, _ in pairs])
    if len(loadings):
        units = np.abs(loadings).max(axis=0)  # so that no variable is lost for being small
        units[units == 0] = 1.0
        sizes, basis = np.linalg.svd(unit_columns((loadings / units).T).T, full_matrices=False)[1:]
        basis = basis[sizes > 1e-10 * sizes[0]]
        weights, loadings = weights @ (loadings / units @ basis.T), basis * units
    joined = Affine.of(sum(share * each.local for each, share in pairs), weights, loadings)
    return replace(joined, offset=np.sum([share * each.offset for each, share in pairs], axis=0))
