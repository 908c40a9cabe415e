"""A block as each resample scales and weights it, known only through products with vectors.

X is centred once, on all samples. A resample's own centring is a projection against the constant
vector, which `Extraction` applies to every vector that goes in or comes out.
"""

from abc import ABC, abstractmethod

import numpy as np

from algorithms.base.arrays import SLICE_CELLS, Array, Mask, safe_sqrt
from algorithms.base.threads import times
from algorithms.data.block import Block
from algorithms.data.prepared import noise_floor
from algorithms.data.scaling import block_factor, variable_factors
from algorithms.data.weighting import CANCELLATION
from algorithms.methods.regression.batched.rows import Rows


class Operator(ABC):
    """Scales a block for each resample. Subclasses multiply by it."""

    squares_condition = False

    def __init__(self, block: Block, rows: Rows) -> None:
        self.block, self.rows = block, rows
        prepared = block.prepared
        if block.recipe.scale == "none":
            about_zero = rows.sums(prepared.row_squares[:, None])[:, 0]
            total = np.maximum(about_zero - self._squared_sums() / rows.sizes, 0.0)
            self.unsure: Mask = total < CANCELLATION * prepared.row_squares.sum()
            factors = np.ones((len(total), 1))
            offset = np.full(len(total), prepared.offsets.sum())
        else:
            _, squares, self.unsure = prepared.moments(rows)
            factors = variable_factors(block.recipe.scale, squares, rows.sizes[:, None])
            total = np.vecdot(squares, factors**2)
            offset = factors**2 @ prepared.offsets
        weight = block_factor(block.recipe.weight, total, len(block.variables))
        self.factors: Array = factors * weight[:, None]  # (S, p), or (S, 1) if all are alike
        self.total: Array = total * weight**2  # (S,): the scaled block's sum of squares
        self.noise: Array = noise_floor(total, rows.sizes * offset) * weight

    @abstractmethod
    def _squared_sums(self) -> Array:
        """The squared norm of each resample's column sums, (S,)."""

    @abstractmethod
    def image(self, weighed: Array) -> Array:
        """X X′ M v for a stack of M v."""

    @abstractmethod
    def residuals(self, weighed: Array, held: Array) -> tuple[Array, Mask]:
        """Held-out samples' squared residuals, (S, held), and the resamples that are unsure.

        `weighed` is M T for an orthonormal basis T, and `held` its values for those samples.
        """


class DirectOperator(Operator):
    """Multiplies by the data themselves. Any scaling is allowed, and no precision is lost."""

    def __init__(self, block: Block, rows: Rows, coordinates: Array) -> None:
        self._coordinates = coordinates
        super().__init__(block, rows)
        self._squared_factors = self.factors[:, None, :] ** 2

    def _squared_sums(self) -> Array:
        ones = np.broadcast_to(self.rows.ones, (len(self.rows.sizes), 1, len(self.rows.ones)))
        sums = times(self.rows.weigh(ones), self._coordinates)[:, 0]
        return np.asarray(np.vecdot(sums, sums))

    def image(self, weighed: Array) -> Array:
        weights = times(weighed, self._coordinates)
        weights *= self._squared_factors
        return times(weights, self._coordinates.T)

    def residuals(self, weighed: Array, held: Array) -> tuple[Array, Mask]:
        centred, loadings = self.block.prepared.centred, times(weighed, self._coordinates)
        squares = np.zeros(self.rows.held.shape)
        step = max(1, SLICE_CELLS // (held.shape[2] * centred.shape[1]))
        for part in (slice(start, start + step) for start in range(0, len(squares), step)):
            left = centred[self.rows.held[part]]
            left -= held[part].mT @ loadings[part]
            left *= self.factors[part, None, :]
            squares[part] = np.vecdot(left, left)
        return squares, np.zeros(len(squares), dtype=bool)


class GramOperator(Operator):
    """Multiplies by the n × n Gram matrix, whatever the number of variables. Unscaled only."""

    squares_condition = True

    def _squared_sums(self) -> Array:
        sums = self.rows.sums(self.block.prepared.gram)
        return np.asarray(self.rows.weigh(sums[:, None, :]).sum(axis=(1, 2)))

    def image(self, weighed: Array) -> Array:
        return times(weighed, self.block.prepared.gram) * self.factors[:, :, None] ** 2

    def residuals(self, weighed: Array, held: Array) -> tuple[Array, Mask]:
        # ‖x − P t‖² = x′x − 2 t′P′x + t′P′P t, with P = X′ M T
        image = self.image(weighed)
        whole = self.block.prepared.row_squares[self.rows.held] * self.factors**2
        left = whole + (held * (weighed @ image.mT @ held - 2 * self.rows.at_held(image))).sum(1)
        lost = (safe_sqrt(left) < 1e-4 * safe_sqrt(whole)) & self.rows.real
        return np.maximum(left, 0.0), np.asarray(lost.any(axis=1))
