"""Finding a sheet's header among titles, and telling it from rows of units."""

import itertools
import re
from dataclasses import dataclass

import numpy as np

from service.errors import Unreadable
from service.readers.cells import Notation, clean, is_number, is_text
from service.readers.sheet import SEPARATOR, Row, Sheet

ID_NAME = re.compile(
    r"|unnamed: 0|#|(sample|specimen|subject|patient|object|obs|row|lab|probe|proben|muestra|"
    r"[eé]chantillon|amostra|campione|monster|file)s?[\W_]*(ids?|names?|no|nr|num|number|nummer|"
    r"code|label)?\W*|(ids?|names?|index|no|nr|code|barcode|label)\W*|.*[\W_]id",
    re.IGNORECASE,
)
AXIS_NAME = re.compile(
    r"\W*(wave[\W_]?(length|number)s?|raman[\W_]?shift|chemical[\W_]?shift|wellen(länge|zahl)|"
    r"nm|cm\^?-1|1/cm|ppm|m/z)([\W_].*)?",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[%‰°].*|[\w.]{1,6} ?/ ?[\w. ]{1,8}|units?|einheit|unité|pp[mbt]|a\.?u\.?|"
    r"abs|cm-1|counts|cps|[kmµμun]?([gml]|mol|pa)",
    re.IGNORECASE,
)
# Looking at this many columns is enough to tell what a row is.
_PROBE = 60


@dataclass(frozen=True)
class Header:
    line: int  # 0 if there is none
    names: list[str]  # as written, one for each column of the body
    last_line: int  # the body starts after this one
    sample: list[Row]  # the body's first rows
    units: list[int]  # the lines that were skipped as units


def find_header(sheet: Sheet, given: int | None, may_have_units: bool) -> Header:
    rows = list(itertools.islice((r for r in sheet.rows() if r.line >= (given or 0)), 100))
    if not rows:
        raise Unreadable("It is empty." if not given else f"It ends before `header_row` {given}.")
    if given and rows[0].line != given:
        raise Unreadable(f"Line {given}, the `header_row`, is empty.")
    probes = [_probe(row) for row in rows]
    numeric = _numeric_columns(probes[len(probes) // 2 :])
    at = 0 if given is not None else _header_position(rows, probes, numeric)
    if given == 0 or (given is None and _is_data(rows[at:], probes[at:], numeric)):
        width = max(row.extent for row in rows[at:])
        return Header(0, [""] * width, rows[at].line - 1, rows[at:], [])

    body = at + 1
    while may_have_units and body < len(rows) - 1 and _are_units(probes[body], numeric):
        body += 1
    sample, names = rows[body:], rows[at].cells
    if not sample:
        raise Unreadable(
            f"It has a header, on line {rows[at].line}, and no data. If that line is data, set "
            "the option `header_row` to 0."
        )
    if rows[at].extent == len(names) and 2 * sum(r.extent == len(names) + 1 for r in sample) > len(
        sample
    ):
        names = ["", *names]  # R leaves out the name of its row names
    units = [row.line for row in rows[at + 1 : body]]
    return Header(rows[at].line, names, rows[body - 1].line, sample, units)


def is_axis(cells: list[str]) -> bool:
    """Whether the cells are numbers that only rise or only fall, as wavelengths do."""
    for mark in ".,":
        steps = np.diff([Notation(mark).number(cell) for cell in cells[:200]])
        if steps.size and ((steps > 0).all() or (steps < 0).all()):
            return True
    return False


def _probe(row: Row) -> list[str]:
    cells = row.joined.split(SEPARATOR, _PROBE)[:_PROBE]
    return cells + [""] * (_PROBE - len(cells))


def _numeric_columns(probes: list[list[str]]) -> list[int]:
    columns = zip(*probes[-12:], strict=True)
    return [j for j, c in enumerate(columns) if sum(map(is_number, c)) > sum(map(is_text, c))]


def _header_position(rows: list[Row], probes: list[list[str]], numeric: list[int]) -> int:
    """The first full row, unless a later one has a better claim."""
    filled = [sum(1 for cell in probe if cell.strip()) for probe in probes]
    enough = min(max(filled) - 1, 0.7 * max(filled))
    full = [i for i, count in enumerate(filled) if count >= enough]
    at = full[0]
    for i in full[1:40]:
        if i == len(rows) - 1 or not _are_names(probes[i], probes[i + 1 :], numeric):
            continue
        above = [k for k in full if at <= k < i]
        remarks = all(
            rows[k].extent < rows[i].extent or re.search(r"^#|[:=]$", rows[k].first) for k in above
        )
        sparse = all(filled[k] < filled[i] - 1 for k in above)
        after_gap = rows[i].line > rows[i - 1].line + 1 and bool(numeric)
        named = bool(rows[i].first and ID_NAME.fullmatch(rows[i].first))
        overrules = named and not (rows[at].first and ID_NAME.fullmatch(rows[at].first))
        if remarks or sparse or overrules or (after_gap and rows[i].cells != rows[at].cells):
            at = i
    return at


def _are_names(probe: list[str], below: list[list[str]], numeric: list[int]) -> bool:
    if _are_units(probe, numeric, by_first_cell=False):
        return False
    first, values = clean(probe[0]), [probe[j] for j in numeric if j > 0]
    if ID_NAME.fullmatch(first) and (first or is_axis(values)):
        return True
    if numeric:
        return all(map(is_text, values or probe[:1]))
    return is_text(probe[1]) and all(probe[1] != other[1] for other in below)


def _are_units(probe: list[str], numeric: list[int], by_first_cell: bool = True) -> bool:
    """Whether a row has no number where the others have, and says nothing but units."""
    if not numeric or any(is_number(probe[j]) for j in numeric):
        return False
    first, words = clean(probe[0]), [clean(probe[j]) for j in numeric if is_text(probe[j])]
    if words and all(map(_UNIT.fullmatch, words)) and not (first and ID_NAME.fullmatch(first)):
        return True
    return (
        by_first_cell
        and 0 not in numeric
        and (not first or bool(_UNIT.fullmatch(first)))
        and (bool(words) or not first)
    )


def _is_data(rows: list[Row], probes: list[list[str]], numeric: list[int]) -> bool:
    """Whether there is no header. Numbers are names only if they run like an axis."""
    first, cells = rows[0].first, [probes[0][j] for j in numeric if probes[0][j].strip()]
    if (
        not cells
        or any(map(is_text, cells))
        or ID_NAME.fullmatch(first)
        or AXIS_NAME.fullmatch(first)
    ):
        return False
    if 0 in numeric and is_text(first):
        return False
    if len(cells) < 3:
        return [clean(cell) for cell in cells] not in (["0"], ["0", "1"])  # pandas' own names
    if is_axis(cells) and _is_even(cells):
        return False
    raise Unreadable(
        f"Line {rows[0].line} holds numbers, which may be data or the variables' names. Set the "
        f"option `header_row` to 0 if there is no header, or else to {rows[0].line}."
    )


def _is_even(cells: list[str]) -> bool:
    """Whether rising numbers are whole or evenly spaced. A smooth spectrum rises too, unevenly."""
    values = np.fmin.reduce([[Notation(mark).number(cell) for cell in cells] for mark in ".,"])
    steps = np.abs(np.diff(values))
    return bool((values % 1 == 0).all() or steps.max() < 1.25 * steps.min())
