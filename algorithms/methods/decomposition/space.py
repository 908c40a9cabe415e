"""Axes that the decompositions need besides each block's own row space."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices, leading_directions, unit
from algorithms.data.block import Block
from algorithms.data.row_space import RowSpace, row_space


def shared_row_spaces(blocks: Sequence[Block]) -> list[RowSpace]:
    """Blocks with the same variables, in any order, in one basis."""
    if len(blocks) == 1:
        return [row_space(blocks[0])]
    position = {variable: j for j, variable in enumerate(blocks[0].variables)}
    orders = [np.array([position[variable] for variable in block.variables]) for block in blocks]
    spaces = [row_space(block) for block in blocks]
    axes = [space.basis for space in spaces]
    aligned = [own[np.argsort(order)] for own, order in zip(axes, orders, strict=True)]
    basis = np.linalg.qr(np.hstack(aligned))[0]

    def rebased(space: RowSpace, own: Array, order: Indices) -> RowSpace:
        coordinates = space.coordinates @ (own.T @ basis)
        return RowSpace(coordinates, space.singular_values, lambda w: (basis @ w)[order])

    return list(map(rebased, spaces, aligned, orders))


def leading_axis(matrix: Array) -> Array:
    """The dominant right singular vector, or zeros if the matrix is zero."""
    largest = np.abs(matrix).max()
    return unit(leading_directions(matrix / largest)) if largest else np.zeros(matrix.shape[1])
