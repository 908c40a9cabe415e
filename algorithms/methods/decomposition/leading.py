"""The first principal components of large blocks, without a full decomposition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array
from algorithms.base.lanczos import WELL_CONDITIONED, is_large, leading_eigenpairs
from algorithms.data.block import Block
from algorithms.data.coordinates import scaled_gram
from algorithms.data.prepared import Preprocessor
from algorithms.data.scaling import block_factor

# A resample with less than this share of a block's variance would lose digits in its Gram matrix.
LEAST_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Components:
    """Each is by block."""

    preprocessors: Sequence[Preprocessor]
    loadings: Sequence[Array]  # (p, A)
    scores: Sequence[Array]  # (n, A)


def is_wide(blocks: Sequence[Block]) -> bool:
    n = len(blocks[0].samples)
    return is_large(n) and n <= sum(len(block.variables) for block in blocks)


def from_grams(blocks: Sequence[Block], counts: Array, count: int) -> Components | None:
    """With each sample drawn `counts` (n,) times, centred and weighted anew, but not scaled anew.

    It is None if that would be slow or imprecise.
    """
    n, shares, roots = len(counts), counts / counts.sum(), np.sqrt(counts)
    weights, whole = [], np.zeros((n, n))
    for block in blocks:
        gram = scaled_gram(block)
        total = counts @ (gram.diagonal() - gram @ shares)
        if total < LEAST_SHARE * block.prepared.total:
            return None
        anew = block.recipe.weight == "frobenius"
        weights.append(float(block_factor("frobenius", total, 0)) if anew else 1.0)
        whole += gram if weights[-1] == 1 else gram * weights[-1] ** 2

    def mixing(vectors: Array) -> Array:
        """The resample's X′ v, as a combination of the rows of all samples."""
        weighed = vectors * roots
        return np.asarray(weighed - weighed.sum(axis=-1, keepdims=True) * shares)

    def times(vector: Array) -> Array:
        image = whole @ mixing(vector)
        return np.asarray(roots * (image - shares @ image))

    found = leading_eigenpairs(times, n, count)
    noise = np.linalg.norm([b.prepared.noise * w for b, w in zip(blocks, weights, strict=True)])
    if found is None or found[0][-1] <= max(WELL_CONDITIONED * np.linalg.norm(whole), noise**2):
        return None
    mix, rows = mixing((found[1] / np.sqrt(found[0])).T), np.repeat(range(n), counts.astype(int))
    preprocessors, loadings, scores = [], [], []
    for block, weight in zip(blocks, weights, strict=True):
        own = block.prepared.preprocessor
        products = threads.times(np.vstack([mix, shares - 1 / n]), block.prepared.centred)
        own = replace(own, centre=own.centre + products[-1], factors=own.factors * weight)
        image = weight**2 * (mix @ scaled_gram(block)).T
        preprocessors.append(own)
        loadings.append(own.factors[:, None] * products[:-1].T)
        scores.append((image - shares @ image)[rows])
    return Components(preprocessors, loadings, scores)


def from_cross_products(blocks: Sequence[Block], count: int) -> Components | None:
    """Likewise for tall blocks, and all their samples."""
    widths = [len(block.variables) for block in blocks]
    if not is_large(len(blocks[0].samples), sum(widths)):
        return None
    preprocessors = [block.prepared.preprocessor for block in blocks]
    x, edges = np.hstack([block.prepared.centred for block in blocks]), np.cumsum(widths)[:-1]
    x *= np.concatenate([own.factors for own in preprocessors])
    found = leading_eigenpairs(threads.gram(x.T).__matmul__, sum(widths), count)
    if found is None or found[0][-1] <= sum(block.prepared.noise**2 for block in blocks):
        return None
    loadings = np.vsplit(found[1], edges)
    return Components(preprocessors, loadings, list(map(np.matmul, np.hsplit(x, edges), loadings)))
