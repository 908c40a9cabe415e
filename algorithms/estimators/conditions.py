"""An estimator's `subjects` and `covariates`, as the conditions of its samples."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from algorithms.base.arrays import LARGEST, Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import numbered
from algorithms.data.conditions import Conditions
from algorithms.estimators.labels import column_names, match_columns
from algorithms.estimators.splitters import group_numbers


@dataclass(frozen=True)
class Coding:
    """How the training samples' conditions became numbers."""

    paired: bool = False
    columns: tuple[str, ...] | None = None  # the covariates' names, if they had any
    levels: tuple[tuple[str, ...] | None, ...] = ()  # of each covariate, or None for numbers

    @classmethod
    def learn(cls, subjects: Any, covariates: Any) -> Self:
        """Text is categorical, and so is pandas' dtype "category"."""
        if covariates is None:
            return cls(subjects is not None)
        table, names = _table(covariates), column_names(covariates)
        dtypes = np.resize(np.array(getattr(covariates, "dtypes", None), object), table.shape[1])
        levels = tuple(
            tuple(sorted(set(map(str, column))))
            if str(dtype) == "category" or not all(isinstance(x, Real | np.bool_) for x in column)
            else None
            for column, dtype in zip(table.T, dtypes, strict=True)
        )
        return cls(subjects is not None, None if names is None else tuple(names), levels)

    def conditions(self, n: int, subjects: Any, covariates: Any) -> Conditions | None:
        for name, given, needed in (
            ("subjects", subjects, self.paired),
            ("covariates", covariates, bool(self.levels)),
        ):
            if (given is not None) != needed:
                raise InputError(
                    f"The model was fitted {'with' if needed else 'without'} it.", name
                )
        if not (self.paired or self.levels):
            return None
        numbers = group_numbers(subjects, n, "subjects")
        if covariates is None:
            return Conditions(np.zeros((n, 0)), numbers)
        table = _table(match_columns(covariates, self.columns, "covariates"))
        if table.shape != (wanted := (n, len(self.levels))):
            raise InputError(f"It needs the shape {wanted}, not {table.shape}.", "covariates")
        names = self.columns or numbered(len(self.levels))
        parts = list(map(_coded, names, table.T, self.levels))
        owners = tuple(name for name, part in zip(names, parts, strict=True) for _ in part.T)
        return Conditions(np.hstack(parts), numbers, owners)


def _table(covariates: Any) -> Any:
    table = np.asarray(covariates, dtype=object)
    if table.ndim not in (1, 2) or not table.size:
        raise InputError(f"It needs the shape (n,) or (n, k), not {table.shape}.", "covariates")
    return table.reshape(len(table), -1)


def _coded(name: str, cells: Any, levels: tuple[str, ...] | None) -> Array:
    for row, cell in enumerate(cells):
        if cell is None or str(cell == cell) != "True":
            raise InputError(f"Row {row} has no value for {quote(name)}.", "covariates")
        if levels is None and not (
            isinstance(cell, Real | np.bool_) and abs(float(cell)) <= LARGEST
        ):
            raise InputError(f"Row {row} has {quote(cell)} for {quote(name)}.", "covariates")
        if levels is not None and str(cell) not in levels:
            raise InputError(
                f"Row {row} has the level {quote(cell)} of {quote(name)}, and the model knows only "
                f"{quote_list(levels, 10)}.",
                "covariates",
            )
    if levels is None:
        return np.array(cells, dtype=float)[:, None]
    return np.array([[str(cell) == level for level in levels] for cell in cells], dtype=float)
