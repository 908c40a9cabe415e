"""Coordinates for a large block that take no decomposition, and resampling in coordinates."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array
from algorithms.base.lanczos import WELL_CONDITIONED, is_large
from algorithms.base.table import numbered
from algorithms.data.block import Block, Recipe
from algorithms.data.prepared import Prepared, Preprocessor
from algorithms.data.row_space import RowSpace, keeps_row_space, row_space
from algorithms.data.study import Study

TALL = 4  # samples to a variable, beyond which a Gram matrix is too large to keep
SOLVED_AT_ONCE = 64  # rows of a triangle

_KNOWN: WeakKeyDictionary[Prepared, RowSpace] = WeakKeyDictionary()
_GRAMS: WeakKeyDictionary[Prepared, Array] = WeakKeyDictionary()


def scaled_gram(block: Block) -> Array:
    """The inner products (n, n) of the scaled and weighted rows. Unless it is tall, found once."""
    (n, p), prepared = block.values.shape, block.prepared
    if prepared in _GRAMS:
        return _GRAMS[prepared]
    factors = prepared.preprocessor.factors
    if n > TALL * p:
        return threads.gram(prepared.centred * factors)
    if (factors != factors[0]).any():
        _GRAMS[prepared] = threads.gram(prepared.centred * factors)
    else:
        _GRAMS[prepared] = prepared.gram if factors[0] == 1 else prepared.gram * factors[0] ** 2
    return _GRAMS[prepared]


def quick_space(block: Block) -> RowSpace:
    """The scaled and weighted block in a basis that need not be its principal axes.

    A large block keeps its variables, unless it is wide. Then it is the Cholesky factor of its Gram
    matrix, which takes a tenth of the time of the eigenvectors.
    """
    (n, p), prepared = block.values.shape, block.prepared
    if not is_large(n, p):
        return row_space(block)
    if prepared not in _KNOWN:
        centred, factors, noise = prepared.centred, prepared.preprocessor.factors, prepared.noise
        if p < 2 * n:
            x = centred if (factors == 1).all() else centred * factors
            space = RowSpace(
                x, cache(partial(singular_values, x, min(n - 1, p), noise)), lambda w: w
            )
        else:
            found = cholesky_space(centred, factors, scaled_gram(block), np.ones(n), noise)
            space = found or row_space(block)
        _KNOWN[prepared] = space
    return _KNOWN[prepared]


def coordinates_cost(study: Study, resamples: int) -> float:
    """Roughly the seconds that large blocks take to get ready, besides what resamples share."""
    seconds = 0.0
    for block in study.all_blocks:
        (n, p), shared = block.values.shape, keeps_row_space(block)
        own = n * min(n, p) if shared else n * p
        seconds += resamples * own * (2e-8 + 4e-11 * min(n, p) * (not shared or n > p))
    return seconds


@dataclass(frozen=True, eq=False)
class CholeskySpace(RowSpace):
    reduce: Callable[[Array], Array]  # multiplies (p, k) by B′


def cholesky_space(
    centred: Array, factors: Array, gram: Array, null: Array, noise: float
) -> CholeskySpace | None:
    """Of `centred` · `factors`, unless more of its rows depend on the others than `null` says.

    Centring makes `null` (n,) orthogonal to every column. It is given a length, so that the Gram
    matrix has a factor L, and is taken out of L again. B is then X′ L⁻ᵀ, and is never formed.
    """
    n, null = len(gram), null / np.linalg.norm(null)
    whole = gram + np.outer(null, null * (np.trace(gram) / n))
    least = max(WELL_CONDITIONED * float(np.linalg.norm(gram)), noise**2)
    try:
        lower = np.linalg.cholesky(whole)
        whole.flat[:: n + 1] -= least
        np.linalg.cholesky(whole)  # it fails if any eigenvalue is below that
    except np.linalg.LinAlgError:
        return None

    def expand(w: Array) -> Array:
        mixing = _solve(lower.T[::-1, ::-1], w[::-1])[::-1]
        return np.asarray(factors[:, None] * threads.times(mixing.T, centred).T)

    return CholeskySpace(
        lower - np.outer(null, null @ lower),
        cache(lambda: np.sqrt(np.linalg.eigvalsh(gram)[:0:-1])),
        expand,
        lambda v: _solve(lower, centred @ (factors[:, None] * v)),
    )


def _solve(lower: Array, right: Array) -> Array:
    """Forward substitution, which NumPy lacks."""
    found = np.zeros(right.shape)
    for start in range(0, len(lower), SOLVED_AT_ONCE):
        band = slice(start, start + SOLVED_AT_ONCE)
        known = np.ascontiguousarray(lower[band, :start]) @ found[:start]
        found[band] = np.linalg.solve(lower[band, band], right[band] - known)
    return found


def singular_values(x: Array, rank: int, noise: float) -> Array:
    """Those above rounding. If they number `rank`, cross-products may give them sooner."""
    if is_large(*x.shape, rank):
        squares = np.linalg.eigvalsh(threads.gram(x if len(x) < x.shape[1] else x.T))[::-1]
        precise = squares[rank - 1] > max(WELL_CONDITIONED * squares[0], noise**2)
        if precise and (squares[rank:] < WELL_CONDITIONED**2 * squares[0]).all():
            return np.asarray(np.sqrt(squares[:rank]))
    values = np.linalg.svdvals(x)
    return np.asarray(values[values > noise])


@dataclass(frozen=True, eq=False)
class Reduction:
    """A study with coordinates for each wide block that resamples would only centre and weigh."""

    whole: Study
    study: Study
    spaces: Sequence[RowSpace | None]  # by block and response; None if it keeps its variables

    @classmethod
    def of(cls, study: Study, large_only: bool = False) -> Self:
        def space_of(block: Block) -> RowSpace | None:
            n, p = block.values.shape
            if study.apart or p < 2 * n or not keeps_row_space(block):
                return None
            if large_only and not is_large(n, p):
                return None
            # With a lower rank a fold might hold equal rows, which rounding would tell apart.
            space = quick_space(block)
            return space if space.coordinates.shape[1] >= n - 1 and not block.is_flat else None

        spaces = list(map(space_of, study.blocks))
        blocks = tuple(map(_in_coordinates, study.blocks, spaces))
        small = replace(study, blocks=blocks) if any(spaces) else study
        return cls(study, small, [*spaces, None][: len(study.all_blocks)])

    @classmethod
    def none(cls, study: Study) -> Self:
        return cls(study, study, [None] * len(study.all_blocks))

    def expand(self, *kinds: Sequence[Array]) -> list[tuple[Array, ...]]:
        """Each kind of weights or loadings, by block (r, A), from coordinates to variables."""
        by_block = [
            own if space is None else np.hsplit(space.expand(np.hstack(own)), len(kinds))
            for space, *own in zip(self.spaces, *kinds, strict=True)
        ]
        return list(zip(*by_block, strict=True))

    def preprocessors(self, small: Sequence[Preprocessor]) -> tuple[Preprocessor, ...]:
        """For the variables, from those that a resample has learned in coordinates."""
        found = list(small)
        for b, (block, space) in enumerate(zip(self.whole.all_blocks, self.spaces, strict=True)):
            if space is not None:
                own = block.prepared.preprocessor
                shift = space.expand(small[b].centre[:, None])[:, 0] / own.factors
                factors = own.factors * small[b].factors[0]
                found[b] = replace(own, centre=own.centre + shift, factors=factors)
        return tuple(found)


def _in_coordinates(block: Block, space: RowSpace | None) -> Block:
    if space is None:
        return block
    recipe = Recipe(weight="frobenius" if block.recipe.weight == "frobenius" else "none")
    names = numbered(space.coordinates.shape[1])
    return Block(block.name, block.samples, names, space.coordinates, recipe)
