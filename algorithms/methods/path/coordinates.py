"""Scaled blocks with no more columns than rows, for one set of samples or a stack of resamples."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base.arrays import Array
from algorithms.data.block import Block
from algorithms.data.prepared import noise_floor
from algorithms.data.row_space import keeps_row_space, row_space
from algorithms.data.scaling import block_factor, variable_factors
from algorithms.data.study import Study
from algorithms.data.weighting import Weighting

# An orthonormal basis (p, r) for each block, if one is known that holds all of its rows.
Bases = list[Array | None]


@dataclass(frozen=True, eq=False)
class Coordinates:
    """A scaled block is `values` @ `basis`′. Weights and loadings all lie in that basis."""

    values: Array  # (S, n, r)
    basis: Array | None  # (S, p, r) or (1, p, r); None if the variables are the coordinates
    factors: Array  # (S, p): what scaled the variables
    norms: Array  # (S, p): the scaled variables' norms
    noise: Array  # (S,): a part of the block with no larger a norm is rounding error

    @classmethod
    def of(cls, block: Block, basis: Array | None = None) -> Self:
        prepared = block.prepared
        factors = prepared.preprocessor.factors[None]
        values, found = _reduced(prepared.centred * factors[:, None], basis)
        norms = np.sqrt(prepared.squares) * factors
        return cls(values, found, factors, norms, np.array([prepared.noise]))

    @classmethod
    def resampled(cls, block: Block, counts: Array, basis: Array | None) -> Self:
        """Each sample drawn `counts` (S, n) times, and centred and scaled anew.

        A row times the root of its count adds to all cross-products what its copies would.
        """
        prepared, recipe = block.prepared, block.recipe
        sizes = counts.sum(axis=1, keepdims=True)
        means, squares, _ = prepared.moments(Weighting(counts))
        rows, varies = prepared.centred - means[:, None], squares > 0
        rows *= np.sqrt(counts)[..., None]
        factors = variable_factors(recipe.scale, squares, sizes)
        total = np.vecdot(squares, factors**2)
        factors *= block_factor(recipe.weight, total, squares.shape[1])[:, None]
        rows *= (factors * varies)[:, None]
        norms = np.sqrt(squares) * factors
        offsets = (prepared.preprocessor.centre + means) * factors * varies
        noise = noise_floor(np.vecdot(norms, norms), sizes[:, 0] * np.vecdot(offsets, offsets))
        return cls(*_reduced(rows, basis), factors, norms, noise)

    def to_variables(self, vectors: Array) -> Array:
        """From (S, r, k) to (S, p, k), with exactly 0 for a constant variable."""
        spread = vectors if self.basis is None else self.basis @ vectors
        return np.where(self.norms[..., None] > 0, spread, 0.0)

    def equal_weights(self) -> Array:
        """The coordinates (S, r) of a weight of 1 on every variable."""
        ones = np.ones(self.factors.shape)
        return ones if self.basis is None else np.vecmat(ones, self.basis)

    def widest_variable(self, residual: Array) -> Array:
        """The weights (S, r) that pick a residual's (S, n, r) variable of largest variance."""
        if self.basis is None:
            axes = np.eye(residual.shape[2])[None]
            squares = np.einsum("snp,snp->sp", residual, residual)
        else:
            axes = self.basis
            squares = np.vecdot(axes @ (residual.mT @ residual), axes)
        # The first on a tie, which standardised variables are, but for rounding.
        first = (squares >= (1 - 1e-10) * squares.max(axis=1, keepdims=True)).argmax(axis=1)
        return np.take_along_axis(axes, first[:, None, None], axis=1)[:, 0]


def shared_bases(study: Study) -> Bases:
    """The row space of each wide block that all resamples share."""
    return [
        row_space(block).basis
        if len(block.variables) > study.n_samples and keeps_row_space(block)
        else None
        for block in study.all_blocks
    ]


def _reduced(rows: Array, basis: Array | None) -> tuple[Array, Array | None]:
    if basis is not None:
        return rows @ basis, basis[None]
    if rows.shape[2] <= rows.shape[1]:
        return rows, None
    bases, triangles = np.linalg.qr(rows.mT)
    return np.ascontiguousarray(triangles.mT), bases
