"""Rows of cells, from delimited text or a workbook, before anything is known of their meaning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from service.readers.cells import clean

SEPARATOR = "\0"


@dataclass(frozen=True)
class Row:
    """The cells are joined, so that a long row can be split by pyarrow rather than by Python."""

    line: int
    joined: str

    @cached_property
    def cells(self) -> list[str]:
        return self.joined.split(SEPARATOR)

    @property
    def extent(self) -> int:
        """How many cells there are, up to the last that is not empty."""
        return self.joined.rstrip(SEPARATOR + " \t").count(SEPARATOR) + 1

    def cell(self, column: int) -> str:
        cells = self.joined.split(SEPARATOR, column + 1)
        return cells[column] if column < len(cells) else ""

    @property
    def first(self) -> str:
        return clean(self.cell(0))


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]  # from the top each time, and without the empty ones
    stem: str  # the file's name, for a spectrum that has no other
    delimiter: str | None = None
