"""Rows of cells, from delimited text or a workbook, before anything is known of their meaning."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array
from service.readers.tables.cells import clean, is_text, rough_value
from service.readers.tables.marks import SEPARATOR
from service.readers.tables.vocabulary import AXIS, FIRST_ID

# Looking at this many columns is enough to tell what a row is.
PROBE = 60
_NOTHING = SEPARATOR + " \t\x1a\u00a0"


def is_empty(joined: str) -> bool:
    return not joined.lstrip(_NOTHING)


def join_cells(columns: Sequence[list[str]]) -> list[str]:
    """Names that several columns make together, such as a map's x and y."""
    if len(columns) < 2:
        return columns[0] if columns else []
    return ["_".join(filter(None, map(clean, cells))) for cells in zip(*columns, strict=True)]


@dataclass(frozen=True)
class Row:
    """The cells are joined, so that a long row can be split by pyarrow rather than by Python."""

    line: int
    joined: str

    @property
    def cells(self) -> list[str]:
        return self.joined.split(SEPARATOR)

    @cached_property
    def count(self) -> int:
        return self.joined.count(SEPARATOR) + 1

    @cached_property
    def extent(self) -> int:
        """How many cells there are, up to the last that is not empty."""
        return self.joined.rstrip(_NOTHING).count(SEPARATOR) + 1

    def cell(self, column: int) -> str:
        cells = self.probe if column < PROBE else self.joined.split(SEPARATOR, column + 1)
        return cells[column] if column < len(cells) else ""

    @cached_property
    def probe(self) -> list[str]:
        """The first cells."""
        return self.joined.split(SEPARATOR, PROBE)[:PROBE]

    @cached_property
    def filled(self) -> list[str]:
        """Those of the first cells that are not empty."""
        return [text for cell in self.probe if (text := clean(cell))]

    @cached_property
    def values(self) -> Array:
        """The first cells as numbers, roughly, and NaN for the rest of the probe."""
        return np.array([*map(rough_value, self.probe), *[np.nan] * (PROBE - len(self.probe))])

    @property
    def is_labelled(self) -> bool:
        """Whether it starts with a word that heads a column of ids or of wavelengths."""
        return any(FIRST_ID.fullmatch(first) or AXIS.fullmatch(first) for first in self.filled[:1])

    @property
    def is_setting(self) -> bool:
        """Such as "Operator:" or "# scans"."""
        first = clean(self.cell(0))
        return first.endswith((":", "=")) or bool(re.match(r"#+ ?[^\W\d]", first))

    def words(self, columns: list[int]) -> list[str]:
        """The cells of these first columns that are text: no number, and not missing."""
        cells = (self.cell(j) for j in columns if np.isnan(self.values[j]))
        return [clean(cell) for cell in cells if is_text(cell)]


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[Row]]  # from the top each time, and without the empty ones
    stem: str  # the file's name, for a spectrum that has no other
    delimiter: str | None = None
    may_have_remarks: bool = True  # such as units and footnotes
