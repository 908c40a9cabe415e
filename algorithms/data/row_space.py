"""A block's row space. Every weight and loading lies in it, so no fit needs the variables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.lanczos import WELL_CONDITIONED
from algorithms.data.block import Block
from algorithms.data.prepared import Prepared


@dataclass(frozen=True, eq=False)
class RowSpace:
    """X = Z B′ with orthonormal B (p, r). A block of zeros has one coordinate, which is 0."""

    coordinates: Array  # Z, (n, r)
    spectrum: Callable[[], Array]
    expand: Callable[[Array], Array]  # multiplies (r, k) by B

    @property
    def singular_values(self) -> Array:
        """Those above rounding, largest first."""
        return self.spectrum()

    @property
    def basis(self) -> Array:
        return self.expand(np.eye(self.coordinates.shape[1]))


def principal_axes(centred: Array, factors: Array, noise: float, repeats: int = 0) -> RowSpace:
    """The row space of `centred` · `factors`, in the basis of its right singular vectors.

    `repeats` of the rows are copies of others, as in a bootstrap, and add nothing to the rank.
    """
    n, p = centred.shape
    uniform = bool((factors == factors[0]).all())
    x, unit = (centred, float(factors[0])) if uniform else (centred * factors, 1.0)
    squares, axes = np.linalg.eigh(x @ x.T if p >= n else x.T @ x)
    rank = max(min(n - repeats - 1, p), 1)
    squares, axes = squares[::-1][:rank], axes[:, ::-1][:, :rank]
    if squares[-1] > WELL_CONDITIONED * squares[0] and squares[-1] * unit**2 > noise**2:
        values = np.sqrt(squares)
        if p < n:
            return RowSpace(unit * (x @ axes), lambda: unit * values, lambda w: axes @ w)
        mixing = axes / (unit * values)
        return RowSpace(
            axes * (unit * values),
            lambda: unit * values,
            lambda w: factors[:, None] * ((mixing @ w).T @ centred).T,
        )
    if p >= n:
        basis, values, _ = np.linalg.svd(x.T, full_matrices=False)
    else:
        _, values, rows = np.linalg.svd(np.linalg.qr(x, mode="r"))
        basis = rows.T
    values = unit * values[:rank]
    values = values[values > noise]
    basis = basis[:, : len(values)] if len(values) else np.zeros((p, 1))
    basis[~x.any(axis=0)] = 0.0  # a constant variable gets no rounding error for a weight
    return RowSpace(unit * (x @ basis), lambda: values, lambda w: basis @ w)


_KNOWN: WeakKeyDictionary[Prepared, RowSpace] = WeakKeyDictionary()


def row_space(block: Block) -> RowSpace:
    """That of the scaled and weighted block, computed once."""
    prepared = block.prepared
    if prepared not in _KNOWN:
        factors = prepared.preprocessor.factors
        repeats = len(block.samples) - len(set(block.samples))
        _KNOWN[prepared] = principal_axes(prepared.centred, factors, prepared.noise, repeats)
    return _KNOWN[prepared]


def fewest_rows(blocks: Sequence[Array]) -> list[Array]:
    """Blocks with the same cross-products, and no more rows than they have columns together."""
    widths = [block.shape[1] for block in blocks]
    if len(blocks[0]) <= sum(widths):
        return list(blocks)
    triangle = np.linalg.qr(np.hstack(blocks), mode="r")
    return [np.ascontiguousarray(part) for part in np.hsplit(triangle, np.cumsum(widths)[:-1])]


def keeps_row_space(block: Block) -> bool:
    """Whether a resample only centres and weighs the block anew, and so stays in its row space."""
    return block.recipe.scale == "none" and not block.preprocessing_learns
