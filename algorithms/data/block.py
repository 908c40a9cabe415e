"""A block of training data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from algorithms.base.arrays import EPSILON, LARGEST, SMALLEST, Array, Indices, Mask
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.state import stored
from algorithms.data.conditions import Adjustment, Conditions
from algorithms.data.imputation import Imputation
from algorithms.data.imputer import Imputer
from algorithms.data.prepared import Prepared, Preprocessor, centre_columns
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
    conditions: Conditions | None = None  # taken out after the recipe's steps
    imputation: Imputation | None = None  # fills the holes, in place of the means

    def take(self, rows: Indices) -> Self:
        return replace(
            self,
            samples=[self.samples[i] for i in rows],
            values=self.values[rows],
            conditions=self.conditions and self.conditions.take(rows),
            imputation=self.imputation and self.imputation.take(rows),
        )

    def select(self, columns: Indices) -> Self:
        return replace(
            self,
            variables=[self.variables[j] for j in columns.tolist()],
            values=self.values[:, columns],
            imputation=self.imputation and self.imputation.select(columns),
        )

    def completed(self, imputer: Imputer | None = None) -> Array:
        """The raw values with any holes imputed, by default from these same samples."""
        if (imputation := self.imputation) is None:
            return self.values
        if imputation.columns is None:
            return imputation.responses(self.values)
        if not imputation.needed:
            return self.values
        return imputation.table(imputer).take(imputation.columns, axis=1)

    def preprocessed_by(self, preprocessor: Preprocessor, keep_absent: bool = False) -> Array:
        """These samples, treated as others have taught. One that fails is refused."""
        rows, faults = preprocessor.preprocess(self.completed(preprocessor.imputer), keep_absent)
        self.refuse(faults)
        return preprocessor.adjust(rows, self.conditions)

    def variables_where(self, mask: ArrayLike) -> list[str]:
        return [self.variables[j] for j in np.flatnonzero(mask).tolist()]

    @property
    def constant_variables(self) -> list[str]:
        return self.variables_where(self.prepared.constant)

    @cached_property
    def squares(self) -> Array:
        """Of a response: the sums of squares (q,) of the values that are known."""
        if self.imputation is None:
            return self.prepared.squares
        return np.asarray(np.nansum((self.values - np.nanmean(self.values, axis=0)) ** 2, axis=0))

    @property
    def is_flat(self) -> bool:
        return len(self.constant_variables) == len(self.variables)

    @cached_property
    def preprocessing_learns(self) -> bool:
        """Whether a sample's preprocessed values depend on samples that a fold may lack.

        Its subject's mean does not count: folds and bootstraps keep subjects whole.
        """
        holes = self.recipe.fill_holes and bool(np.isnan(self.values)[~self.absent].any())
        covariates = self.conditions is not None and bool(self.conditions.covariates.any())
        return holes or covariates or any(step.learns for step in self.recipe.steps)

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
        rows, adjustment = self.completed(), None
        fill = self._observed_means(rows) if recipe.fill_holes else None
        rows = rows if fill is None else np.where(np.isnan(rows), fill, rows)
        if recipe.steps or self.conditions:
            self._check_range(rows)
        unadjusted, steps = self._preprocessed(rows)
        rows = unadjusted
        if self.conditions is not None:
            adjustment = Adjustment.learn(rows, self.conditions)
            rows = adjustment.apply(rows, self.conditions)
        with np.errstate(all="ignore"):
            centre, centred, squares = centre_columns(rows)
            if not (squares + centre**2 <= LARGEST**2).all():
                self._check_range(rows)

        resolution = np.maximum(16 * EPSILON * np.abs(centre), SMALLEST)
        if any(step.mixes_variables for step in steps):
            # Such a step spreads the rounding error of the largest values over all variables.
            resolution = np.maximum(resolution, 1e-12 * np.abs(unadjusted).max())
        if adjustment is not None:
            resolution = np.maximum(resolution, 1e-12 * np.abs(unadjusted).max(axis=0))
        doubtful = np.flatnonzero(squares <= n * (n * resolution) ** 2)
        constant = doubtful[np.ptp(rows[:, doubtful], axis=0) <= resolution[doubtful]]
        centre[constant], centred[:, constant], squares[constant] = rows[0, constant], 0.0, 0.0

        factors = variable_factors(recipe.scale, squares, n)
        factors *= block_factor(recipe.weight, np.array(squares @ factors**2), len(factors))
        imputer = self.imputation.imputer if self.imputation and self.imputation.needed else None
        preprocessor = Preprocessor(fill, steps, centre, factors, adjustment, imputer)
        return Prepared(preprocessor, centred, squares, resolution)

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

    def _observed_means(self, rows: Array) -> Array:
        if empty := self.variables_where(np.isnan(rows).all(axis=0)):
            raise InputError(
                f"In block {quote(self.name)}, variable {quote_list(empty)} "
                "has no value among the training samples, so there is no mean to fill in. "
                "Leave it out with `variables`."
            )
        with np.errstate(all="ignore"):
            return np.asarray(np.nanmean(rows, axis=0))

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
