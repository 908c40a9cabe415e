"""Named columns as lines of marked cells, which are then read like a workbook's sheet."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.tables.marks import SEPARATOR, TYPED, escape
from service.readers.tables.vocabulary import FIRST_ID, SAMPLE_ID

Column = Sequence[Any] | NDArray[Any]  # numbers, text, and None or NaN for a missing cell


@dataclass
class Table:
    names: list[str] | None
    columns: list[Column]
    ids: Sequence[str] | None = None  # where the format has a place for them
    warnings: list[str] = field(default_factory=list)


def write_table(table: Table, output: IO[bytes], budget: Budget) -> dict[str, Any]:
    """Returns what the file itself says of the options, and the warnings."""
    names, columns = table.names, table.columns
    if not columns or not len(columns[0]):
        raise Unreadable("It is empty.")
    budget.check(len(columns[0]), len(columns))
    id_column = _id_column(table)
    if table.ids is not None:
        names, columns = names and ["", *names], [table.ids, *columns]
    written = output.write(SEPARATOR.join(map(escape, names)).encode() + b"\n") if names else 0
    for row in zip(*columns, strict=True):
        written += output.write(SEPARATOR.join(map(_cell, row)).encode(errors="replace") + b"\n")
        budget.check_unpacked(written)
    known = {"header_row": int(bool(names)), "id_column": id_column}
    return {"known": known, "warnings": table.warnings}


def _id_column(table: Table) -> str | None:
    """Columns have types here, so only a name, or text that is never repeated, makes ids."""
    if table.ids is not None:
        return "#1"
    if not table.names or len(table.names) == 1:
        return None
    for j, name in enumerate(table.names):
        if j and not SAMPLE_ID.fullmatch(name):
            continue
        cells = list(table.columns[j])
        is_text = all(isinstance(cell, str) and cell.strip() for cell in cells)
        is_whole = all(isinstance(cell, float | int) and cell % 1 == 0 for cell in cells)
        if len(set(cells)) == len(cells) and (is_text or (is_whole and FIRST_ID.fullmatch(name))):
            return name
    return None


def _cell(value: Any) -> str:
    if isinstance(value, float | int | np.number):
        return TYPED + repr(float(value)).removesuffix(".0") if value == value else TYPED
    return TYPED if value is None or value == "" else escape(str(value))
