"""A block of training data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from algorithms.base.arrays import EPSILON, Array, Indices, Mask
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.state import stored
from algorithms.data.prepared import LARGEST, SMALLEST, Prepared, Preprocessor, centre_columns
from algorithms.data.preprocessing import Step, run_steps
from algorithms.data.scaling import Scale, Weight, block_factor, variable_factors


@stored("recipe")
@dataclass(frozen=True)
class Recipe:
    """How a block is to be treated."""

    steps: tuple[Step, ...] = ()
    scale: Scale = "none"
    weight: Weight = "none"
    fill_holes: bool = False
    keep_absent: bool = False  # a row that is all holes is an absent sample, left to the method
    fixed: tuple[str, ...] = ()  # fields that a search must keep even though they are the defaults


@dataclass(frozen=True, eq=False)
class Block:
    """Raw values, (n, p). NaN is a hole."""

    name: str
    samples: Sequence[str]
    variables: Sequence[str]
    values: Array
    recipe: Recipe = Recipe()
    alternatives: tuple[Recipe, ...] = ()  # for validation to choose from, in place of `recipe`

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
            return Prepared(Preprocessor(fill, (), zeros, zeros), centred, zeros, zeros)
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
            centre, centred, squares = centre_columns(rows)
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
        return Prepared(Preprocessor(fill, steps, centre, factors), centred, squares, resolution)

    def refuse(self, faults: dict[int, str]) -> None:
        """Raise for the first kind of fault among the rows, if there is any."""
        for reason in faults.values():
            failed = (self.samples[row] for row, why in faults.items() if why == reason)
            raise InputError(
                f"In block {quote(self.name)}, sample {quote_list(failed)} cannot be preprocessed: "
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
        placed = [step.along(self.variables) for step in self.recipe.steps]
        rows, steps, faults = run_steps(placed, rows, learn=True)
        self.refuse(faults)
        return rows, steps

    def _observed_means(self) -> Array:
        if empty := self.variables_where(np.isnan(self.values).all(axis=0)):
            raise InputError(
                f"In block {quote(self.name)}, variable {quote_list(empty)} "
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
