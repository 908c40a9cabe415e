"""What is learned from a block before any method runs."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import EPSILON, LARGEST, Array, Mask, safe_divide
from algorithms.base.state import renamed, stored
from algorithms.data.conditions import Adjustment, Conditions
from algorithms.data.imputer import Imputer
from algorithms.data.preprocessing import Step, run_steps
from algorithms.data.weighting import Weighting


@stored("treatment")
@dataclass(frozen=True, eq=False)
class Preprocessor:
    """A recipe as learned from training samples. Each array is (p,)."""

    fill: Array | None
    steps: tuple[Step, ...]
    centre: Array
    factors: Array
    adjustment: Adjustment | None = None
    # For a fold's held-out samples. A model stores it once, for all its blocks.
    imputer: Imputer | None = field(default=None, metadata={"stored": False})

    def preprocess(self, raw: Array, keep_absent: bool = False) -> tuple[Array, dict[int, str]]:
        """The rows with holes filled and steps applied, and why any of them failed.

        With `keep_absent`, a row that is all holes stays so, and is no failure.
        """
        if keep_absent and (absent := np.isnan(raw).all(axis=1)).any():
            present, whole = np.flatnonzero(~absent), np.full(raw.shape, np.nan)
            if not present.size:
                return whole, {}
            whole[present], faults = self.preprocess(raw[present])
            return whole, {int(present[row]): reason for row, reason in faults.items()}
        if raw.min(initial=0) >= -LARGEST and raw.max(initial=0) <= LARGEST:  # NaN fails both
            rows, _, faults = run_steps(self.steps, raw)
            return rows, faults
        unusable = (np.abs(raw) > LARGEST) | (np.isnan(raw) & (self.fill is None))
        failed = np.flatnonzero(unusable.any(axis=1)).tolist()
        if self.fill is not None:
            raw = np.where(np.isnan(raw), self.fill, raw)
        rows, _, faults = run_steps(self.steps, np.where(unusable, 0.0, raw) if failed else raw)
        return rows, faults | dict.fromkeys(failed, f"a value is missing or beyond {LARGEST:g}")

    def adjust(self, rows: Array, conditions: Conditions | None) -> Array:
        """Preprocessed rows less what their subjects and covariates explain. NaN stays NaN."""
        if self.adjustment is None:
            return rows
        assert conditions is not None
        return self.adjustment.apply(rows, conditions)

    def scale(self, preprocessed: Array) -> Array:
        scaled = preprocessed - self.centre
        scaled *= self.factors
        return scaled


@renamed(treatment="preprocessor")
@dataclass(frozen=True, eq=False)
class Prepared:
    """A block after preprocessing and centring. Scaling is left to whoever multiplies by it."""

    preprocessor: Preprocessor
    centred: Array  # (n, p)
    squares: Array  # (p,): sums of squares, exactly 0 for a constant variable
    resolution: Array  # (p,): a spread no larger than this is rounding

    @property
    def constant(self) -> Mask:
        return np.equal(self.squares, 0)

    @property
    def total(self) -> float:
        """The sum of squares of the scaled and weighted block."""
        return float(self.squares @ self.preprocessor.factors**2)

    @cached_property
    def gram(self) -> Array:
        """The unscaled rows' inner products, (n, n)."""
        return threads.gram(self.centred)

    @cached_property
    def row_squares(self) -> Array:
        return np.asarray(np.vecdot(self.centred, self.centred))

    @cached_property
    def offsets(self) -> Array:
        """The squared means that centring took away from the variables that vary, (p,)."""
        return np.where(self.constant, 0.0, self.preprocessor.centre**2)

    def moments(self, resamples: Weighting) -> tuple[Array, Array, Mask]:
        return resamples.moments(self.centred, self.squares, self.resolution)

    def correlations(self, scores: Array) -> Array:
        """Of the variables with centred scores (n, k), and 0 for a constant, (p, k)."""
        norms = np.outer(np.sqrt(self.squares), np.linalg.norm(scores, axis=0))
        return safe_divide(threads.times(scores.T, self.centred).T, norms)

    @property
    def noise(self) -> float:
        """The norm below which a part of the scaled block is rounding error."""
        offset = len(self.centred) * self.offsets @ self.preprocessor.factors**2
        return float(noise_floor(np.array(self.total), offset))


def centre_columns(rows: Array) -> tuple[Array, Array, Array]:
    """The column means, the rows less these, and their sums of squares."""
    work, centred = threads.FETCH * rows.size, np.empty(rows.shape)
    bands = threads.parts(len(rows), work)
    centre = np.sum(threads.each(lambda band: rows[band].sum(axis=0), bands, work), axis=0)
    centre /= len(rows)

    def subtract(band: slice) -> Array:
        part = np.subtract(rows[band], centre, out=centred[band])
        return np.asarray(np.einsum("ij,ij->j", part, part))

    return centre, centred, np.sum(threads.each(subtract, bands, work), axis=0)


def noise_floor(total: Array, offset: Array) -> Array:
    """Data on a large offset were rounded when they were stored, and are that much noisier."""
    return np.maximum(1e-12 * np.sqrt(total), 2 * EPSILON * np.sqrt(offset))
