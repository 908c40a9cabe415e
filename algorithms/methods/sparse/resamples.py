"""Stacks of resamples as row weights on one copy of the data.

Means, deviations and correlations of every resample are then matrix products with the weights.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide, safe_sqrt
from algorithms.data.block import Block
from algorithms.data.study import Study
from algorithms.data.weighting import Weighting

# About how many numbers the largest array of a stack holds.
STACK_CELLS = 2**20


@dataclass(frozen=True, eq=False)
class Columns:
    """Blocks side by side, in standard deviations of all samples. Absent rows are zeros.

    They are centred on medians: about the mean, a resample without a gross outlier would lose
    its own variance to cancellation.
    """

    values: Array  # (n, p)
    origin: Array  # (p,): in the preprocessed units
    factors: Array  # (p,): from those units to these
    resolution: Array  # (p,): a spread no larger than this is rounding
    parts: tuple[slice, ...]  # each block's columns
    absent: Mask  # (n, B)

    @classmethod
    def of(cls, blocks: tuple[Block, ...]) -> Self:
        edges = np.cumsum([0, *(len(block.variables) for block in blocks)]).tolist()
        parts = tuple(slice(*pair) for pair in pairwise(edges))
        values = np.zeros((len(blocks[0].samples), edges[-1]))
        origin, factors, resolution = np.zeros((3, edges[-1]))
        for block, part in zip(blocks, parts, strict=True):
            prepared, present = block.prepared, ~block.absent
            if not present.any():
                continue
            rows = prepared.centred[present]
            median = np.partition(rows, len(rows) // 2, axis=0)[len(rows) // 2]
            factors[part] = prepared.preprocessor.factors
            origin[part] = prepared.preprocessor.centre + median
            resolution[part] = prepared.resolution * factors[part]
            rows -= median
            rows *= factors[part]
            values[present, part] = rows
        absent = np.column_stack([block.absent for block in blocks])
        return cls(values, origin, factors, resolution, parts, absent)

    @cached_property
    def totals(self) -> Array:
        return np.asarray(np.einsum("np,np->p", self.values, self.values))

    def moments(self, weights: Array, part: slice = slice(None)) -> tuple[Array, Array]:
        """Means, and sums of squares about them that are 0 for a constant, each (S, p)."""
        columns = self.values[:, part], self.totals[part], self.resolution[part]
        return Weighting(weights).moments(*columns)[:2]


# A search over λ resamples one study many times.
_COLUMNS: WeakKeyDictionary[Study, tuple[Columns, Columns]] = WeakKeyDictionary()


class Resamples:
    """S resamples of a study, in which each sample counts `weights` (S, n) times."""

    def __init__(self, study: Study, weights: Array) -> None:
        if study not in _COLUMNS:
            _COLUMNS[study] = Columns.of(study.blocks), Columns.of((study.target,))
        self.x, self.y = _COLUMNS[study]
        self.weights = weights
        self.sizes: Array = weights.sum(axis=1, keepdims=True)  # (S, 1)
        means, squares = self.y.moments(weights)
        deviations = safe_sqrt(squares / (self.sizes - 1))
        # Each (S, n, q): in deviations of all samples, and then in those of the resample.
        self.centred: Array = self.y.values - means[:, None]
        self.response: Array = self.centred * safe_divide(1.0, deviations)[:, None]
        # Each (S, q), in the response's units.
        self.response_centre: Array = self.y.origin + safe_divide(means, self.y.factors)
        self.response_units: Array = safe_divide(deviations, self.y.factors)

    @classmethod
    def whole(cls, study: Study) -> Self:
        return cls(study, np.ones((1, study.n_samples)))

    @classmethod
    def relearned(cls, study: Study, counts: Indices) -> Self:
        """One resample, for which all samples are preprocessed by what it has learned."""
        blocks, drawn = [], np.repeat(np.arange(len(counts)), counts)
        for block in study.blocks:
            prepared = block.take(drawn).prepared
            values = block.preprocessed_by(prepared.preprocessor, block.recipe.keep_absent)
            values = np.where(prepared.constant & ~block.absent[:, None], 0.0, values)
            recipe = replace(block.recipe, steps=(), fill_holes=False)
            blocks.append(Block(block.name, block.samples, block.variables, values, recipe))
        target = study.target
        if target.imputation is not None:  # the others' responses take no part in the fit
            values = target.completed().copy()
            values[drawn] = target.take(drawn).completed()
            target = replace(target, values=values, imputation=None)
        resampled = replace(study, blocks=tuple(blocks), response=target)
        return cls(resampled, counts[None].astype(float))


class Fits(ABC):
    """A sparse model for each resample. A component that one of them lacks is zeros."""

    resamples: Resamples
    scores: Array  # (S, n, A); those of a held-out sample that lacks a block are not final
    effects: Array  # (S, A, q): from the scores to the standardised response

    @abstractmethod
    def scaling(self) -> tuple[Array, Array]:
        """The means and factors, each (S, p), that standardise `resamples.x`."""

    @abstractmethod
    def rotations(self) -> Array:
        """From the standardised variables to the scores, (S, A, p)."""

    @abstractmethod
    def products(self, centred: Array) -> Array:
        """T′X over each resample, (S, A, p), for centred T (S, n, A) and standardised X."""

    def warnings(self) -> list[str]:
        """What a validation on these fits should warn of."""
        return []

    def held_scores(self, resample: int, rows: Indices) -> Array:
        """The scores that predict these samples, (m, A)."""
        return np.asarray(self.scores[resample, rows])

    def residual_scores(self, resample: int, rows: Indices) -> Array:
        """The scores that their residuals are measured from."""
        return self.held_scores(resample, rows)


def stacks(count: int, size: int) -> Iterator[slice]:
    """Nearly equal runs of at most `size` among `count` things."""
    runs = -(-count // max(size, 1))
    return (slice(count * run // runs, count * (run + 1) // runs) for run in range(runs))
