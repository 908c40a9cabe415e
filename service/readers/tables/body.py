"""Turning the rows below a header into numbers, a batch at a time."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from algorithms.base.arrays import Array, Indices, Mask
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.tables.cells import Notation, clean, is_number, is_text
from service.readers.tables.header import Header
from service.readers.tables.marks import SEPARATOR
from service.readers.tables.numbers import Parsed, find_notation, parse
from service.readers.tables.sheet import Row, Sheet, join_cells
from service.schemas.data import ReadOptions

BATCH_CHARACTERS = 2**21
# A cell kept as text takes this many bytes. Past a point they count as unpacked.
TEXT_BYTES, FREE_TEXT_CELLS = 64, 10**6
Result = TypeVar("Result")


@dataclass
class Columns:
    """Numbers, and the cells of those columns, or rows, that hold text."""

    values: Array
    text: dict[int, list[str]] = field(default_factory=dict)


class Body:
    def __init__(self, sheet: Sheet, header: Header, options: ReadOptions, budget: Budget) -> None:
        self.sheet, self.header, self.options, self.budget = sheet, header, options, budget
        self.names = [" ".join(clean(name).splitlines()) for name in header.names]
        self.width = len(self.names)
        self.notation = Notation()
        # What reading the rows has shown.
        self.lines: list[int] = []
        self.skipped: list[int] = []
        self.n_below = 0
        self.grouped: str | None = None

    def find_notation(self, columns: Sequence[int]) -> None:
        chosen = np.isin(np.arange(self.width), columns)
        marked = (b for b in self._batches(2**17) if any("." in r or "," in r for r in b))
        cells = (_split(batch).filter(np.tile(chosen, len(batch))) for batch in marked)
        self.notation = find_notation(cells, self.sheet.delimiter, self.options.decimal)

    def strings(self, columns: Sequence[int]) -> dict[int, list[str]]:
        found: dict[int, list[str]] = {column: [] for column in columns}
        for batch in self._batches():
            self._take(_split(batch), found)
        return found

    def numbers(self, columns: Sequence[int]) -> dict[int, Array]:
        """A few columns' numbers, to decide by."""
        self.find_notation(columns)
        strings = self.strings(columns).items()
        return {j: parse(pa.array(c, pa.large_string()), self.notation).values for j, c in strings}

    def by_column(self, labels: Sequence[int], variables: Sequence[int]) -> Columns:
        """The columns of `variables`, and those with `labels`, which come as text alone."""
        first, wanted = self.header.sample[0].probe[: self.width], set(variables)
        text: dict[int, list[str]] = {
            j: [] for j, c in enumerate(first) if j in wanted and is_text(c)
        }
        text |= {j: [] for j in labels}
        values, has_text, below = self._scan(text, variables, lambda batch, has_text: None)
        if surprises := np.flatnonzero(has_text).tolist():
            text |= self.strings(surprises)
        self._apply_limit(values.reshape(-1), below[~has_text[below % self.width]], self.width)
        for column in [column for column in text if column not in labels]:
            values[:, column], is_categorical = self.variable(text[column], self.lines)
            if not is_categorical:
                del text[column]
        return Columns(values, text)

    def by_row(self, labels: Sequence[int], samples: Sequence[int]) -> tuple[Columns, list[str]]:
        """Each row is a variable. Also returns their names, from the columns with `labels`."""
        names: dict[int, list[str]] = {j: [] for j in labels}
        text: dict[int, list[str]] = {}
        done = 0

        def keep(batch: list[str], has_text: Mask) -> None:
            nonlocal done
            for row in np.flatnonzero(has_text.any(axis=1)).tolist():
                self._check_text((len(text) + 1) * self.width)
                text[done + row] = batch[row].split(SEPARATOR)
            done += len(batch)

        values, _, below = self._scan(names, samples, keep)
        categorical = np.isin(below // self.width, list(text))
        values.reshape(-1)[below[categorical]] = np.nan
        self._apply_limit(values.reshape(-1), below[~categorical], self.width)
        return Columns(values, text), join_cells(list(names.values()))

    def variable(self, cells: list[str], lines: Sequence[int]) -> tuple[Array, bool]:
        """A variable's numbers, and whether it has text. There "<18" is a class like any other."""
        parsed = parse(pa.array(cells, pa.large_string()), self.notation)
        if parsed.text.any():
            return np.where(parsed.below, np.nan, parsed.values), True
        self.grouped = self.grouped or parsed.grouped
        self._apply_limit(parsed.values, np.flatnonzero(parsed.below), 1, lines)
        return parsed.values, False

    def _apply_limit(
        self, values: Array, below: Indices, width: int, lines: Sequence[int] = ()
    ) -> None:
        """`values` is flat, and has the limit, where one is stated, at the places `below`."""
        rule, limits = self.options.below_limit, values[below]
        if rule == "half" and np.isnan(limits).any():
            line = (lines or self.lines)[int(below[np.isnan(limits)][0]) // width]
            raise Unreadable(
                f"A cell on line {line} is below a limit, but states none to halve. Set the "
                'option `below_limit` to "missing" or "zero".'
            )
        values[below] = limits / 2 if rule == "half" else 0.0 if rule == "zero" else np.nan
        self.n_below += len(below)

    def _scan(
        self,
        text: dict[int, list[str]],
        wanted: Sequence[int],
        look: Callable[[list[str], Mask], None],
    ) -> tuple[Array, Mask, Indices]:
        """Fill `text` with its columns' cells, and parse the others that are `wanted`.

        Returns the values, the parsed columns that have text, and the places below a limit.
        """
        skip = np.ones(self.width, dtype=bool)
        skip[list(wanted)], skip[list(text)] = False, True

        def read(batch: list[str]) -> tuple[list[str], pa.Array, Parsed]:
            cells = _split(batch)
            return batch, cells, parse(cells, self.notation, np.tile(skip, len(batch)))

        parts: deque[Array] = deque()
        below = [np.empty(0, dtype=np.intp)]
        textual, count = np.zeros(self.width, dtype=bool), 0
        for batch, cells, parsed in _in_parallel(read, self._batches()):
            has_text = parsed.text.reshape(-1, self.width)
            textual |= has_text.any(axis=0)
            look(batch, has_text)
            self._take(cells, text)
            self.grouped = self.grouped or parsed.grouped
            below.append(np.flatnonzero(parsed.below) + count * self.width)
            parts.append(parsed.values.reshape(-1, self.width))
            count += len(batch)
        if not count:
            raise Unreadable("It has remarks, and no data.")
        return _joined(parts, count, self.width), textual, np.concatenate(below)

    def _take(self, cells: pa.Array, found: dict[int, list[str]]) -> None:
        self._check_text(len(self.lines) * len(found))
        places = np.arange(0, len(cells), self.width)[:, None] + np.array(list(found), dtype=int)
        taken = cells.take(places.ravel()).to_pylist()
        for k, strings in enumerate(found.values()):
            strings += taken[k :: len(found)]

    def _check_text(self, cells: int) -> None:
        self.budget.check_unpacked(TEXT_BYTES * (cells - FREE_TEXT_CELLS))

    def _batches(self, size: int = BATCH_CHARACTERS) -> Iterator[list[str]]:
        batch, characters = [], 0
        for joined in self._even_rows():
            batch.append(joined)
            characters += len(joined) + 8
            if characters >= size:
                self.budget.check(len(self.lines) - 1, self.width - 1)
                yield batch
                batch, characters = [], 0
        if batch:
            yield batch

    def _even_rows(self) -> Iterator[str]:
        """The rows, each with as many cells as the header."""
        header = self.header
        names = SEPARATOR.join(header.names)
        named = Row(0, names).extent if header.line else self.width
        if header.sample[0].cell(0) == "Factors":
            named = 1  # the Metabolomics Workbench leaves out a row's last cells if they are empty
        self.lines, self.skipped = [], []
        for row in self.sheet.rows():
            if row.line < header.sample[0].line:
                continue
            joined, count = row.joined, row.count
            # The header comes again where two files were joined.
            if self.sheet.may_have_remarks and (joined == names or self._is_remark(row, count)):
                self.skipped.append(row.line)
                continue
            if count < named or (count > self.width and row.extent > self.width):
                ending = (
                    f" If the table ends above it, set `last_row` to {self.lines[-1]}."
                    if self.lines
                    else ""
                )
                raise Unreadable(
                    f"Line {row.line} has {max(row.extent, min(count, named))} cells, but the "
                    f"table has {named}. Correct the line, or set the option `delimiter` or "
                    f"`header_row`.{ending}"
                )
            if count != self.width:
                joined = SEPARATOR.join([*row.cells, *[""] * (self.width - count)][: self.width])
            self.lines.append(row.line)
            yield joined

    def _is_remark(self, row: Row, count: int) -> bool:
        if self.header.is_spectrum:
            return not is_number(row.cell(0))
        if row.joined.startswith(("# ", "##", "```")):
            return count != self.width or row.extent == 1
        first, _, rest = row.joined[:1000].partition(SEPARATOR)
        if self.width == 1 or rest.strip(SEPARATOR + " ") or row.extent > 1:
            return False
        # With its delimiters, as in a workbook, this could also be a sample without values.
        words = len(first.split())
        if count == self.width:
            return words > 4 or ": " in first
        return words > 2 or first.startswith(("#", ">", "["))


def _split(batch: list[str]) -> pa.Array:
    return pc.split_pattern(pa.array(batch, pa.large_string()), SEPARATOR).values


def _joined(parts: deque[Array], rows: int, width: int) -> Array:
    """Each part is let go as it is copied, so that the numbers are never held twice."""
    values, start = np.empty((rows, width)), 0
    while parts:
        part = parts.popleft()
        values[start : start + len(part)] = part
        start += len(part)
    return values


def _in_parallel(
    work: Callable[[list[str]], Result], batches: Iterator[list[str]]
) -> Iterator[Result]:
    """In order, with few batches in hand. pyarrow releases the interpreter's lock."""
    first = list(islice(batches, 2))
    if len(first) < 2:
        yield from map(work, first)
        return
    with ThreadPoolExecutor(2) as pool:
        pending: deque[Future[Result]] = deque()
        for batch in chain(first, batches):
            pending.append(pool.submit(work, batch))
            if len(pending) > 3:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)
