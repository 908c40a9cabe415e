"""Resamples as inner products on the samples.

A stack of vectors is (S, k, d): k vectors for each of S resamples, in d coordinates. Every
vector has a value for every sample; a resample only decides which samples count in its inner
product. So a held-out sample is carried along, and never has a say.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from algorithms.arrays import Array, Indices, Mask
from algorithms.study import Study

# Cross-products are added up over this many rows at a time.
ROWS_AT_ONCE = 2048


class Rows(ABC):
    sizes: Array  # (S,): training samples
    ones: Array  # (d,): the constant vector
    coordinates: list[Array]  # the centred blocks and then the response, each (d, p)

    def __init__(self, folds: Sequence[Indices]) -> None:
        # Folds differ in size, so they are padded with sample 0; `real` marks what is no padding.
        lengths = np.array([len(fold) for fold in folds])
        self.real: Mask = np.arange(lengths.max()) < lengths[:, None]
        self.held: Indices = np.zeros(self.real.shape, dtype=np.intp)
        self.held[self.real] = np.concatenate(folds)

    @abstractmethod
    def weigh(self, vectors: Array) -> Array:
        """M v, such that u′ M v is the inner product over the training samples."""

    @abstractmethod
    def at_held(self, vectors: Array) -> Array:
        """The vectors' values for the held-out samples, (S, k, held)."""

    @abstractmethod
    def sums(self, values: Array) -> Array:
        """The columns of (n, p) summed over each resample's training samples, (S, p)."""

    @abstractmethod
    def training(self, resample: int) -> Indices: ...

    def blurred(self, vectors: Array, lengths: Array) -> Mask:
        """Which of the vectors' `lengths` (S, k) have lost too many digits."""
        return np.zeros(lengths.shape, dtype=bool)


class WeightedRows(Rows):
    """A resample is a weight for each sample: 0 or 1 in a fold, a count in a bootstrap."""

    def __init__(self, study: Study, counts: Array, folds: Sequence[Indices] = ()) -> None:
        super().__init__(folds or [np.zeros(0, dtype=np.intp)] * len(counts))
        self.counts = counts
        self.sizes = counts.sum(axis=1)
        self.ones = np.ones(study.n_samples)
        self.coordinates = [block.prepared.centred for block in (*study.blocks, study.target)]

    @staticmethod
    def leaving_out(study: Study, folds: Sequence[Indices]) -> "WeightedRows":
        return WeightedRows(study, _training_weights(study, folds), folds)

    def weigh(self, vectors: Array) -> Array:
        return vectors * self.counts[:, None, :]

    def at_held(self, vectors: Array) -> Array:
        return np.take_along_axis(vectors, self.held[:, None, :], axis=2)

    def sums(self, values: Array) -> Array:
        return self.counts @ values

    def training(self, resample: int) -> Indices:
        return np.flatnonzero(self.counts[resample])


class DowndatedRows(Rows):
    """Folds of a tall study, in an orthonormal basis Q of its columns.

    A fold's cross-products are those of all samples less those held out: M = I − H′H, where H
    is the held-out rows of Q. Unlike X′X, this does not square the data's condition number.
    """

    def __init__(self, study: Study, folds: Sequence[Indices]) -> None:
        super().__init__(folds)
        basis, (ones, *self.coordinates) = study.row_basis
        self.ones = ones[:, 0]
        self.sizes = study.n_samples - self.real.sum(axis=1, dtype=float)
        self._study = study
        self._held_basis: Array = basis[self.held] * self.real[:, :, None]

    def weigh(self, vectors: Array) -> Array:
        return vectors - self.at_held(vectors) @ self._held_basis

    def at_held(self, vectors: Array) -> Array:
        return vectors @ self._held_basis.mT

    def sums(self, values: Array) -> Array:
        held: Array = (values[self.held] * self.real[:, :, None]).sum(axis=1)
        return np.asarray(values.sum(axis=0) - held)

    def training(self, resample: int) -> Indices:
        return self._study.others(self.held[resample, self.real[resample]])

    def blurred(self, vectors: Array, lengths: Array) -> Mask:
        return np.asarray(lengths**2 < 1e-6 * np.vecdot(vectors, vectors))


class CrossProductRows(WeightedRows):
    """A few folds of a tall study. A vector is its coefficients on the columns Z = [1 X Y].

    Then M is Z′Z less the fold's own part of it, and the data are multiplied once for all
    components. That squares their condition number, which `blurred` watches.
    """

    def __init__(self, study: Study, folds: Sequence[Indices]) -> None:
        super().__init__(study, _training_weights(study, folds), folds)
        self._columns, self._folds = self.coordinates, folds
        whole, parts = self._products(study, folds)
        self._metric, self._squares = whole - parts, whole.diagonal()
        self._edges = np.cumsum([1, *(columns.shape[1] for columns in self._columns)])[:-1]
        ones, *self.coordinates = np.hsplit(np.eye(len(whole)), self._edges)
        self.ones = ones[:, 0]

    @staticmethod
    def _products(study: Study, folds: Sequence[Indices]) -> tuple[Array, Array]:
        """Z′Z of all samples, (d, d), and of each fold's, (S, d, d)."""
        columns = [block.prepared.centred for block in study.all_blocks]
        columns.insert(0, np.ones((study.n_samples, 1)))
        width = sum(part.shape[1] for part in columns)
        products = np.zeros((len(folds) + 1, width, width))
        for product, rows in zip(
            products, [*folds, study.others(np.concatenate(folds))], strict=True
        ):
            for start in range(0, len(rows), ROWS_AT_ONCE):
                joined = np.hstack([part[rows[start : start + ROWS_AT_ONCE]] for part in columns])
                product += joined.T @ joined
        return products.sum(axis=0), products[:-1]

    def weigh(self, vectors: Array) -> Array:
        return np.asarray(vectors @ self._metric)

    def at_held(self, vectors: Array) -> Array:
        values = np.zeros((*vectors.shape[:2], self.held.shape[1]))
        for own, coefficients, fold in zip(values, vectors, self._folds, strict=True):
            constant, *parts = np.hsplit(coefficients, self._edges)
            terms = (part @ x[fold].T for part, x in zip(parts, self._columns, strict=True))
            own[:, : len(fold)] = constant + sum(terms)
        return values

    def blurred(self, vectors: Array, lengths: Array) -> Mask:
        return np.asarray(lengths**2 < 1e-7 * (vectors**2 @ self._squares))


def _training_weights(study: Study, folds: Sequence[Indices]) -> Array:
    weights = np.ones((len(folds), study.n_samples))
    for resample, fold in enumerate(folds):
        weights[resample, fold] = 0.0
    return weights
