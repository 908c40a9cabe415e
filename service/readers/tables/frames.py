"""What the layouts share: from columns of cells and numbers to a frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from algorithms.base.table import numbered
from service.errors import Unreadable
from service.frame import Frame, number_text
from service.readers.duplicates import number_repeats
from service.readers.tables.cells import Notation, clean, label, rough_value
from service.schemas.data import ReadOptions


@dataclass
class Selection:
    """The columns of a transposed table that are read."""

    labels: list[int]  # those that name the variables
    samples: dict[int, str]  # the ids, by position
    read_as: dict[str, Any]
    warnings: list[str] = field(default_factory=list)


def filled_ids(cells: Sequence[str], lines: Sequence[int], column: str) -> list[str]:
    ids = [clean(cell) for cell in cells]
    if "" in ids:
        raise Unreadable(
            f"Line {lines[ids.index('')]} has nothing in the column {quote(column)}, which names "
            "its sample or variable. Fill it in, or set the option `id_column`."
        )
    return ids


def variable_name(cell: str, notation: Notation) -> str:
    """A wavelength with a decimal comma gets a point, so that it can be matched by value."""
    text = " ".join(clean(cell).splitlines())
    if "," not in text:
        return text
    value = notation.number(text)
    value = rough_value(text) if np.isnan(value) else value
    return text if np.isnan(value) else number_text(value)


def take_columns(values: Array, columns: Sequence[int]) -> Array:
    """A view, not a copy, if they are a whole run."""
    if columns and columns[-1] - columns[0] == len(columns) - 1:
        return values[:, columns[0] : columns[-1] + 1]
    return values.take(np.array(columns, dtype=np.intp), axis=1)


def make_frame(
    samples: Sequence[str],
    variables: Sequence[str] | None,
    values: Array,
    columns: Sequence[int],
    text: Mapping[int, Sequence[str]],
    has_ids: bool,
    options: ReadOptions,
) -> Frame:
    """A frame of these `columns` of the values."""
    names = numbered(len(columns)) if variables is None else variables
    if options.repeated_variables == "number":
        names = number_repeats(names)
    words = {
        n: [label(cell) for cell in text[j]]
        for n, j in zip(names, columns, strict=True)
        if j in text
    }
    return Frame(
        samples, names, take_columns(values, columns), words, has_ids, variables is not None
    )
