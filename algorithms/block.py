"""A block of training data, and what is learned from it before any method runs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from algorithms import cores
from algorithms.arrays import EPSILON, Array, Indices, Mask, ratio
from algorithms.errors import InputError, quote, some
from algorithms.preprocessing import Step, run_steps
from algorithms.scaling import Scale, Weight, block_factor, variable_factors
from algorithms.state import stored

# Products of four values must neither overflow nor vanish.
LARGEST, SMALLEST = 1e60, 1e-60


@dataclass(frozen=True)
class Recipe:
    """How a block is to be treated."""

    steps: tuple[Step, ...] = ()
    scale: Scale = "none"
    weight: Weight = "none"
    fill_holes: bool = False
    keep_absent: bool = False  # a row that is all holes is an absent sample, left to the method


@stored("treatment")
@dataclass(frozen=True, eq=False)
class Treatment:
    """A recipe as learned from training samples. Each array is (p,)."""

    fill: Array | None
    steps: tuple[Step, ...]
    centre: Array
    factors: Array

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
        unusable = (np.abs(raw) > LARGEST) | (np.isnan(raw) & (self.fill is None))
        failed = np.flatnonzero(unusable.any(axis=1)).tolist()
        if self.fill is not None:
            raw = np.where(np.isnan(raw), self.fill, raw)
        rows, _, faults = run_steps(self.steps, np.where(unusable, 0.0, raw) if failed else raw)
        return rows, faults | dict.fromkeys(failed, f"a value is missing or beyond {LARGEST:g}")

    def scale(self, preprocessed: Array) -> Array:
        scaled = preprocessed - self.centre
        scaled *= self.factors
        return scaled


@dataclass(frozen=True, eq=False)
class Prepared:
    """A block after preprocessing and centring. Scaling is left to whoever multiplies by it."""

    treatment: Treatment
    centred: Array  # (n, p)
    squares: Array  # (p,): sums of squares, exactly 0 for a constant variable
    resolution: Array  # (p,): a spread no larger than this is rounding

    @property
    def constant(self) -> Mask:
        return np.equal(self.squares, 0)

    @property
    def total(self) -> float:
        """The sum of squares of the scaled and weighted block."""
        return float(self.squares @ self.treatment.factors**2)

    @cached_property
    def gram(self) -> Array:
        """The unscaled rows' inner products, (n, n)."""
        return cores.gram(self.centred)

    @cached_property
    def row_squares(self) -> Array:
        return np.asarray(np.vecdot(self.centred, self.centred))

    @cached_property
    def offsets(self) -> Array:
        """The squared means that centring took away from the variables that vary, (p,)."""
        return np.where(self.constant, 0.0, self.treatment.centre**2)

    def correlations(self, scores: Array) -> Array:
        """Of the variables with centred scores (n, k), and 0 for a constant, (p, k)."""
        norms = np.outer(np.sqrt(self.squares), np.linalg.norm(scores, axis=0))
        return ratio(cores.times(scores.T, self.centred).T, norms)

    @property
    def noise(self) -> float:
        """The norm below which a part of the scaled block is rounding error."""
        offset = len(self.centred) * self.offsets @ self.treatment.factors**2
        return float(noise_floor(np.array(self.total), offset))


def _centre(rows: Array) -> tuple[Array, Array, Array]:
    """The column means, the rows less these, and their sums of squares."""
    work, centred = cores.FETCH * rows.size, np.empty(rows.shape)
    bands = cores.parts(len(rows), work)
    centre = np.sum(cores.each(lambda band: rows[band].sum(axis=0), bands, work), axis=0)
    centre /= len(rows)

    def subtract(band: slice) -> Array:
        part = np.subtract(rows[band], centre, out=centred[band])
        return np.asarray(np.einsum("ij,ij->j", part, part))

    return centre, centred, np.sum(cores.each(subtract, bands, work), axis=0)


def noise_floor(total: Array, offset: Array) -> Array:
    """Data on a large offset were rounded when they were stored, and are that much noisier."""
    return np.maximum(1e-12 * np.sqrt(total), 2 * EPSILON * np.sqrt(offset))


