"""Finding a sheet's header among titles, and telling it from units and from data.

All is decided on the first rows. Their latter half is taken to be data, and shows which columns
hold numbers.
"""

import re
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.tables import vocabulary
from service.readers.tables.axes import is_even, is_ordered
from service.readers.tables.cells import clean, is_text
from service.readers.tables.headless import (
    bare_spectrum,
    bare_table,
    data_start,
    in_series,
    is_data,
    resembles,
)
from service.readers.tables.known_headers import known_header
from service.readers.tables.sheet import PROBE, Row, Sheet
from service.readers.tables.subheaders import are_types, are_units, count_subheaders, count_units
from service.schemas.data import ReadOptions

HEAD_ROWS, FEWEST_HEAD_ROWS, HEAD_CHARACTERS = 200, 30, 2**22


@dataclass(frozen=True)
class Header:
    line: int  # 0 if there is none
    names: list[str]  # as written, one for each column of the body
    sample: list[Row]  # the body's first rows
    skipped: list[Row] = field(default_factory=list)  # units and the like, below the header
    has_subheaders: bool = False  # whether those are more than plain units
    above: Row | None = None  # the line just above the header
    is_spectrum: bool = False  # two bare columns, x and y, maybe between remarks

    @property
    def declared(self) -> list[int]:
        """The first columns that a row of Orange's types declares to be variables."""
        types = next((row.probe for row in self.skipped if are_types(row)), [])
        return [
            j
            for j, cell in enumerate(types)
            if re.fullmatch(r"[cd]|continuous|discrete|\S+( \S+)+", cell)
        ]


def find_header(sheet: Sheet, options: ReadOptions, budget: Budget) -> Header:
    given = options.header_row
    rows = _head(sheet, given or 0, budget, options.skip_rows or 0)
    if not rows:
        raise Unreadable("It is empty." if not given else f"It ends before `header_row` {given}.")
    if given and rows[0].line != given:
        raise Unreadable(f"Line {given}, the `header_row`, is empty.")
    if not given and (spectrum := bare_spectrum(rows, no_header=given == 0)):
        return Header(0, ["", ""], spectrum, is_spectrum=True)
    if not given and (table := bare_table(rows)):
        return Header(0, [""] * table[0].extent, table)
    numeric = _numeric_columns(rows)
    if given is None and (known := known_header(rows, numeric)) is not None:
        rows = rows[known:]
    elif not given:
        full = _full_rows(rows)
        at = full[0] if given == 0 else _top(rows, full, numeric)
        if given == 0 or is_data(rows[at:], numeric):
            rows = rows[data_start(rows, full[0], numeric) :]
            return Header(0, [""] * max(row.extent for row in rows), rows)
        rows = rows[at:]
    return _with_subheaders(sheet, rows, numeric, options)


def _with_subheaders(
    sheet: Sheet, rows: list[Row], numeric: list[int], options: ReadOptions
) -> Header:
    """The header that is the first of these rows."""
    top = rows[0]
    count = units = count_units(rows, numeric) if sheet.may_have_remarks else 0
    if options.skip_rows is not None:
        count = options.skip_rows
    elif sheet.may_have_remarks and options.detects:
        count = count_subheaders(rows, numeric)
    sample = rows[count + 1 :]
    if not sample:
        raise Unreadable(
            f"It has a header, on line {top.line}, and no data. If that line is data, set the "
            "option `header_row` to 0."
        )
    earlier = takewhile(lambda row: row.line < top.line, sheet.rows() if top.line > 1 else ())
    above = next((row for row in earlier if row.line == top.line - 1), None)
    names = _names(top, sample, sheet.delimiter)
    return Header(top.line, names, sample, rows[1 : count + 1], count != units, above)


def _names(top: Row, sample: list[Row], delimiter: str | None) -> list[str]:
    names = top.cells
    # WiRE puts two tabs between its names, and AvaSoft names a column that it does not write.
    width = max(row.count for row in sample)
    is_loose = top.extent > width and len(top.filled) - width in (0, 1) and top.count < PROBE
    if is_loose and any(map(vocabulary.is_axis, top.filled)):
        return top.filled[:width]
    longer = [row for row in sample if row.extent == len(names) + 1]
    if top.extent == len(names) and 2 * len(longer) > len(sample):
        # R leaves out the name of its row names. A bare decimal comma also makes one cell more.
        last = [clean(row.cell(len(names))) for row in longer]
        split = delimiter == "," and all(cell.isdecimal() for cell in last)
        if split and (top.is_labelled or len(names) < 3):
            raise Unreadable(
                f"Line {longer[0].line} has one cell more than the header. If a comma in it is a "
                "decimal one, quote the numbers or use semicolons. If not, name every column."
            )
        return ["", *names]
    if names[0].startswith("#") and (delimiter == " " or names[0].startswith("# ")):
        first = names[0].removeprefix("#").strip()  # NumPy writes the header as a comment
        return names[1:] if not first and len(names) > sample[0].count else [first, *names[1:]]
    return names


