"""Soft thresholding, and the singular vectors of stacks of thresholded matrices."""

import numpy as np

from algorithms.base.arrays import Array, safe_divide

# A thresholded correlation, a weight or a singular value that is no larger than this is zero.
ZERO = 1e-9
# Below this share of the first, a singular value loses too many digits in the Gram matrix.
GRAM_LIMIT = 1e-4


def clean(values: Array) -> Array:
    """With exact zeros for what is zero but for rounding."""
    cleaned = values * (np.abs(values) > ZERO)
    cleaned += 0.0  # turns -0.0 into 0.0
    return cleaned


def soft(correlations: Array, threshold: Array | float) -> Array:
    """S_λ(C) = sign(C) · max(|C| − λ, 0)."""
    excess = np.abs(correlations)
    excess -= threshold
    excess *= excess > ZERO
    return np.copysign(excess, correlations, out=excess)


def singular(matrices: Array, count: int) -> tuple[Array, Array, Array]:
    """The first triplets of each matrix of (S, q, k), with zeros past its rank.

    Returns the left vectors (S, q, count), the values (S, count) and the right vectors
    (S, count, k). Signs are arbitrary.
    """
    stack, q, k = matrices.shape
    if q > k:
        right, values, left = singular(matrices.mT, count)
        return left.mT, values, right.mT
    if q <= 1:
        left, right = np.ones((stack, q, q)), matrices.copy()
    else:
        left = np.linalg.eigh(matrices @ matrices.mT)[1][:, :, ::-1][:, :, :count].copy()
        right = left.mT @ matrices
    values = np.sqrt(np.vecdot(right, right))
    right *= safe_divide(1.0, values)[:, :, None]
    if (
        doubtful := ((values > ZERO / 10) & (values < GRAM_LIMIT * values[:, :1])).any(axis=1)
    ).any():
        exact = np.linalg.svd(matrices[doubtful], full_matrices=False)
        left[doubtful], values[doubtful] = exact.U[:, :, :count], exact.S[:, :count]
        right[doubtful] = exact.Vh[:, :count]
    real = values > ZERO
    if not real.all():
        left, values, right = left * real[:, None], values * real, right * real[:, :, None]
    if (lacking := count - values.shape[1]) > 0:
        left = np.concatenate([left, np.zeros((stack, q, lacking))], axis=2)
        values = np.concatenate([values, np.zeros((stack, lacking))], axis=1)
        right = np.concatenate([right, np.zeros((stack, lacking, k))], axis=1)
    return clean(left), values, clean(right)


def pseudo_inverse(products: Array) -> Array:
    """(T′T)⁺, from a stack of T′T."""
    if products.shape[-1] == 1:
        return safe_divide(1.0, products * (products > ZERO**2))
    values, vectors = np.linalg.eigh(products)
    real = values > np.maximum(1e-12 * values[..., -1:], ZERO**2)
    return np.asarray((vectors * safe_divide(real, values)[..., None, :]) @ vectors.mT)
