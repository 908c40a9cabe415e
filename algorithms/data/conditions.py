"""What is known of samples besides their blocks, and is taken out of those after preprocessing."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide, unit_columns
from algorithms.base.state import stored


@stored("conditions")
@dataclass(frozen=True, eq=False)
class Conditions:
    """A categorical covariate has a 0/1 column for each of its levels."""

    covariates: Array  # (n, k)
    subjects: Indices | None = None  # (n,): a number for each, in a paired design; -1 is unknown
    names: Sequence[str] = ()  # of the covariate that each column belongs to

    def take(self, rows: Indices) -> Self:
        subjects = None if self.subjects is None else self.subjects[rows]
        return replace(self, covariates=self.covariates[rows], subjects=subjects)

    def repeated(self, times: int) -> Self:
        """Copies of all the samples, one after another, each with subjects of its own."""
        n = len(self.covariates)
        copies = self.take(np.tile(np.arange(n), times))
        if copies.subjects is None:
            return copies
        shifts = np.repeat(np.arange(times), n) * (copies.subjects.max() + 1)
        return replace(copies, subjects=copies.subjects + shifts)

    def without(self, rows: Collection[int]) -> Self:
        """These samples no longer count in their subjects' means."""
        if self.subjects is None:
            return self
        gone = np.isin(np.arange(len(self.subjects)), list(rows))
        return replace(self, subjects=np.where(gone, -1, self.subjects))

    def alone(self, present: Mask | bool = True) -> Mask:
        """Which of the samples (n,) have no other of their subject, among those `present`."""
        if self.subjects is None:
            return np.zeros(len(self.covariates), dtype=bool)
        counted = (self.subjects >= 0) & present
        return np.asarray((subject_sums(counted.astype(float), self.subjects) < 2) & present)

    def centred(self, rows: Array) -> Array:
        """The rows (n, p) less their subjects' means, which leave NaN out."""
        if self.subjects is None:
            return rows
        known = ~np.isnan(rows)
        sums = subject_sums(np.where(known, rows, 0.0), self.subjects)
        return rows - safe_divide(sums, subject_sums(known * 1.0, self.subjects))

    def design(self) -> tuple[Array, Array]:
        """The covariates less their means, or their subjects', and the columns' lengths.

        A column that does not vary is zeros.
        """
        design = self.centred(self.covariates - self.covariates.mean(axis=0))
        flat = np.ptp(design, axis=0) <= 1e-13 * np.abs(self.covariates).max(axis=0)
        design[:, flat] = 0.0
        return design, np.linalg.norm(design, axis=0)


def subjects_of(conditions: Conditions | None) -> Indices | None:
    return None if conditions is None else conditions.subjects


def subject_sums(values: Array, subjects: Indices) -> Array:
    """For each sample, the sum of values (n, ...) over all samples of its subject."""
    order = np.argsort(subjects, kind="stable")
    _, starts, numbers = np.unique(subjects[order], return_index=True, return_inverse=True)
    return np.add.reduceat(values[order], starts)[numbers[np.argsort(order)]]


@stored("adjustment")
@dataclass(frozen=True, eq=False)
class Adjustment:
    """Takes out the covariates' effects, by least squares, and then each subject's own mean.

    The latter is the split of multilevel PLS (Westerhuis et al. 2010, Metabolomics 6, 119-128).
    """

    means: Array  # (k,)
    slopes: Array  # (k, p)

    @classmethod
    def learn(cls, rows: Array, conditions: Conditions) -> Self:
        """A level that a fold lacks gets slopes of 0, and so an average of the other levels'."""
        design, lengths = conditions.design()
        inverse = safe_divide(np.linalg.pinv(unit_columns(design), rtol=1e-9), lengths[:, None])
        return cls(conditions.covariates.mean(axis=0), inverse @ (rows - rows.mean(axis=0)))

    def apply(self, rows: Array, conditions: Conditions) -> Array:
        return conditions.centred(rows - (conditions.covariates - self.means) @ self.slopes)