def _head(sheet: Sheet, first_line: int, budget: Budget, more: int) -> list[Row]:
    rows, size = [], 0
    for row in sheet.rows():
        if row.line >= first_line:
            budget.check(1, row.count - 1)
            rows.append(row)
            size += len(row.joined)
        if len(rows) - more >= (FEWEST_HEAD_ROWS if size > HEAD_CHARACTERS else HEAD_ROWS):
            break
    return rows


def _numeric_columns(rows: list[Row]) -> list[int]:
    typical = rows[len(rows) // 2 :][-12:]
    numbers = sum(~np.isnan(row.values) for row in typical) + np.zeros(PROBE)
    return [
        j
        for j in np.flatnonzero(numbers).tolist()
        if numbers[j] >= sum(len(row.words([j])) for row in typical)
    ]


def _full_rows(rows: list[Row]) -> list[int]:
    """The rows with nearly as many filled cells as the data have."""
    most = max(len(row.filled) for row in rows[len(rows) // 2 :])
    return [i for i, row in enumerate(rows) if len(row.filled) >= min(most - 1, 0.7 * most)]


def _top(rows: list[Row], full: list[int], numeric: list[int]) -> int:
    """Where the table starts: at the first full row, unless a later one has a better claim."""
    top = full[0]
    for i in full[1:]:
        row = rows[i]
        if i == len(rows) - 1 or not _are_names(row, rows[i + 1 :], numeric):
            continue
        above = [rows[k] for k in full if top <= k < i]
        if _overrules(row, above, row.line > rows[i - 1].line + 1, rows, numeric):
            top = i
    return top


def _overrules(
    row: Row, above: list[Row], after_gap: bool, rows: list[Row], numeric: list[int]
) -> bool:
    """Whether a row of names is the header, rather than the first of the full rows above it."""
    rival = above[0]
    if all(_is_preamble(other, row) for other in above):
        return True
    if row.probe == rival.probe:
        return False  # two files were joined
    if row.is_labelled != rival.is_labelled:
        return row.is_labelled
    if not numeric:
        return False
    if after_gap and vocabulary.AXIS.fullmatch(row.filled[0]):
        return True
    if after_gap or (len(above) == 1 and _could_head(row, rows, numeric)):
        raise Unreadable(
            f"Both line {rival.line} and line {row.line} look like a header. Set the option "
            "`header_row` to the one that is, and `skip_rows` to 1 if units follow it."
        )
    return False


def _is_preamble(row: Row, names: Row) -> bool:
    """Whether a row above these names is a title, a setting, or the names of groups of columns."""
    few_words = np.isnan(row.values).all() and len(set(row.filled)) < len(names.filled) - 1
    groups = bool(few_words) and not row.is_labelled
    return row.extent < names.extent or row.extent > names.count or row.is_setting or groups


def _are_names(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Whether a row could be the header, rather than data or units."""
    repeats = len(set(row.filled)) < 0.8 * len(row.filled)
    if repeats or are_units(row, numeric, strictly=True):
        return False
    if not numeric:
        unique = is_text(row.cell(1)) and all(row.cell(1) != other.cell(1) for other in below)
        return unique and not in_series(row, below)
    columns = [j for j in numeric if j > 0] or numeric
    values = row.values[[j for j in columns if not np.isnan(row.values[j])]]
    if not values.size:
        named = len(row.words(columns)) > 0.9 * len(columns)
        return named and not in_series(row, below) and (0 not in numeric or np.isnan(row.values[0]))
    # Wavelengths, maybe after the names of some other variables.
    if row.is_labelled and is_ordered(values) and len(values) > 5:
        return is_even(values) or not resembles(row, below, columns)
    introduced = row.is_labelled or not row.cell(0).strip()
    return introduced and is_ordered(values) and not resembles(row, below, columns)


def _could_head(row: Row, rows: list[Row], numeric: list[int]) -> bool:
    """Whether the second row's text is more than a slip, such as "about 1.2" or "pending"."""
    words = row.words(numeric)
    again = {word for other in rows if other is not row for word in other.words(numeric)}
    has_id = bool(clean(row.cell(0)))
    slip = re.search(r"(?i)[0-9][.,][0-9]|\binf(inity)?\b", " ".join(words))
    return has_id and again.isdisjoint(words) and not slip
