"""How well a block's variables measure one thing. Constant variables do not count."""

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from algorithms.base.lanczos import leading_svd
from algorithms.data.block import Block

COLUMNS = (
    "alpha",
    "rho",
    "composite_reliability",
    "ave",
    "redundancy",
    "eigenvalue_1",
    "eigenvalue_2",
    "rho_a",
)
# Of the standardised variables. Beyond it, regression weights follow the noise.
WORST_CONDITION = 100.0


def reliability(block: Block, loadings: Array, inner_r2: float) -> list[float]:
    """The `COLUMNS` but `rho_a`, given the variables' correlations (p,) with the block's score."""
    x, loadings = standardised(block), loadings[~block.prepared.constant]
    p = x.shape[1]
    _, sizes, axes = leading_svd(x, 2)
    variance = float((x.sum(axis=1) ** 2).sum())  # of the sum of the standardised variables
    alpha = 1.0
    if p > 1:
        alpha = p / (p - 1) * (1 - p / variance) if variance > 1e-12 * p else np.nan
    ave = float(np.mean(loadings**2))
    rho = _dillon_goldstein(sizes[0] * axes[:, 0])
    second = sizes[1] ** 2 if p > 1 else 0.0
    return [alpha, rho, _dillon_goldstein(loadings), ave, ave * inner_r2, sizes[0] ** 2, second]


def rho_a(block: Block, weights: Array) -> float:
    """Dijkstra and Henseler's (2015), given the weights (p,) of a score with unit variance."""
    prepared = block.prepared
    w2 = (
        (weights * prepared.preprocessor.factors) ** 2 * prepared.squares / (len(block.samples) - 1)
    )
    if (~prepared.constant).sum() == 1:
        return 1.0
    # (w′w)² · w′(S − diag S)w / w′(ww′ − diag ww′)w for standardised variables, where w′Sw = 1
    total, pairs = w2.sum(), w2.sum() ** 2 - w2 @ w2
    return float(total**2 * (1 - total) / pairs) if pairs > 1e-12 * total**2 else np.nan


def overfitting(block: Block) -> str | None:
    """A warning, if mode B does not suit the block."""
    x = standardised(block)
    n, p = x.shape
    if p > 1 and 2 * p >= n:
        reason = f"has {p} variables for {n} samples"
    elif (sizes := np.linalg.svdvals(x))[0] > WORST_CONDITION * sizes[-1]:
        reason = "has collinear variables"
    else:
        return None
    return (
        f"Block {quote(block.name)} {reason}, so mode B overfits it: its weights are unstable, "
        'and its correlations too high. Use mode "A" for it, or fewer variables.'
    )


def standardised(block: Block) -> Array:
    """The variables that vary, each of unit norm."""
    prepared = block.prepared
    varies = ~prepared.constant
    return (prepared.centred if varies.all() else prepared.centred[:, varies]) / np.sqrt(
        prepared.squares[varies]
    )


def _dillon_goldstein(loadings: Array) -> float:
    common = float(loadings.sum() ** 2)
    total = common + float(np.maximum(1 - loadings**2, 0).sum())
    return common / total if total > 1e-12 else np.nan
