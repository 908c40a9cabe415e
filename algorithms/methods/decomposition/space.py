"""Axes that the decompositions need besides each block's own row space."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, leading_directions, unit
from algorithms.base.lanczos import is_large, leading_triplets
from algorithms.data.block import Block
from algorithms.data.coordinates import quick_space
from algorithms.data.row_space import RowSpace, row_space


def shared_row_spaces(blocks: Sequence[Block], quick: bool = True) -> list[RowSpace]:
    """Blocks with the same variables, in any order, in one basis."""
    if len(blocks) == 1:
        return [(quick_space if quick else row_space)(blocks[0])]
    position = {variable: j for j, variable in enumerate(blocks[0].variables)}
    orders = [np.array([position[variable] for variable in block.variables]) for block in blocks]
    spaces = [row_space(block) for block in blocks]
    axes = [space.basis for space in spaces]
    aligned = [own[np.argsort(order)] for own, order in zip(axes, orders, strict=True)]
    basis = np.linalg.qr(np.hstack(aligned))[0]

    def rebased(space: RowSpace, own: Array, order: Indices) -> RowSpace:
        coordinates = space.coordinates @ (own.T @ basis)
        return RowSpace(coordinates, space.spectrum, lambda w: (basis @ w)[order])

    return list(map(rebased, spaces, aligned, orders))


def leading_axis(matrix: Array, other: Array | None = None) -> Array:
    """The dominant right singular vector of the matrix or of matrix′ other, or zeros if it is 0."""
    if other is not None:
        found = leading_pairs(matrix, other, 1)
        return leading_axis(matrix.T @ other) if found is None else found[2][:, 0]
    if is_large(*matrix.shape) and (
        found := leading_triplets(matrix.__matmul__, matrix.T.__matmul__, matrix.shape[1], 1)
    ):
        return found[2][:, 0]
    largest = np.abs(matrix).max()
    return unit(leading_directions(matrix / largest)) if largest else np.zeros(matrix.shape[1])


def leading_pairs(x: Array, y: Array, count: int) -> tuple[Array, Array, Array] | None:
    """The first singular triplets of X′Y, if it is large and they can be found without it."""
    if not is_large(*x.shape, *y.shape):
        return None
    return leading_triplets(lambda v: x.T @ (y @ v), lambda u: y.T @ (x @ u), y.shape[1], count)
