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


def cohort_data(n: int, widths: Sequence[int]) -> tuple[list[Array], Array]:
    """Three common factors, two more in each block, noise of 2, and a response of the common."""
    random = np.random.default_rng(0)
    common = random.normal(size=(n, 3))

    def block(width: int) -> Array:
        values = random.normal(scale=2, size=(n, width))
        values += np.c_[common, random.normal(size=(n, 2))] @ random.normal(size=(5, width))
        return values

    blocks = [block(width) for width in widths]
    return blocks, common @ random.normal(size=(3, 1)) + random.normal(scale=0.5, size=(n, 1))
