"""Rows between the header and the data: units, types, roles and the texts of questions."""

import re

import numpy as np

from service.readers.tables import vocabulary
from service.readers.tables.cells import MISSING, clean
from service.readers.tables.sheet import Row

_MOST = 6


def count_units(rows: list[Row], numeric: list[int]) -> int:
    """How many rows of plain units follow the header, which is the first row."""
    count = 0
    while count < len(rows) - 2 and are_units(rows[count + 1], numeric):
        count += 1
    return count


def count_subheaders(rows: list[Row], numeric: list[int]) -> int:
    """The same for rows of any kind that describe the columns."""
    count = count_units(rows, numeric)
    for i in range(count + 1, min(len(rows) - 1, _MOST + 1)):
        row = rows[i]
        follows = i == count + 1 and (
            are_units(row, numeric)
            or _are_odd_units(row, numeric)
            or describes(rows[0], row, numeric)
        )
        roles = are_types(rows[i - 1]) and all(map(vocabulary.ROLE.fullmatch, row.filled))
        if follows or roles or are_import_ids(row):
            count = i
    return count


def describes(header: Row, row: Row, numeric: list[int]) -> bool:
    """Whether a row of types or questions shows that the row above it is the header."""
    if row.count != header.count and row.extent != header.extent:
        return False
    # A lone letter may also be a class, but not in a column of numbers.
    is_evident = bool(row.words(numeric)) or any(
        map(vocabulary.TYPE.fullmatch, (c for c in row.filled if len(c) > 4))
    )
    return (is_evident and are_types(row)) or _are_questions(header, row, numeric)


def are_types(row: Row) -> bool:
    """As Orange, SCiO and QIIME 2 write them. Orange may list a variable's classes instead."""
    first, cells = clean(row.cell(0)), row.filled
    if first == "#q2:types":
        return True
    if not np.isnan(row.values).all():
        return False
    types = [cell for cell in cells if vocabulary.TYPE.fullmatch(cell)]
    others = [cell for cell in cells if cell not in types and " " not in cell]
    if others == [first] and re.fullmatch(r"(?i)#? ?(data ?)?types?", first):
        return len(types) > 1 and min(map(len, types)) > 1
    return len(types) > 1 and not others


def are_import_ids(row: Row) -> bool:
    """Qualtrics' third row."""
    return bool(re.match(r"""\{["']ImportId["']""", clean(row.cell(0))))


def _are_questions(header: Row, row: Row, numeric: list[int]) -> bool:
    words = row.words(numeric)
    if not words or not np.isnan(row.values).all() or len(words) < 0.8 * len(numeric):
        return False
    if len(set(words)) < 0.8 * len(words) or len(set(header.filled)) < 0.8 * len(row.filled):
        return False
    sentences = sum(word.endswith("?") or len(word.split()) > 3 for word in words)
    respelt = sum(
        bool(name) and _letters(name) == _letters(cell)
        for name, cell in zip(header.probe, row.probe, strict=False)
    )
    is_longer = len(" ".join(row.filled)) > len(" ".join(header.filled))
    return is_longer and (2 * sentences >= len(words) or (sentences > 0 and respelt > 0))


def _letters(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell).casefold()


def are_units(row: Row, numeric: list[int], strictly: bool = False) -> bool:
    """Whether a row has no number where the others have, and either no id or nothing but units."""
    if not numeric or not np.isnan(row.values[numeric]).all():
        return False
    first, words = clean(row.cell(0)), row.words(numeric)
    if words and all(map(vocabulary.UNIT.fullmatch, words)) and not row.is_labelled:
        unnamed = first.casefold() in MISSING or vocabulary.UNIT.fullmatch(first)
        return bool(unnamed or any(map(vocabulary.SYMBOL.fullmatch, words)))
    if strictly:
        return False
    if not first:
        return True
    if len(row.filled) == 1 and row.is_labelled:
        return not re.search(r"[0-9]", first)  # pandas puts the name of its index on a line alone
    return bool(words and (first in ("-", "--") or vocabulary.UNIT.fullmatch(first)))


def _are_odd_units(row: Row, numeric: list[int]) -> bool:
    """Units in an instrument's own words, such as "rel. 1/cm" and "CCD cts"."""
    words = row.words(numeric)
    if not words or not np.isnan(row.values[numeric]).all():
        return False
    if 0 in numeric and vocabulary.AXIS_MEASURE.fullmatch(words[0]):
        return True
    units = [w for w in words if vocabulary.UNIT.fullmatch(w) or vocabulary.MEASURE.fullmatch(w)]
    return len(units) >= max(2, 0.6 * len(words)) and not vocabulary.CLASS.fullmatch(row.filled[0])
