"""Tables without a header, whose first row of numbers must not be taken for names."""

import re

import numpy as np

from service.errors import Unreadable
from service.readers.tables.axes import (
    SHORTEST_SPECTRUM,
    is_axis,
    is_counter,
    is_even,
    is_ordered,
    is_whole,
)
from service.readers.tables.cells import clean, is_text
from service.readers.tables.sheet import Row
from service.readers.tables.vocabulary import SIGNAL

_COMPARED = 30  # rows
_DIGITS = re.compile("[0-9]+")


def bare_spectrum(rows: list[Row], no_header: bool) -> list[Row]:
    """The rows of x and y that an instrument writes without a header, if this is such a file."""
    start = next((i for i, row in enumerate(rows) if _is_point(row)), len(rows))
    run = [row for row in rows[start:] if not np.isnan(row.values[0])]
    x = np.array([row.values[0] for row in run])
    if len(run) < SHORTEST_SPECTRUM or not (is_ordered(x) or is_axis(x)) or is_counter(x):
        return []
    if not all(map(_is_point, run)):
        return []
    if no_header or start == 0:
        return run
    if _has_table(rows[:start]):
        return []
    # Above the numbers stands a mark such as XYDATA, or a setting, but not the columns' names.
    above = rows[start - 1]
    if above.extent != 2:
        # R writes one variable so.
        is_name = start == above.extent == 1 and is_whole(x) and not is_even(x)
        return [] if is_name or not np.isnan(above.values[0]) else run
    return run if above.is_setting and not SIGNAL.fullmatch(clean(above.cell(1))) else []


def bare_table(rows: list[Row]) -> list[Row]:
    """The same for an axis and several columns, below settings that name none of them."""
    width, start = rows[-1].extent, len(rows)
    while start and _is_numbers(rows[start - 1], width):
        start -= 1
    run = rows[start:]
    if width < 3 or not is_axis(np.array([row.values[0] for row in run])):
        return []
    if not start:
        return run
    if _has_table(rows[:start]):
        return []
    is_like_row = (row.extent >= width - 1 and not row.is_setting for row in rows[:start][-2:])
    is_marked = rows[start - 1].extent == 1 and rows[start - 1].is_setting
    return run if is_marked or not any(is_like_row) else []


def _has_table(above: list[Row]) -> bool:
    """Whether what seems to be settings is another table, which must not be passed over."""
    return (
        sum(row.extent > 1 and _is_numbers(row, row.extent) for row in above) >= SHORTEST_SPECTRUM
    )


def _is_numbers(row: Row, width: int) -> bool:
    return row.extent == width and not np.isnan(row.values[:width]).any()


def _is_point(row: Row) -> bool:
    return row.extent == 2 and not np.isnan(row.values[0]) and not row.words([1])


def resembles(row: Row, below: list[Row], columns: list[int]) -> bool:
    """Whether most of a row's numbers are of a size with those below it."""
    own = row.values[columns]
    others = np.array([other.values[columns] for other in below[:_COMPARED]])
    own, others = own[~np.isnan(own)], others[~np.isnan(others)]
    if not own.size or not others.size:
        return True
    low, high = float(others.min()), float(others.max())
    margin = max(high - low, abs(high), abs(low))
    return bool(((own >= low - margin) & (own <= high + margin)).mean() > 0.5)


def is_data(rows: list[Row], numeric: list[int]) -> bool:
    """Whether a table's first row is data. If it is numbers that could be either, refuse."""
    top, below = rows[0], rows[1 : _COMPARED + 1]
    corner = clean(top.cell(0))
    columns = [j for j in numeric if not np.isnan(top.values[j])]
    if in_series(top, below):
        return True
    if not columns or top.words(numeric) or not corner or top.is_labelled:
        return False
    if below and all(row.extent == len(top.cells) + 1 for row in below[:3]):
        return False  # R's short header

    values, alike = top.values[columns], resembles(top, below, columns)
    axis = values[1:] if len(values) > 3 and columns[0] == 0 else values  # a corner may hold 0
    only_whole = is_whole(values) and not all(is_whole(row.values[columns]) for row in below)
    if only_whole and is_counter(values) and (values[0] == 0 or len(values) > 2):
        return False  # columns that pandas or a person has numbered
    if len(axis) > 2 and is_ordered(axis) and (is_even(axis) or is_whole(axis) or not alike):
        unique = len(axis) > 5 and not any(is_ordered(row.values[columns][1:]) for row in below)
        if unique or not alike:
            return False
        if len(axis) >= SHORTEST_SPECTRUM and not is_whole(axis):
            return True  # the flank of a spectrum, like those below it
    # With a word in the corner, one or two numbers are as likely to be wavelengths.
    elif alike and not (only_whole if len(values) > 2 else is_text(corner)):
        return True
    raise Unreadable(
        f"Line {top.line} holds numbers, which may be data or the variables' names. Set the "
        f"option `header_row` to 0 if there is no header, or else to {top.line}."
    )


def in_series(row: Row, below: list[Row]) -> bool:
    """Whether a row starts with an id like one below it, as S1 is like S2."""
    first, others = clean(row.cell(0)), (clean(other.cell(0)) for other in below[:_COMPARED])
    shape = _DIGITS.sub("0", first)
    return is_text(first) and any(o != first and _DIGITS.sub("0", o) == shape for o in others)


def data_start(rows: list[Row], full: int, numeric: list[int]) -> int:
    """Where data without a header start: at the first full row, or at sparse ones above it."""
    start = full
    while start and _is_sparse_data(rows[start - 1], rows[full:], numeric):
        start -= 1
    # Where there are few columns, a title counts as full.
    while start < len(rows) - 1 and rows[start].count < rows[-1].extent and _is_title(rows[start]):
        start += 1
    return start


def _is_sparse_data(row: Row, below: list[Row], numeric: list[int]) -> bool:
    has_numbers = not np.isnan(row.values[numeric]).all() and not row.words(numeric)
    return row.count == below[0].count and (has_numbers or in_series(row, below))


def _is_title(row: Row) -> bool:
    return row.is_setting or bool(np.isnan(row.values).all())
