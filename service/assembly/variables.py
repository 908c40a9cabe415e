"""Finding variables by name."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.axes import axis, locate, within
from service.frame import Frame


def require(frame: Frame, source: str, wanted: Sequence[str], location: str | None) -> Indices:
    positions = locate(frame.variables, wanted)
    if absent := [wanted[k] for k in np.flatnonzero(positions < 0).tolist()]:
        raise InputError(
            f"Block {quote(source)} has no variable {quote_list(absent)}. "
            f"Its variables are {quote_list(frame.variables)}.",
            location,
        )
    return positions


def in_range(frame: Frame, source: str, bounds: Sequence[float], location: str) -> Indices:
    values = axis(frame.variables)
    positions = np.flatnonzero(within(values, bounds))
    if not positions.size:
        numeric = values[~np.isnan(values)]
        reach = (
            f"run from {numeric.min():g} to {numeric.max():g}" if numeric.size else "are no numbers"
        )
        raise InputError(
            f"No variable of block {quote(source)} is in the range {list(bounds)}. "
            f"Their names {reach}.",
            location,
        )
    return positions


def gather(frame: Frame, rows: Indices, columns: Indices) -> Array:
    """The chosen cells, with NaN for row -1. Whole runs are a view, not a copy."""
    values = frame.values
    if np.array_equal(columns, np.arange(len(columns)) + columns[0]):
        values = values[:, columns[0] : columns[-1] + 1]
    else:
        values = values.take(columns, axis=1)
    if np.array_equal(rows, np.arange(len(values))):
        return values
    values = values[rows]
    values[rows < 0] = np.nan
    return values


def first_words(frame: Frame, rows: Indices, columns: Indices) -> dict[int, tuple[str, str]]:
    """For each of the rows that has text in these columns, by position: a variable and its text."""
    found: dict[int, tuple[str, str]] = {}
    for column in columns.tolist() if frame.text else ():
        if words := frame.words(column):
            for position, row in enumerate(rows.tolist()):
                if row in words:
                    found.setdefault(position, (frame.variables[column], words[row]))
    return found
