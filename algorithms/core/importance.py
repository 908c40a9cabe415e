"""Which variables a model leans on, where it has no single set of coefficients."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.table import Table
from algorithms.data.study import Study


def sums_of_squares(study: Study) -> tuple[Array, ...]:
    return tuple(block.prepared.squares for block in study.blocks)


def importance(sums: Sequence[Array], slopes: Sequence[Array]) -> list[Array]:
    """By block (p, q): each variable's share of the squared slopes, per standard deviation."""
    squares = [own[:, None] * part**2 for own, part in zip(sums, slopes, strict=True)]
    total = np.sum([part.sum(axis=0) for part in squares], axis=0)
    return [safe_divide(part, total) for part in squares]


def importance_tables(study: Study, shares: Sequence[Array]) -> dict[str, Table]:
    return {
        f"importance/{block.name}": Table(block.variables, study.target.variables, part)
        for block, part in zip(study.blocks, shares, strict=True)
    }
