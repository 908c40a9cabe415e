"""Ridge regression for every penalty at once, from one eigendecomposition.

With centred inputs F = U Λ^½ V′, the slopes are V (Λ + alpha)⁻¹ V′F′Y (Hoerl and Kennard 1970).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array, safe_divide, safe_sqrt
from algorithms.core.discriminant import Priors, discriminant

# In units of a sample's mean sum of squares, so that the data's own units do not matter.
PENALTIES = tuple(float(f"{10 ** (k / 2):.2g}") for k in range(6, -15, -1))
# An eigenvalue below this share of the largest is rounding.
NO_RANK = 1e-13


@dataclass(frozen=True, eq=False)
class Solution:
    axes: Array  # (d, r): from the inputs to uncorrelated scores, whose squares sum to Λ
    squares: Array  # Λ, (r,)
    cross: Array  # the scores' products with Y, (r, q)
    n_samples: int

    @classmethod
    def of_features(cls, features: Array, y: Array) -> Self:
        """The inputs are the centred features (n, d)."""
        squares, axes = _eigen(features.T @ features)
        return cls(axes, squares, axes.T @ (features.T @ y), len(y))

    @classmethod
    def of_gram(cls, gram: Array, y: Array) -> Self:
        """The inputs are inner products with the training samples; `gram` (n, n) is centred."""
        squares, vectors = _eigen(gram)
        vectors -= vectors.mean(axis=0)
        lengths = np.sqrt(squares)
        return cls(vectors / lengths, squares, lengths[:, None] * (vectors.T @ y), len(y))

    def alphas(self, penalties: Array) -> Array:
        return np.asarray(penalties * self.squares.sum() / self.n_samples)

    def _effects(self, penalties: Array) -> Array:
        """(L, r, q)."""
        return np.asarray(self.cross / (self.squares + self.alphas(penalties)[:, None])[:, :, None])

    def slopes(self, penalties: Array) -> Array:
        """(L, q, d), for L penalties."""
        return threads.times(self._effects(penalties).mT, self.axes.T)

    def likeliest(self, total: float) -> Array:
        """The penalty (1,) with the largest marginal likelihood, given Y's sum of squares."""
        penalties = np.array(PENALTIES)
        left = total - (self._effects(penalties) * self.cross).sum(axis=(1, 2))
        volume = np.log1p(self.squares / self.alphas(penalties)[:, None]).sum(axis=1)
        cost = (self.n_samples - 1) * np.log(np.maximum(left, 1e-14 * total + 1e-300)) + volume
        return penalties[[cost.argmin()]]

    def classifiers(
        self, penalties: Array, units: Array, sizes: Array, priors: Priors
    ) -> tuple[Array, Array]:
        """Penalised discriminant analysis (Hastie, Buja and Tibshirani 1995) of fitted indicators.

        Returns slopes (L, q, q) for the centred indicators in their own `units`, and intercepts.
        The eigenvectors of Y′Ŷ give scores that are orthonormal once the penalty is counted as
        scatter, which keeps the classes' scatter above 0 even where the fit is perfect.
        """
        explained = self.cross.T @ self._effects(penalties) * np.outer(units, units)
        values, vectors = np.linalg.eigh(explained)
        lengths = safe_sqrt(values * (values > 1e-10 * values[:, -1:]))[:, None, :]
        stacked = np.tile(sizes, (len(penalties), 1))
        slopes, intercepts = discriminant((vectors * lengths).mT, stacked, priors)
        return safe_divide(vectors, lengths) @ slopes, intercepts


def _eigen(products: Array) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(products)
    real = values > max(NO_RANK * values[-1], 0.0)
    return values[real], vectors[:, real]
