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

    @classmethod
    def leaving_out(cls, study: Study, folds: Sequence[Indices]) -> "WeightedRows":
        counts = np.ones((len(folds), study.n_samples))
        for resample, fold in enumerate(folds):
            counts[resample, fold] = 0.0
        return cls(study, counts, folds)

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
