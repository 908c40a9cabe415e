"""The simulated designs of the two sparse methods' papers, with what they should find."""

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError

GROUPS, GROUP_WIDTH = 4, 40


def ddspls_design(
    n_samples: int = 200,
    n_variables: int = 1000,
    alpha: float = 0.1,
    beta: float = 0.1,
    signal: float = 0.95,
    seed: int = 0,
) -> tuple[Array, Array]:
    """X (n, p) and Y (n, 3) as in the ddsPLS vignette, all with variance 1.

    The first 50 variables and y1 follow one factor. The next 25 and y2 take the shares `alpha` and
    `beta` from it, and the rest from a second. 25 more follow a third, which Y lacks. The others,
    and y3, are noise. `signal` is a variable's correlation with its mixture of factors.
    """
    if n_variables < 100:
        raise InputError("The design has at least 100 variables.", "n_variables")
    random = np.random.default_rng(seed)
    x_mixtures, y_mixtures = np.zeros((3, n_variables)), np.zeros((3, 3))
    x_mixtures[0, :50] = x_mixtures[2, 75:100] = y_mixtures[0, 0] = 1
    x_mixtures[:2, 50:75] = np.sqrt([[alpha], [1 - alpha]])
    y_mixtures[:2, 1] = np.sqrt([beta, 1 - beta])
    factors = random.normal(size=(n_samples, 3))

    def observed(mixtures: Array) -> Array:
        noise = np.where(mixtures.any(axis=0), np.sqrt(1 - signal**2), 1.0)
        return signal * factors @ mixtures + noise * random.normal(size=(n_samples, len(noise)))

    return observed(x_mixtures), observed(y_mixtures)


def mddspls_design(
    n_samples: int = 100,
    absent: float = 0.3,
    n_blocks: int = 10,
    n_related: int = 5,
    between: float = 0.9,
    within: float = 0.9,
    seed: int = 0,
) -> tuple[list[Array], Array, list[int]]:
    """Blocks (n, 160) and y (n, 1) as in section 4.1 of Lorenzo et al. 2019.

    A block has four groups of 40 variables, which correlate by `within` through the group's factor.
    The factors of the first three groups correlate by `between` from block to block. In each of the
    first `n_related` blocks 4, 8, ... or 40 variables of the first group are informative, and the
    counts are returned. The rest of that group is noise, in every block. y is the first left
    singular vector of the informative variables, with variance 1. `absent` is the share of rows
    that `remove_blocks` takes away.
    """
    random = np.random.default_rng(seed)
    shared = np.array([between] * (GROUPS - 1) + [0.0])
    factors = np.sqrt(shared) * random.normal(size=(n_samples, GROUPS))
    counts = (4 * random.integers(1, 11, n_related)).tolist() + [0] * (n_blocks - n_related)
    blocks = []
    for count in counts:
        own = factors + np.sqrt(1 - shared) * random.normal(size=factors.shape)
        block = np.sqrt(within) * np.repeat(own, GROUP_WIDTH, axis=1)
        block += np.sqrt(1 - within) * random.normal(size=block.shape)
        block[:, count:GROUP_WIDTH] = random.normal(size=(n_samples, GROUP_WIDTH - count))
        blocks.append(block)
    informative = np.hstack([block[:, :k] for block, k in zip(blocks, counts, strict=True)])
    y = np.linalg.svd(informative - informative.mean(axis=0), full_matrices=False).U[:, :1]
    y *= np.sign(y[:, 0] @ informative[:, 0]) / y.std(ddof=1)
    return remove_blocks(blocks, absent, int(random.integers(2**63))), y, counts


def remove_blocks(blocks: list[Array], share: float, seed: int = 0) -> list[Array]:
    """Copies in which this share of all rows, chosen at random, is NaN. Each sample keeps one."""
    n, count = len(blocks[0]), len(blocks)
    removed = round(share * n * count)
    if not 0 <= removed <= n * (count - 1):
        raise InputError(f"With {count} blocks it must be from 0 to {1 - 1 / count:.3g}.", "absent")
    random = np.random.default_rng(seed)
    ranks = random.random((n, count))
    ranks[np.arange(n), ranks.argmax(axis=1)] = np.inf
    absent: Mask = (ranks.ravel().argsort().argsort() < removed).reshape(n, count)
    return [np.where(absent[:, [b]], np.nan, block) for b, block in enumerate(blocks)]
