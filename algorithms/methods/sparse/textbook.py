"""ddsPLS written plainly, one equation to a line. The fast engine is tested against it.

The source is the vignette of Lorenzo's R package ddsPLS.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from algorithms.base.arrays import Array
from algorithms.methods.sparse.threshold import ZERO


@dataclass(frozen=True, eq=False)
class DdsplsFit:
    weights: Array  # U, (p, A)
    scores: Array  # T, (n, A)
    loadings: Array  # P, (p, A)
    response_loadings: Array  # C, (q, A)
    coefficients: Array  # B, (p, q): Y is estimated by X B


def soft_threshold(covariances: Array, threshold: float) -> Array:
    """S_λ(M) = sign(M) · max(|M| − λ, 0), entry by entry."""
    excess = np.abs(covariances) - threshold
    return np.where(excess > ZERO, np.sign(covariances) * excess, 0.0)


def ddspls(x: Array, y: Array, thresholds: Sequence[float]) -> DdsplsFit:
    """One component for each λ, of X (n, p) and Y (n, q) whose columns are standardised.

    It ends early if no covariance passes a λ.
    """
    (n, width), q = x.shape, y.shape[1]
    us, ts, ps, cs = (np.zeros((rows, 0)) for rows in (width, n, width, q))
    for threshold in thresholds:
        m = soft_threshold(y.T @ x / (n - 1), threshold)  # M = S_λ(Y′X / (n − 1))
        if not m.any():
            break
        u = np.linalg.svd(m, full_matrices=False).Vh[0]  # M's first right singular vector
        u = np.where(np.abs(u) > ZERO, u, 0.0)
        t = x @ u  # t = X u
        p = x.T @ t / (t @ t)  # p = X′t / t′t
        c = y.T @ t / (t @ t) * m.any(axis=1)  # c = Y′t / t′t, for the responses that pass λ
        x = x - np.outer(t, p)  # X ← X − t p′
        y = y - np.outer(t, c)  # Y ← Y − t c′
        us, ts, ps, cs = np.c_[us, u], np.c_[ts, t], np.c_[ps, p], np.c_[cs, c]
    b = us @ np.linalg.inv(ps.T @ us) @ cs.T  # B = U (P′U)⁻¹ C′
    return DdsplsFit(us, ts, ps, cs, b)
