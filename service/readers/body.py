"""Turning the rows below a header into numbers, a batch at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from algorithms.arrays import Array
from algorithms.errors import quote
from service.errors import Unreadable
from service.readers.cells import BLANK, Notation, Parsed, clean, find_notation, is_text, parse
from service.readers.header import Header
from service.readers.sheet import SEPARATOR, Sheet
from service.schemas.data import ReadOptions

BATCH_CHARACTERS = 2**21
Result = TypeVar("Result")


@dataclass
class Columns:
    """Numbers, and the cells of those columns, or rows, that hold text."""

    values: Array
    text: dict[int, list[str]] = field(default_factory=dict)


def label(cell: str) -> str | None:
    text = clean(cell)
    return None if text.casefold() in BLANK else text


class Body:
    def __init__(self, sheet: Sheet, header: Header, options: ReadOptions) -> None:
        self._sheet, self._header, self._options = sheet, header, options
        self.width = len(header.names)
        self.lines: list[int] = []  # of the rows, once they have been read
        self.skipped: list[int] = []
        self.n_below = 0
        self.notation = Notation(options.decimal or ".")

    def find_notation(self, columns: Sequence[int]) -> None:
        """From these columns, unless the options say."""
        if self._options.decimal is None:
            chosen = np.isin(np.arange(self.width), columns)
            marked = (b for b in self._batches(2**17) if any("." in r or "," in r for r in b))
            cells = (_split(batch).filter(np.tile(chosen, len(batch))) for batch in marked)
            self.notation = find_notation(cells, self._sheet.delimiter)

    def strings(self, columns: Sequence[int]) -> dict[int, list[str]]:
        found: dict[int, list[str]] = {column: [] for column in columns}
        for batch in self._batches():
            for column, cells in self._take(_split(batch), columns).items():
                found[column] += cells
        return found

    def by_column(self, labels: Sequence[int]) -> Columns:
        """Each column is a variable, but for those with `labels`, which come as text alone."""
        first = self._header.sample[0].cells[: min(self.width, 60)]
        expected = sorted({*labels, *(j for j, cell in enumerate(first) if is_text(cell))})
        result, textual = self._scan(expected, keep_rows=False)
        result.text |= self.strings(textual) if textual else {}
        for column in [column for column in result.text if column not in labels]:
            parsed = parse(pa.array(result.text[column], pa.large_string()), self.notation)
            result.values[:, column] = self.settle(parsed, result.text[column].__getitem__)
            if not parsed.text.any():
                del result.text[column]
        return result

    def by_row(self, labels: int) -> tuple[Columns, list[str]]:
        """Each row is a variable. Also returns the column of their names."""
        result, _ = self._scan([labels], keep_rows=True)
        return result, result.text.pop(-1)

    def settle(self, parsed: Parsed, cell: Callable[[int], str]) -> Array:
        """One variable's numbers. Among text, "<18" is a class like any other."""
        if parsed.text.any():
            return np.where(parsed.below, np.nan, parsed.values)
        return self._below_limit(parsed, cell)

    def _below_limit(self, parsed: Parsed, cell: Callable[[int], str]) -> Array:
        values, below, rule = parsed.values, parsed.below, self._options.below_limit
        if below.any():
            if rule == "half" and (unstated := below & np.isnan(values)).any():
                raise Unreadable(
                    f"The cell {quote(clean(cell(int(unstated.argmax()))))} states no limit to "
                    'halve. Set the option `below_limit` to "missing" or "zero".'
                )
            values[below] = values[below] / 2 if rule == "half" else 0 if rule == "zero" else np.nan
            self.n_below += int(below.sum())
        return values

    def _scan(self, skipped: Sequence[int], keep_rows: bool) -> tuple[Columns, list[int]]:
        skip = np.isin(np.arange(self.width), skipped)

        def read(batch: list[str]) -> tuple[list[str], pa.Array, Parsed]:
            cells = _split(batch)
            return batch, cells, parse(cells, self.notation, np.tile(skip, len(batch)))

        parts: deque[Array] = deque()
        text: dict[int, list[str]] = {}
        textual, count = np.zeros(self.width, dtype=bool), 0
        for batch, cells, parsed in _in_parallel(read, self._batches()):
            has_text = parsed.text.reshape(-1, self.width)
            textual |= has_text.any(axis=0)
            for column, strings in self._take(cells, skipped).items():
                text.setdefault(-1 if keep_rows else column, []).extend(strings)
            for row in np.flatnonzero(has_text.any(axis=1)).tolist() if keep_rows else ():
                text[count + row] = batch[row].split(SEPARATOR)
            values = self._below_limit(parsed, lambda i, cells=cells: cells[i].as_py())  # type: ignore[misc]
            parts.append(values.reshape(-1, self.width))
            count += len(batch)
        return Columns(_joined(parts, count, self.width), text), np.flatnonzero(textual).tolist()

    def _take(self, cells: pa.Array, columns: Sequence[int]) -> dict[int, list[str]]:
        starts = np.arange(0, len(cells), self.width)
        return {column: cells.take(starts + column).to_pylist() for column in columns}

    def _batches(self, size: int = BATCH_CHARACTERS) -> Iterator[list[str]]:
        batch, characters = [], 0
        for joined in self._even_rows():
            batch.append(joined)
            characters += len(joined)
            if characters >= size:
                yield batch
                batch, characters = [], 0
        if batch:
            yield batch

    def _even_rows(self) -> Iterator[str]:
        """The rows, each with as many cells as the header."""
        header = self._header
        names = SEPARATOR.join(header.names)
        named = names.rstrip(SEPARATOR + " ").count(SEPARATOR) + 1 if header.line else self.width
        self.lines, self.skipped = [], []
        for row in self._sheet.rows():
            if row.line <= header.last_line:
                continue
            joined, count = row.joined, row.joined.count(SEPARATOR) + 1
            # A remark, or the header again where two files were joined.
            if joined == names or (count == 1 < named and _is_remark(joined)):
                self.skipped.append(row.line)
                continue
            if count < named or (count > self.width and row.extent > self.width):
                raise Unreadable(
                    f"Line {row.line} has {max(row.extent, min(count, named))} cells, but the "
                    f"header has {named}. Correct the line, or set the option `delimiter` or "
                    "`header_row`."
                )
            if count != self.width:
                joined = SEPARATOR.join([*row.cells, *[""] * (self.width - count)][: self.width])
            self.lines.append(row.line)
            yield joined


def _is_remark(line: str) -> bool:
    return line.startswith("#") or (is_text(line) and len(line.split()) > 2)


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
    work: Callable[[list[str]], Result], batches: Iterable[list[str]]
) -> Iterator[Result]:
    """In order, with few batches in hand. pyarrow releases the interpreter's lock."""
    with ThreadPoolExecutor(2) as pool:
        pending: deque[Future[Result]] = deque()
        for batch in batches:
            pending.append(pool.submit(work, batch))
            if len(pending) > 3:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)
