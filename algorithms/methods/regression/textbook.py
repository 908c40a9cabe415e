"""PLS and ROSA as their papers write them, for centred data and one set of samples.

These are the definitions. The engine in `batched` gives the same models for many resamples at
once, and is tested against them.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Components:
    """X = T P′ + residuals and Y = T C′ + residuals, with orthogonal scores T."""

    x_weights: Array  # W, (p, A), of unit length
    x_scores: Array  # T, (n, A)
    x_loadings: Array  # P, (p, A)
    y_loadings: Array  # C, (q, A)

    @property
    def x_rotations(self) -> Array:
        """R = W (P′W)⁻¹, so that T = X R."""
        return np.asarray(self.x_weights @ np.linalg.inv(self.x_loadings.T @ self.x_weights))

    @property
    def coefficients(self) -> Array:
        """B = W (P′W)⁻¹ C′, (p, q)."""
        return self.x_rotations @ self.y_loadings.T


def pls(x: Array, y: Array, n_components: int) -> Components:
    """NIPALS PLS regression of y (n, q) on x (n, p)."""
    weights, scores, x_loadings, y_loadings = [], [], [], []
    for _ in range(n_components):
        w = _dominant(x.T @ y)  # the weight that maximises the covariance of X w with Y
        t = x @ w  # the score
        p = x.T @ t / (t @ t)  # the loadings of X
        c = y.T @ t / (t @ t)  # and of Y
        x = x - np.outer(t, p)  # deflation
        y = y - np.outer(t, c)
        weights.append(w)
        scores.append(t)
        x_loadings.append(p)
        y_loadings.append(c)
    return Components(*map(np.column_stack, (weights, scores, x_loadings, y_loadings)))


def rosa(
    x: Array, y: Array, n_components: int, blocks: Sequence[Indices], forced: Sequence[int] = ()
) -> tuple[Components, list[int]]:
    """ROSA (Liland, Næs and Indahl 2016, section 2.2), and the block that won each component.

    `blocks` lists each competitor's columns of x, and `forced` the first winners. The steps have
    the paper's numbers. With several responses, X′y becomes the dominant direction of X′Y.
    """
    weights, scores = np.zeros((x.shape[1], 0)), np.zeros((len(x), 0))
    residual, winners = y, list[int]()
    for a in range(n_components):
        v = [_dominant(x[:, block].T @ residual) for block in blocks]  # 1
        tau = [x[:, block] @ v_j for block, v_j in zip(blocks, v, strict=True)]
        tau = [_unit(tau_j - scores @ (scores.T @ tau_j)) for tau_j in tau]  # 1s
        r = [residual - np.outer(tau_j, tau_j @ residual) for tau_j in tau]  # 2
        i = forced[a] if a < len(forced) else int(np.argmin([np.linalg.norm(r_j) for r_j in r]))
        omega = np.zeros(x.shape[1])  # 3
        omega[blocks[i]] = v[i]
        weights = np.c_[weights, _unit(omega - weights @ (weights.T @ omega))]  # 3s
        scores, residual = np.c_[scores, tau[i]], r[i]
        winners.append(i)
    y_loadings, x_loadings = y.T @ scores, x.T @ scores  # 4 and 6
    return Components(weights, scores, x_loadings, y_loadings), winners  # 7 is `coefficients`


def _dominant(cross: Array) -> Array:
    """The first left singular vector of X′Y, turned to go with the first response."""
    vector = np.linalg.svd(cross, full_matrices=False).U[:, 0]
    return vector if vector @ cross[:, 0] >= 0 else -vector


def _unit(vector: Array) -> Array:
    return np.asarray(vector / np.linalg.norm(vector))
