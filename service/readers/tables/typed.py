"""Workbooks, Parquet, SPSS and R files: tables whose numbers are numbers already."""

from collections.abc import Iterator
from typing import Any

from algorithms.base.errors import quote, quote_list
from service.readers.archives import kind, open_zip
from service.readers.budget import Budget
from service.readers.isolation import convert
from service.readers.reading import Reading, Upload
from service.readers.tables.layouts import read_sheet
from service.readers.tables.marks import BREAK
from service.readers.tables.sheet import Row, Sheet, is_empty
from service.schemas.data import ReadOptions


def read_workbook(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    if kind(upload):
        with open_zip(upload) as archive:
            budget.unpack(sum(member.file_size for member in archive.infolist()))
    with convert("workbook", upload, budget, sheet=options.sheet) as (lines, found):
        reading = read_sheet(_sheet(lines), options, budget)
    reading.read_as["sheet"] = found["sheet"]
    if found["passed_over"]:
        reading.warnings.append(
            f"The sheet {quote(found['sheet'])} was read, and not "
            f"{quote_list(found['passed_over'])}. The option `sheet` chooses another."
        )
    return reading


def read_parquet(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    with convert("parquet", upload, budget) as (lines, found):
        known = {"header_row": 1}
        if found["index"] and "id_column" not in options.model_fields_set:
            known["id_column"] = found["index"]
        sheet = _sheet(lines, may_have_remarks=False)
        reading = read_sheet(sheet, options.model_copy(update=known), budget)
    del reading.read_as["header_row"]
    return reading


def read_spss(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    with convert("spss", upload, budget) as (lines, found):
        return read_converted(lines, found, options, budget)


def read_r(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    with convert("r", upload, budget, array=options.array) as (lines, found):
        return read_converted(lines, found, options, budget)


def read_converted(
    lines: Upload, found: dict[str, Any], options: ReadOptions, budget: Budget
) -> Reading:
    """A table that `native.table` wrote, of which the header and the ids are known."""
    known = dict(found["known"])
    is_transposed = options.layout == "transposed" and known == {"header_row": 1, "id_column": None}
    if "id_column" in options.model_fields_set or is_transposed:
        del known["id_column"]
    sheet = _sheet(lines, may_have_remarks=False)
    reading = read_sheet(sheet, options.model_copy(update=known), budget)
    del reading.read_as["header_row"]
    reading.read_as |= {"array": found["array"]} if found.get("array") else {}
    reading.warnings += found["warnings"]
    return reading


def _sheet(lines: Upload, may_have_remarks: bool = True) -> Sheet:
    def rows() -> Iterator[Row]:
        with lines.text("utf-8", newline="\n") as text:
            for number, line in enumerate(text, start=1):
                if not is_empty(joined := line.removesuffix("\n").replace(BREAK, "\n")):
                    yield Row(number, joined)

    return Sheet(rows, lines.stem, None, may_have_remarks)
