"""Resamples as inner products on the samples.

A stack of vectors is (S, k, d): k vectors for each of S resamples, in d coordinates. Every
vector has a value for every sample; a resample only decides which samples count in its inner
product. So a held-out sample is carried along, and never has a say.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.threads import FETCH, each
from algorithms.data.study import Study
from algorithms.data.weighting import Weighting

# Cross-products are added up over this many rows at a time.
ROWS_MULTIPLIED = 4096
GATHERED_CELLS = 2**15


class Rows(Weighting, ABC):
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

    def blurred(self, vectors: Array, lengths: Array) -> Mask:
        """Which of the vectors' `lengths` (S, k) have lost too many digits."""
        return np.zeros(lengths.shape, dtype=bool)


class WeightedRows(Rows):
    """A resample is a weight for each sample: 0 or 1 in a fold, a count in a bootstrap."""

    def __init__(self, study: Study, counts: Array, folds: Sequence[Indices] = ()) -> None:
        super().__init__(folds or [np.zeros(0, dtype=np.intp)] * len(counts))
        Weighting.__init__(self, counts)
        self.ones = np.ones(study.n_samples)
        self.coordinates = [block.prepared.centred for block in (*study.blocks, study.target)]

    @staticmethod
    def leaving_out(study: Study, folds: Sequence[Indices]) -> "WeightedRows":
        return WeightedRows(study, study.leaving_out(folds), folds)

    def weigh(self, vectors: Array) -> Array:
        return vectors * self.counts[:, None, :]

    def at_held(self, vectors: Array) -> Array:
        return np.take_along_axis(vectors, self.held[:, None, :], axis=2)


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

    def counts_in(self, resample: int) -> Array:
        return np.asarray(self._study.leaving_out([self.held[resample, self.real[resample]]])[0])

    def blurred(self, vectors: Array, lengths: Array) -> Mask:
        return np.asarray(lengths**2 < 1e-6 * np.vecdot(vectors, vectors))


class CrossProductRows(WeightedRows):
    """A few folds of a tall study. A vector is its coefficients on the columns Z = [1 X Y].

    Then M is Z′Z less the fold's own part of it, and the data are multiplied once for all
    components. That squares their condition number, which `blurred` watches.
    """

    def __init__(self, study: Study, folds: Sequence[Indices]) -> None:
        super().__init__(study, study.leaving_out(folds), folds)
        self._columns, self._folds = self.coordinates, folds
        self._edges = np.cumsum([1, *(columns.shape[1] for columns in self._columns)])
        width = int(self._edges[-1])
        self._cells = study.n_samples * width
        sets = [*folds, study.others(np.concatenate(folds))]
        self._metric = np.empty((len(sets), width, width))
        each(self._multiply, list(zip(sets, self._metric, strict=True)), self._cells * width / 2)
        whole, self._metric = self._metric.sum(axis=0), self._metric[:-1]
        np.subtract(whole, self._metric, out=self._metric)
        self._squares = whole.diagonal()
        ones, *self.coordinates = np.hsplit(np.eye(width), self._edges[:-1])
        self.ones = ones[:, 0]

    def _multiply(self, task: tuple[Indices, Array]) -> None:
        """Put Z′Z of these rows into this matrix."""
        rows, product = task
        product[:] = 0.0
        joined = np.empty((min(len(rows), ROWS_MULTIPLIED), len(product)))
        joined[:, 0] = 1.0
        for start in range(0, len(rows), ROWS_MULTIPLIED):
            some = rows[start : start + ROWS_MULTIPLIED]
            for band, columns, values in self._gather(some):
                joined[band, columns] = values
            product += joined[: len(some)].T @ joined[: len(some)]

    def _gather(self, rows: Indices) -> Iterator[tuple[slice, slice, Array]]:
        """These rows of X and Y, in pieces that stay in the cache, each with its place in Z."""
        for values, ends in zip(self._columns, pairwise(self._edges), strict=True):
            height = max(1, GATHERED_CELLS // values.shape[1])
            for start in range(0, len(rows), height):
                band = slice(start, min(start + height, len(rows)))
                yield band, slice(*ends), values[rows[band]]

    def weigh(self, vectors: Array) -> Array:
        return np.asarray(vectors @ self._metric)

    def at_held(self, vectors: Array) -> Array:
        held = np.repeat(vectors[:, :, :1], self.held.shape[1], axis=2)

        def add(resample: int) -> None:
            for band, columns, values in self._gather(self._folds[resample]):
                held[resample, :, band] += vectors[resample, :, columns] @ values.T

        each(add, range(len(held)), self._cells * (vectors.shape[1] + FETCH))
        return held

    def blurred(self, vectors: Array, lengths: Array) -> Mask:
        return np.asarray(lengths**2 < 1e-7 * (vectors**2 @ self._squares))
