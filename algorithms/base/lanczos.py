"""The leading eigenvectors of a large matrix, from its products with a few vectors."""

from collections.abc import Callable, Iterator

import numpy as np

from algorithms.base.arrays import Array

Product = Callable[[Array], Array]

# A matrix with no more rows or columns than this is decomposed in full in a few milliseconds.
LARGE = 128
# Cross-products square the condition number. They serve while they cost six digits at most.
WELL_CONDITIONED = 1e-6
RESIDUAL = 1e-11  # as a share of the eigenvalue
SECOND_LOOK = 6  # steps


def is_large(*sizes: int) -> bool:
    return min(sizes) > LARGE


def leading_eigenpairs(times: Product, size: int, count: int) -> tuple[Array, Array] | None:
    """The largest eigenvalues of a cross-product matrix, and their vectors (size, count).

    It is None where a full decomposition would be quicker or more precise.
    """
    if not is_large(size) or not 0 < 6 * count <= size:
        return None
    random, due = np.random.default_rng(0), count + 4
    # A start that has been multiplied once keeps exact zeros for the constant variables.
    for basis, tridiagonal, rest in _steps(times, times(random.normal(size=size)), size * 2 // 3):
        if len(basis) < due:
            continue
        values, vectors = (part[..., : -count - 1 : -1] for part in np.linalg.eigh(tridiagonal))
        if (rest * np.abs(vectors[-1]) <= RESIDUAL * values).all():
            found = vectors.T @ basis
            precise = values[-1] > WELL_CONDITIONED * values[0]
            if precise and (count == 1 or _outside(times, found, random) <= values[-1]):
                return values, found.T
            break
        due += max(3, due // 6)
    return None


def _outside(times: Product, found: Array, random: np.random.Generator) -> float:
    """A lower bound on the largest other eigenvalue. One start finds a repeated value only once."""

    def away(vector: Array) -> Array:
        return np.asarray(vector - found @ vector @ found)

    start = away(random.standard_normal([found.shape[1]]))
    *_, (_, tridiagonal, _) = _steps(lambda v: away(times(away(v))), start, SECOND_LOOK)
    return float(np.linalg.eigvalsh(tridiagonal)[-1])


def _steps(times: Product, vector: Array, most: int) -> Iterator[tuple[Array, Array, float]]:
    """After each step of Lanczos: the basis, the matrix in it, and the length that left it."""
    basis, matrix = np.empty((most, len(vector))), np.zeros((most + 1, most + 1))
    length = float(np.linalg.norm(vector))
    for k in range(most if 0 < length < np.inf else 0):
        basis[k] = vector / length
        vector = times(basis[k])
        matrix[k, k] = vector @ basis[k]
        recent = slice(max(k - 1, 0), k + 1)
        vector = vector - matrix[k, recent] @ basis[recent]
        vector -= basis[: k + 1] @ vector @ basis[: k + 1]  # or rounding brings old vectors back
        length = matrix[k, k + 1] = matrix[k + 1, k] = float(np.linalg.norm(vector))
        yield basis[: k + 1], matrix[: k + 1, : k + 1], length
        if not 1e-13 * matrix[0, 0] < length < np.inf:  # the rank has run out
            return


def leading_triplets(
    times: Product, transpose_times: Product, width: int, count: int
) -> tuple[Array, Array, Array] | None:
    """Likewise the left vectors, singular values and right vectors of a matrix of this width."""
    # Squares of a cross-product's squares could overflow.
    unit = float(np.abs(times(np.random.default_rng(0).normal(size=width))).max()) or 1.0
    found = leading_eigenpairs(lambda v: transpose_times(times(v) / unit) / unit, width, count)
    if found is None:
        return None
    values, right = unit * np.sqrt(found[0]), found[1]
    return times(right) / values, values, right


def leading_svd(matrix: Array, count: int) -> tuple[Array, Array, Array]:
    """The first columns of U and V in U S V′, with their singular values."""
    found = None
    if is_large(*matrix.shape):
        found = leading_triplets(matrix.__matmul__, matrix.T.__matmul__, matrix.shape[1], count)
    left, values, right = found or full_svd(matrix)
    return left[:, :count], values[:count], right[:, :count]


def full_svd(matrix: Array) -> tuple[Array, Array, Array]:
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return left, values, right.T
