"""Tables in JSON. A cell is a number, text or null, and is never converted into another."""

import codecs
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic_core import from_json

from algorithms.base.errors import quote
from service.errors import Unreadable
from service.frame import Frame, number_text
from service.readers.budget import Budget
from service.readers.matrices import matrix_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions, TableIn

_NUMBERS = {float, int, type(None)}


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    """A file with one table, as pandas writes it with `to_json(orient="split")`."""
    try:
        table = TableIn.model_validate(from_json(upload.start().removeprefix(codecs.BOM_UTF8)))
    except ValueError:
        raise Unreadable(
            'It is not a JSON table: {"index": [...], "columns": [...], "data": [[...], ...]}.'
        ) from None
    return Reading(table_frame(table, budget), {})


def table_frame(table: TableIn, budget: Budget) -> Frame:
    rows = table.data
    if not rows or not all(type(row) is list for row in rows):
        raise Unreadable("`data` must be a list of rows, one for each sample: [[1.2, 3.4]].")
    samples, variables = _labels(table.index, "index"), _labels(table.columns, "columns")
    if samples is not None and len(samples) != len(rows):
        raise Unreadable(f"`index` has {len(samples)} ids, but `data` has {len(rows)} rows.")
    width = len(rows[0] if variables is None else variables)
    budget.check(len(rows), width)
    textual: set[int] = set()
    for i, row in enumerate(rows):
        if len(row) != width:
            raise Unreadable(f"Row {i + 1} of `data` has {len(row)} cells, and not {width}.")
        if not _NUMBERS.issuperset(map(type, row)):
            textual.update(_text_cells(row, i, samples, variables))
    numbers = [[None if type(c) is str else c for c in row] for row in rows] if textual else rows
    try:
        values = np.array(numbers, dtype=float).reshape(len(rows), width)
    except OverflowError:
        raise Unreadable("`data` has a whole number too large to compute with.") from None
    frame = matrix_frame(values, samples, variables)
    if not textual:
        return frame
    text = {frame.variables[j]: [_word(row[j]) for row in rows] for j in sorted(textual)}
    return replace(frame, text={**frame.text, **text})


def _text_cells(
    row: list[Any], i: int, samples: list[str] | None, variables: list[str] | None
) -> list[int]:
    for j, cell in enumerate(row):
        if type(cell) is not str and type(cell) not in _NUMBERS:
            sample, variable = (
                samples[i] if samples else i + 1,
                variables[j] if variables else j + 1,
            )
            raise Unreadable(
                f"Sample {quote(sample)} has {quote(cell)} for variable {quote(variable)}. "
                "A cell is a number, text or null."
            )
    return [j for j, cell in enumerate(row) if type(cell) is str]


def _word(cell: Any) -> str | None:
    return (cell or None) if cell is None or type(cell) is str else number_text(cell)


def _labels(labels: list[Any] | None, field: str) -> list[str] | None:
    if labels is None:
        return None
    kinds = set(map(type, labels))
    if not kinds <= {str, int, float} or "" in labels:
        raise Unreadable(f"`{field}` must hold names: text that is not empty, or numbers.")
    return labels if kinds == {str} else [x if type(x) is str else number_text(x) for x in labels]
