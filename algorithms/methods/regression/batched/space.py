"""A study under a stack of resamples, and the choice of how to compute with it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.threads import FETCH
from algorithms.data.block import Block
from algorithms.data.prepared import noise_floor
from algorithms.data.scaling import variable_factors
from algorithms.data.study import Study
from algorithms.methods.regression.batched.operators import DirectOperator, GramOperator, Operator
from algorithms.methods.regression.batched.rows import (
    CrossProductRows,
    DowndatedRows,
    Rows,
    WeightedRows,
)

# The working arrays of one stack hold about this many numbers (64 MB).
STACK_CELLS = 2**23


class Space:
    """The blocks and the response as each resample centres, scales and weights them.

    `grams` says for each block whether to go through its Gram matrix.
    """

    def __init__(self, study: Study, rows: Rows, grams: Sequence[bool] = ()) -> None:
        self.study, self.rows = study, rows
        self.operators: list[Operator] = [
            GramOperator(block, rows)
            if grams and grams[b]
            else DirectOperator(block, rows, rows.coordinates[b])
            for b, block in enumerate(study.blocks)
        ]
        target = study.target
        means, squares, unsure = target.prepared.moments(rows)
        factors = variable_factors(target.recipe.scale, squares, rows.sizes[:, None])
        self.response_factors: Array = factors * (squares > 0)  # (S, q)
        self.response_means: Array = means + target.prepared.preprocessor.centre  # (S, q)
        self.response: Array = rows.coordinates[-1].T * self.response_factors[:, :, None]
        self.response_total: Array = np.vecdot(squares, factors**2)
        offset = rows.sizes * (self.response_factors**2 @ target.prepared.offsets)
        self.response_noise = noise_floor(self.response_total, offset)
        self.unsure: Mask = np.any([unsure, *(op.unsure for op in self.operators)], axis=0)

    @classmethod
    def whole(cls, study: Study) -> "Space":
        """One resample: all the samples."""
        return cls(study, WeightedRows(study, np.ones((1, study.n_samples))))


def gram_choices(study: Study, products: int) -> list[bool]:
    """Whether each block's Gram matrix repays its cost in so many products with a vector."""

    def repays(block: Block) -> bool:
        n, p = block.values.shape
        return block.recipe.scale == "none" and n <= p and n <= max(500, 20 * products)

    return [repays(block) for block in study.blocks]


def stack_size(
    study: Study, grams: Sequence[bool], components: int, dimension: int, held: int = 0
) -> int:
    """How many resamples to advance together."""
    q = len(study.target.variables)
    direct = [len(b.variables) for b, gram in zip(study.blocks, grams, strict=True) if not gram]
    cells = dimension * (4 * components + 3 * len(study.blocks) * q) + held * components * q
    cells += 2 * sum(direct) + max(direct, default=0) * (components + q + 2 * held)
    return max(1, STACK_CELLS // cells)


def fold_stacks(
    study: Study, folds: Sequence[Indices], components: int, shortcuts: bool
) -> Iterator[tuple[Sequence[Indices], Space]]:
    """The folds in stacks, each with its space.

    Shortcuts are Gram matrices for wide blocks, and downdating for a tall study.
    """
    n, q = study.target.values.shape
    width, products = 1 + study.n_variables + q, len(folds) * components
    tall, few = shortcuts and 4 * width <= n, len(folds) <= 20
    grams = [shortcuts and gram for gram in gram_choices(study, products * q)]
    downdate = tall and not few and 4 * width <= products
    size = stack_size(study, grams, components, width if downdate else n, max(map(len, folds)))
    # Each stack reads the data twice for each component. With many samples the stacks are many.
    readings = math.ceil(len(folds) / size) * (2 * components + 3)
    if tall and few and width <= min(max(10 * products, FETCH * readings), 1000):
        yield folds, Space(study, CrossProductRows(study, folds))
        return
    for start in range(0, len(folds), size):
        stack = folds[start : start + size]
        make = DowndatedRows if downdate else WeightedRows.leaving_out
        yield stack, Space(study, make(study, stack), grams)
