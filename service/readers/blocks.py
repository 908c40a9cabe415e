"""From what a client sent to checked blocks, for an upload and a prediction alike."""

import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from algorithms.base.errors import quote, quote_list, repeated
from service.errors import TooLarge, Unreadable
from service.frame import Frame
from service.readers.archives import unpack
from service.readers.budget import Budget
from service.readers.choosing import choose_variables
from service.readers.duplicates import merge_repeats, merge_variables
from service.readers.formats import READERS, find_format
from service.readers.json_table import table_frame
from service.readers.missing_codes import blank_codes, code_warnings
from service.readers.reading import Reading, Upload
from service.readers.stacking import stack_readings
from service.schemas.data import ReadOptions, TableIn

# Such as "12.5 %", "(0.4)" or ">1.5": meant as a number, but not safely read as one.
_DECORATED = re.compile(r"[(>~]? ?[+-]?[0-9]+([.,][0-9]+ ?[^0-9]{0,8}| ?%)")
# The options that are never found from the file, and stand in `read_as` only if they were given.
_ECHOED = {
    "columns",
    "drop_columns",
    "skip_rows",
    "last_row",
    "missing_codes",
    "repeated_variables",
}


def read_files(
    block: str, uploads: Sequence[Upload], options: ReadOptions, budget: Budget | None = None
) -> Reading:
    """One block from its files. The blocks of one request share a budget."""
    budget = budget or Budget()
    files, readings = [], []
    for upload in uploads:
        with _naming(f"Block {quote(block)}, file {quote(upload.name)}"):
            for name, reading in _read_upload(upload, options, budget):
                files.append(name)
                readings.append(reading)
    with _naming(f"Block {quote(block)}"):
        reading = stack_readings(files, readings)
        reading.warnings += _code_warnings(reading.frame, options)
        reading.frame = merge_repeats(reading.frame, options.duplicates)
    reading.read_as |= options.model_dump(include=_ECHOED, exclude_none=True)
    reading.read_as["duplicates"] = options.duplicates
    if options.ids != "exact":
        reading.read_as["ids"] = options.ids
    return _finish(block, reading)


def read_table(block: str, table: TableIn, budget: Budget | None = None) -> Reading:
    budget = budget or Budget()
    with _naming(f"Block {quote(block)}"):
        frame = table_frame(table, budget)
        _admit(frame, budget)
        if twice := repeated(frame.variables):
            raise Unreadable(
                f"The variable name {quote_list(twice)} is repeated. Variables are matched by "
                "name, so give each its own."
            )
        if twice := repeated(frame.samples):
            raise Unreadable(f"The sample id {quote_list(twice)} is repeated.", code="repeated_ids")
    return _finish(block, Reading(frame, {"format": "json"}, code_warnings(frame, False)))


def _read_upload(upload: Upload, options: ReadOptions, budget: Budget) -> list[tuple[str, Reading]]:
    readings = []
    with closing(unpack(upload, budget)) as files:
        for file in files:
            with _naming("" if file is upload else quote(file.name)):
                format = options.format or find_format(file, options)
                file.file.seek(0)
                reading = READERS[format](file, options, budget)
                if not reading.is_table:
                    reading.frame, warnings = choose_variables(reading.frame, options)
                    reading.warnings += warnings
                _admit(reading.frame, budget)
                frame = blank_codes(reading.frame, options.missing_codes)
                reading.frame = merge_variables(frame, options.repeated_variables)
            reading.read_as = {"format": format, **reading.read_as}
            readings.append((file.name, reading))
    return readings


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except (Unreadable, TooLarge) as error:
        detail = f"{place}: {error.detail}" if place else error.detail
        raise type(error)(detail, code=error.code) from None


def _admit(frame: Frame, budget: Budget) -> None:
    budget.spend(*frame.values.shape)
    if not frame.values.size:
        raise Unreadable(
            f"It has {len(frame.samples)} samples and {len(frame.variables)} variables."
        )


def _code_warnings(frame: Frame, options: ReadOptions) -> list[str]:
    codes = options.missing_codes
    if isinstance(codes, dict) and (unknown := sorted(set(codes) - set(frame.variables))):
        raise Unreadable(
            f"The option `missing_codes` names {quote_list(unknown)}, but the variables are "
            f"{quote_list(frame.variables, 20)}."
        )
    return [] if codes == [] else code_warnings(frame, True)


def _finish(block: str, reading: Reading) -> Reading:
    frame = reading.frame
    textual = [j for j, n in enumerate(frame.variables) if n in frame.text] if frame.text else []
    if slips := [j for j in textual if _has_slip(frame, j)]:
        names = quote_list(frame.variables[j] for j in slips)
        row, word = next(iter(frame.words(slips[0]).items()))
        reading.warnings.append(
            f"There is text among the numbers of variable {names}: "
            f"sample {quote(frame.samples[row])} has {quote(word)}. No model can use such a cell."
        )
    reading.warnings = [f"Block {quote(block)}: {warning}" for warning in reading.warnings]
    return reading


def _has_slip(frame: Frame, column: int) -> bool:
    words = frame.words(column).values()
    return bool(words) and (frame.mostly_numbers(column) or all(map(_DECORATED.fullmatch, words)))
