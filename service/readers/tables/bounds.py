"""Where a table starts and ends in a file that also holds settings, logs or other sections."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from service.readers.tables.axes import SHORTEST_SPECTRUM
from service.readers.tables.sheet import Row, Sheet
from service.schemas.data import ReadOptions

HEAD_LINES = 200
# GEO and the Metabolomics Workbench mark their tables, and Ocean Insight the end of one.
_BEGIN = re.compile(r'"?(![a-z_]+_table_begin|(MS|NMR)_[A-Z_]+_DATA_START)\b')
_END = re.compile(r"(![a-z_]+_table_end|(MS|NMR)_[A-Z_]+_DATA_END|>+End)\b")
_NUMBERS = re.compile(r'[\s,;|"+.-]*+[0-9][0-9\s,;|"+.eE-]*+')
_SEARCHED_LINES, _SEARCHED_CHARACTERS = 20_000, 2**21
_LONGEST_FOOTER = 100_000  # rows
# A header and its units may stand this far above the numbers.
_ABOVE = 4


def find_start(lines: Iterable[str]) -> tuple[int, list[str]]:
    """The number of the first line that may belong to the table, and some lines typical of it."""
    seen: list[str] = []
    size = run = 0
    lines = iter(lines)
    for line in lines:
        if _BEGIN.match(line):
            table = itertools.takewhile(lambda line: not _END.match(line.lstrip('"')), lines)
            return len(seen) + 2, _first(table)
        seen.append(line)
        size += len(line) * (not line.startswith("!"))
        run = run + 1 if _NUMBERS.fullmatch(line[:1000]) else 0
        if run == SHORTEST_SPECTRUM:
            return _around_numbers(seen, itertools.takewhile(_NUMBERS.fullmatch, lines))
        if len(seen) == _SEARCHED_LINES or size > _SEARCHED_CHARACTERS:
            break
    return 1, _first(itertools.chain(seen, lines))


def _around_numbers(seen: list[str], more: Iterator[str]) -> tuple[int, list[str]]:
    """The last lines `seen` are numbers alone. Those above are either settings or more rows."""
    start = len(seen) - SHORTEST_SPECTRUM
    shape = _shape(seen[-1])
    if 2 * sum(_shape(line) == shape for line in seen[:start]) >= start:
        return 1, _first(itertools.chain(seen, more))
    first = start - _ABOVE + 1 if start > HEAD_LINES / 3 and any(shape) else 1
    return first, _first(itertools.chain(seen[max(start - 1, 0) :], more))


def _shape(line: str) -> tuple[int, ...]:
    """How many cells each delimiter makes, but for those that a stronger one overrules."""
    counts = [*(line.count(mark) for mark in "\t;|,"), len(line.split()) - 1]
    return next(((k, count) for k, count in enumerate(counts) if count > 0), ())


def _first(lines: Iterable[str]) -> list[str]:
    head, size = [], 0
    for line in itertools.islice(lines, HEAD_LINES):
        head.append(line)
        size += len(line)
        if size > 2**20 and (len(head) > 3 or size > 2**26):
            break
    return head


def bounded(sheet: Sheet, options: ReadOptions, notes: dict[int, str]) -> Sheet:
    """The sheet up to its table's end. Reading it puts warnings in `notes`, by line."""
    last = options.last_row

    def rows() -> Iterator[Row]:
        if last is not None:
            return itertools.takewhile(lambda row: row.line <= last, sheet.rows())
        return _until_footer(sheet.rows(), options.header_row or 0, notes)

    return replace(sheet, rows=rows) if last is not None or sheet.may_have_remarks else sheet


def _until_footer(rows: Iterator[Row], header: int, notes: dict[int, str]) -> Iterator[Row]:
    previous, run = Row(0, ""), 0
    for row in rows:
        if row.line > header and _END.match(row.joined):
            if again := next((other for other in rows if _BEGIN.match(other.joined)), None):
                notes[again.line] = (
                    "Another table follows, and was not read. For that one, set the option "
                    f"`header_row` to {again.line + 1}."
                )
            return
        if previous.line > header and _breaks_off(previous, row, run):
            below, is_footer = _look_below(previous, row, rows)
            if is_footer:
                notes[row.line] = (
                    f"Line {row.line} and those below it were taken for text below the table, and "
                    "skipped. The option `last_row` says where the table ends."
                )
                return
            yield from below[:-1]
            row = below[-1]
        run = run + 1 if row.count == previous.count else 1
        previous = row
        yield row


def _breaks_off(previous: Row, row: Row, run: int) -> bool:
    """Whether a row without numbers follows a run of rows that have some, and cannot be one."""
    after_gap = row.line > previous.line + 1
    if run < 3 or not (after_gap or (run >= SHORTEST_SPECTRUM and row.count != previous.count)):
        return False
    on_axis = not np.isnan(previous.values[0])
    unlike = row.count != previous.count or (on_axis and row.extent < previous.extent)
    if not (after_gap or on_axis) or not unlike:
        return False
    return _numbers(previous) > 0 and not _numbers(row)


def _look_below(last: Row, first: Row, rows: Iterator[Row]) -> tuple[list[Row], bool]:
    """The rows up to one that may be data, and whether there was no such row."""
    below, numeric = [first], 0
    for row in itertools.islice(rows, _LONGEST_FOOTER):
        below.append(row)
        numeric = numeric + 1 if _numbers(row) == len(row.filled) else 0
        same_start = np.isnan(row.values[0]) == np.isnan(last.values[0])
        if numeric > 2 or (same_start and _numbers(row) and row.count == last.count):
            return below, False
        if _numbers(row) >= _numbers(last) and row.extent >= last.extent:
            return below, False
    return below, len(below) <= _LONGEST_FOOTER


def _numbers(row: Row) -> int:
    return int((~np.isnan(row.values)).sum())
