"""The benchmarks' data: 12 random factors plus noise, and one response."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.data.block import Block
from algorithms.data.study import Study
from algorithms.simulate import latent_blocks


def factor_data(n: int, p: int, blocks: int = 1) -> tuple[list[Array], Array]:
    widths = [len(part) for part in np.array_split(np.arange(p), blocks)]
    return latent_blocks(n, widths, n_factors=12, noise=1.0)


def study_of(blocks: Sequence[Array], y: Array) -> Study:
    """Nothing is learned yet, so a timing that makes its own study pays for all of it."""
    # Ranges stand in for the names, which no peer has to make either.
    samples = range(len(y))
    parts = (Block(f"x{b}", samples, range(x.shape[1]), x) for b, x in enumerate(blocks))
    return Study(tuple(parts), Block("y", samples, ["y"], y))


def cross_products(blocks: Sequence[Array]) -> list[Array]:
    """The smaller of X X′ and X′X for each block: the arithmetic that sample space starts from."""
    return [x @ x.T if len(x) < x.shape[1] else x.T @ x for x in blocks]
