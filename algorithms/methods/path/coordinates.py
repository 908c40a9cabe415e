"""Scaled blocks in few columns, for one set of samples or a stack of resamples."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array
from algorithms.base.lanczos import is_large
from algorithms.data.block import Block
from algorithms.data.coordinates import CholeskySpace, cholesky_space, quick_space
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
    # (S, p, r) or (1, p, r), or a large block's space; None if the variables are the coordinates
    basis: Array | CholeskySpace | None
    factors: Array  # (S, p): what scaled the variables
    norms: Array  # (S, p): the scaled variables' norms
    noise: Array  # (S,): a part of the block with no larger a norm is rounding error

    @classmethod
    def of(cls, block: Block, basis: Array | None = None, reduce: bool = True) -> Self:
        """Unless it is to `reduce`, the block keeps its variables however many they are."""
        prepared = block.prepared
        factors = prepared.preprocessor.factors[None]
        space = _cholesky_space(block) if reduce and basis is None else None
        if space is None:
            values, found = _reduced(prepared.centred * factors[:, None], basis, reduce)
        else:
            values, found = space.coordinates[None], space
        norms = np.sqrt(prepared.squares) * factors
        return cls(values, found, factors, norms, np.array([prepared.noise]))

    @classmethod
    def resampled(
        cls, block: Block, counts: Array, basis: Array | None, reduce: bool = True
    ) -> Self:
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
        if reduce and basis is None and len(rows) == 1 and _is_large_and_wide(block):
            drawn = counts[0] > 0
            x, roots = rows[0, drawn], np.sqrt(counts[0, drawn])
            if space := cholesky_space(x, np.ones(x.shape[1]), threads.gram(x), roots, noise[0]):
                values = np.zeros((1, len(drawn), len(x)))
                values[0, drawn] = space.coordinates
                return cls(values, space, factors, norms, noise)
        return cls(*_reduced(rows, basis, reduce), factors, norms, noise)

    def to_variables(self, vectors: Array) -> Array:
        """From (S, r, k) to (S, p, k), with exactly 0 for a constant variable."""
        if isinstance(self.basis, CholeskySpace):
            spread = self.basis.expand(vectors[0])[None]
        else:
            spread = vectors if self.basis is None else self.basis @ vectors
        return np.where(self.norms[..., None] > 0, spread, 0.0)

    def equal_weights(self) -> Array:
        """The coordinates (S, r) of a weight of 1 on every variable."""
        return self._from_variables(np.ones(self.factors.shape))

    def widest_variable(self, residual: Array, taken: tuple[Array, Array] | None = None) -> Array:
        """The weights (S, r) that pick a residual's (S, n, r) variable of largest variance.

        It is quicker given the scores (k, n) and loadings (k, r) that were `taken` to leave it.
        """
        if self.basis is None:
            squares = np.einsum("snp,snp->sp", residual, residual)
        elif not isinstance(self.basis, CholeskySpace):
            squares = np.vecdot(self.basis @ (residual.mT @ residual), self.basis)
        elif taken is None:
            squares = (self.to_variables(residual.mT) ** 2).sum(axis=2)
        else:
            scores, loadings = taken
            both = np.vstack([loadings, scores @ (self.values[0] + residual[0])])
            lost = np.vecdot(*np.hsplit(self.basis.expand(both.T), 2)) if len(both) else 0.0
            squares = self.norms**2 - lost
        # The first on a tie, which standardised variables are, but for rounding.
        first = (squares >= (1 - 1e-10) * squares.max(axis=1, keepdims=True)).argmax(axis=1)
        return self._from_variables((first[:, None] == np.arange(squares.shape[1])) * 1.0)

    def _from_variables(self, weights: Array) -> Array:
        """From (S, p) to (S, r)."""
        if isinstance(self.basis, CholeskySpace):
            return self.basis.reduce(weights.T).T
        return weights if self.basis is None else np.vecmat(weights, self.basis)


def shared_bases(study: Study) -> Bases:
    """The row space of each wide block that all resamples share, unless they have a quicker way."""

    def shares(block: Block) -> bool:
        n, p = block.values.shape
        if p <= n or not keeps_row_space(block):
            return False
        return not is_large(n, p) or (p >= 2 * n and _cholesky_space(block) is None)

    return [row_space(block).basis if shares(block) else None for block in study.all_blocks]


def _is_large_and_wide(block: Block) -> bool:
    n, p = block.values.shape
    return is_large(n) and p >= 2 * n


def _cholesky_space(block: Block) -> CholeskySpace | None:
    space = quick_space(block) if _is_large_and_wide(block) else None
    return space if isinstance(space, CholeskySpace) else None


def _reduced(
    rows: Array, basis: Array | None, reduce: bool
) -> tuple[Array, Array | CholeskySpace | None]:
    if basis is not None:
        return rows @ basis, basis[None]
    n, p = rows.shape[1:]
    if not reduce or p <= n or (is_large(n) and p < 2 * n):
        return rows, None
    bases, triangles = np.linalg.qr(rows.mT)
    return np.ascontiguousarray(triangles.mT), bases
