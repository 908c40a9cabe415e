"""Which column of a table holds the sample ids."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from algorithms.base.errors import quote
from service.errors import Unreadable
from service.readers.naming import position_of
from service.readers.tables.axes import is_counter, is_whole, rough_values
from service.readers.tables.cells import clean, is_number, is_text
from service.readers.tables.sheet import PROBE, Row
from service.readers.tables.vocabulary import FIRST_ID, SAMPLE_ID
from service.schemas.data import ReadOptions


@dataclass
class Column:
    """A column as far as the first rows show it."""

    position: int
    name: str
    rows: Sequence[Row]

    @cached_property
    def cells(self) -> list[str]:
        return [clean(row.cell(self.position)) for row in self.rows]

    @property
    def is_used(self) -> bool:
        return any(self.cells)

    @property
    def is_distinct(self) -> bool:
        return all(self.cells) and len(set(self.cells)) == len(self.cells)

    @property
    def is_text(self) -> bool:
        """Mostly words, or numbers padded with zeros, as no measurement is."""
        padded = any(re.fullmatch(r"0[0-9]+", cell) for cell in self.cells)
        return padded or 2 * sum(map(is_text, self.cells)) > len(self.cells)

    @property
    def is_digits(self) -> bool:
        return all(cell.isdecimal() for cell in self.cells)

    @property
    def is_counter(self) -> bool:
        return is_counter(rough_values(self.cells))

    @property
    def is_measured(self) -> bool:
        """NO is a gas as well as a number, and ID an inner diameter."""
        return not self.is_text and not is_whole(rough_values(self.cells))


def column_named(names: Sequence[str], rows: Sequence[Row], name: str, option: str) -> int:
    """The name "" stands for the first column that has values but no name."""
    if not name:
        unnamed = (Column(j, "", rows) for j, other in enumerate(names[:PROBE]) if not other)
        if found := next((column for column in unnamed if column.is_used), None):
            return found.position
    return position_of(names, name, option)


def columns_named(names: Sequence[str], rows: Sequence[Row], name: str, option: str) -> list[int]:
    """Several columns make a name together if they are given as "x+y"."""
    parts = [name] if name.strip() in names else name.split("+", 9)
    return list(dict.fromkeys(column_named(names, rows, part, option) for part in parts))


def spelling(names: Sequence[str], column: int, rows: Sequence[Row]) -> str:
    """What an option must say to mean this column."""
    name = names[column]
    return name if column_named(names, rows, name, "") == column else f"#{column + 1}"


def first_used(names: Sequence[str], rows: Sequence[Row]) -> Column:
    columns = (Column(j, name, rows) for j, name in enumerate(names[:PROBE]))
    return next((c for c in columns if c.is_used or c.name), Column(0, names[0], rows))


def find_id_column(
    names: Sequence[str], rows: Sequence[Row], options: ReadOptions, declared: Sequence[int]
) -> int | None:
    """The first rule that applies decides. docs/files.md lists them.

    `declared` are the columns that the file itself declares to be variables.
    """
    if "id_column" in options.model_fields_set:
        given = options.id_column
        return None if given is None else column_named(names, rows, given, "id_column")
    first, has_header = first_used(names, rows), any(names)
    rest = range(first.position + 1, len(names))
    if not any(names[j] or j >= PROBE or Column(j, "", rows).is_used for j in rest):
        return None  # a lone column is a variable

    if SAMPLE_ID.fullmatch(first.name):
        return first.position
    headed = has_header and FIRST_ID.fullmatch(first.name) is not None
    if headed and first.is_text and first.is_distinct:
        return first.position
    # A row counter, a class or a measurement may stand before the real ids.
    named = [Column(j, names[j], rows) for j in rest if SAMPLE_ID.fullmatch(names[j])][:10]
    named = [column for column in named if column.is_used and not column.is_measured]
    if named:
        return next((column for column in named if column.is_distinct), named[0]).position
    if first.position in declared:
        return None
    if has_header and not first.name and _is_map(names, rows):
        return None
    if first.is_text or (headed and not (first.name and first.is_measured)):
        return first.position
    if not has_header:
        return None

    if first.is_digits and not is_number(first.name):
        if is_number(names[-1]):
            return first.position  # whole numbers before a spectrum
        if first.is_distinct and len(rows) > 2:
            raise Unreadable(
                f"The first column, {quote(first.name)}, has whole numbers that may be sample ids "
                f"or a variable. Set the option `id_column` to {quote(first.name)}, to another "
                "column, or to null for no ids."
            )
    last = Column(len(names) - 1, names[-1], rows)
    return last.position if len(rows) > 3 and last.is_text and last.is_distinct else None


def _is_map(names: Sequence[str], rows: Sequence[Row]) -> bool:
    """Whether two columns without names, before a spectrum, are its place on the sample."""
    x, y = Column(0, "", rows), Column(1, "", rows)
    unnamed = not any(names[:2]) and is_number(names[-1])
    return unnamed and not x.is_distinct and all(map(is_number, x.cells + y.cells))
