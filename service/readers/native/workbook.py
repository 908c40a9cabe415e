"""A workbook's sheet as lines of marked cells."""

import datetime
import io
import re
from typing import IO, Any

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from algorithms.base.errors import quote_list
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.naming import position_of
from service.readers.tables.marks import SEPARATOR, TYPED, escape

_NUMBER = re.compile(r"\s*[<+-]?[0-9][0-9.,]*\s*")


def convert(content: bytes, output: IO[bytes], budget: Budget, sheet: str | None) -> dict[str, Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    passed_over: list[str] = []
    if sheet is None:
        found, passed_over = _find_sheet(book, budget)
    else:
        found = _load(book, position_of(book.sheet_names, sheet, "sheet", "sheet"), budget)
    written = 0
    for row in found.iter_rows() if found.start else ():
        written += output.write(SEPARATOR.join(map(_cell, row)).encode() + b"\n")
        budget.check_unpacked(written)
    return {"sheet": found.name, "passed_over": passed_over}


def _load(book: CalamineWorkbook, index: int, budget: Budget) -> CalamineSheet:
    try:
        sheet = book.get_sheet_by_index(index)
    except CalamineError as error:
        raise budget.out_of_memory() if "limit exceeded" in str(error) else error from None
    budget.check(max(sheet.height - 1, 0), max(sheet.width - 1, 0))
    return sheet


def _find_sheet(book: CalamineWorkbook, budget: Budget) -> tuple[CalamineSheet, list[str]]:
    """The only visible sheet with a table, and the names of the others that are not empty."""
    ranks, best = {}, None
    for index, about in enumerate(book.sheets_metadata):
        if about.typ == SheetTypeEnum.WorkSheet and about.visible == SheetVisibleEnum.Visible:
            sheet = _load(book, index, budget)
            if sheet.start is not None:
                ranks[sheet.name] = _rank(sheet)
                best = sheet if ranks[sheet.name] == max(ranks.values()) else best
    if best is None:
        raise Unreadable("It is empty.")
    if len(rivals := [name for name in ranks if ranks[name] == ranks[best.name]]) > 1:
        raise Unreadable(
            f"It has tables on the sheets {quote_list(rivals, 20)}. Set the option `sheet` to one."
        )
    return best, [name for name in ranks if name != best.name]


def _rank(sheet: CalamineSheet) -> int:
    """2 for a table, 1 for a few remarks with a number among them, 0 for remarks alone."""
    rows = sheet.to_python(nrows=200)
    numbers = sum(
        type(cell) in (int, float) or bool(type(cell) is str and _NUMBER.fullmatch(cell))
        for row in rows
        for cell in row[:100]
    )
    full = sum(len(row) - row.count("") > 1 for row in rows)
    return 2 if numbers > 2 or full > (1 if numbers else 5) else min(numbers, 1)


def _cell(value: object) -> str:
    if isinstance(value, str):
        return escape(value)
    if isinstance(value, bool):
        return str(value).upper()  # as a spreadsheet saves it in CSV
    if isinstance(value, int | float):
        return TYPED + repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)