@dataclass(frozen=True, eq=False)
class Block:
    """Raw values, (n, p). NaN is a hole."""

    name: str
    samples: Sequence[str]
    variables: Sequence[str]
    values: Array
    recipe: Recipe = Recipe()

    def take(self, rows: Indices) -> Self:
        return replace(self, samples=[self.samples[i] for i in rows], values=self.values[rows])

    def variables_where(self, mask: ArrayLike) -> list[str]:
        return [self.variables[j] for j in np.flatnonzero(mask).tolist()]

    @property
    def constant_variables(self) -> list[str]:
        return self.variables_where(self.prepared.constant)

    @property
    def is_flat(self) -> bool:
        return len(self.constant_variables) == len(self.variables)

    @cached_property
    def preprocessing_learns(self) -> bool:
        """Whether a sample's preprocessed values depend on the other samples."""
        holes = self.recipe.fill_holes and bool(np.isnan(self.values)[~self.absent].any())
        return holes or any(step.learns for step in self.recipe.steps)

    @cached_property
    def absent(self) -> Mask:
        """The samples that lack this block altogether, (n,)."""
        if not self.recipe.keep_absent:
            return np.zeros(len(self.values), dtype=bool)
        return np.asarray(np.isnan(self.values).all(axis=1))

    @cached_property
    def prepared(self) -> Prepared:
        """Learned from the samples that are present. An absent one's centred row is zeros."""
        if not self.absent.any():
            return self._prepare()
        present = np.flatnonzero(~self.absent)
        centred = np.zeros(self.values.shape)
        if len(present) < 2:  # as in a resample of a rare block: nothing is known to vary
            zeros = np.zeros(len(self.variables))
            fill = zeros if self.recipe.fill_holes else None
            return Prepared(Treatment(fill, (), zeros, zeros), centred, zeros, zeros)
        prepared = self.take(present).prepared
        centred[present] = prepared.centred
        return replace(prepared, centred=centred)

    def _prepare(self) -> Prepared:
        recipe, n = self.recipe, len(self.values)
        fill = self._observed_means() if recipe.fill_holes else None
        rows = self.values if fill is None else np.where(np.isnan(self.values), fill, self.values)
        if recipe.steps:
            self._check_range(rows)
        rows, steps = self._preprocessed(rows)
        with np.errstate(all="ignore"):
            centre, centred, squares = _centre(rows)
            if not (squares + centre**2 <= LARGEST**2).all():
                self._check_range(rows)

        resolution = np.maximum(16 * EPSILON * np.abs(centre), SMALLEST)
        if any(step.mixes_variables for step in steps):
            # Such a step spreads the rounding error of the largest values over all variables.
            resolution = np.maximum(resolution, 1e-12 * np.abs(rows).max())
        doubtful = np.flatnonzero(squares <= n * (n * resolution) ** 2)
        constant = doubtful[np.ptp(rows[:, doubtful], axis=0) <= resolution[doubtful]]
        centre[constant], centred[:, constant], squares[constant] = rows[0, constant], 0.0, 0.0

        factors = variable_factors(recipe.scale, squares, n)
        factors *= block_factor(recipe.weight, np.array(squares @ factors**2), len(factors))
        return Prepared(Treatment(fill, steps, centre, factors), centred, squares, resolution)

    def refuse(self, faults: dict[int, str]) -> None:
        """Raise for the first kind of fault among the rows, if there is any."""
        for reason in faults.values():
            failed = (self.samples[row] for row, why in faults.items() if why == reason)
            raise InputError(
                f"In block {quote(self.name)}, sample {some(failed)} cannot be preprocessed: "
                f"{reason}."
            )

    def _preprocessed(self, rows: Array) -> tuple[Array, tuple[Step, ...]]:
        for position, step in enumerate(self.recipe.steps):
            if len(self.variables) < step.fewest_variables:
                raise InputError(
                    f"Block {quote(self.name)} has {len(self.variables)} variables, but step "
                    f"{position + 1} of its preprocess needs a window of at least "
                    f"{step.fewest_variables}. Select more variables, or change the step."
                )
        rows, steps, faults = run_steps(self.recipe.steps, rows, learn=True)
        self.refuse(faults)
        return rows, steps

    def _observed_means(self) -> Array:
        if empty := self.variables_where(np.isnan(self.values).all(axis=0)):
            raise InputError(
                f"In block {quote(self.name)}, variable {some(empty)} "
                "has no value among the training samples, so there is no mean to fill in. "
                "Leave it out with `variables`."
            )
        with np.errstate(all="ignore"):
            return np.asarray(np.nanmean(self.values, axis=0))

    def _check_range(self, rows: Array) -> None:
        for row, column in np.argwhere(~(np.abs(rows) <= LARGEST))[:1]:
            if np.isnan(rows[row, column]):
                whole = " A sample may lack a whole block, but not part of one."
                raise InputError(
                    f"In block {quote(self.name)}, sample {quote(self.samples[row])} has no value "
                    f"(NaN) for variable {quote(self.variables[column])}."
                    f"{whole if self.recipe.keep_absent else ''}"
                )
            raise InputError(
                f"In block {quote(self.name)}, sample {quote(self.samples[row])} has "
                f"{rows[row, column]} for variable {quote(self.variables[column])}. "
                f"Values must be numbers within ±{LARGEST:g}."
            )


class Outline(Block):
    """A block whose values have not been loaded: zeros, or NaN for a sample that lacks it.

    That is enough to check a request and to size its job. Checks of the values find nothing.
    """

    @property
    def constant_variables(self) -> list[str]:
        return []

    def _prepare(self) -> Prepared:
        raise TypeError("an outline has no values to learn from")
