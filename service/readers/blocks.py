"""From what a client sent to checked blocks, for an upload and a prediction alike."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from algorithms.errors import quote, repeated, some
from service.errors import Unreadable
from service.frame import Frame
from service.readers.duplicates import merge_repeats
from service.readers.formats import find_reader
from service.readers.json_table import table_frame
from service.readers.reading import Reading, Upload
from service.readers.stacking import stack
from service.schemas.data import ReadOptions, TableIn


def read_files(block: str, uploads: Sequence[Upload], options: ReadOptions) -> Reading:
    readings = []
    for upload in uploads:
        with _naming(f"Block {quote(block)}, file {quote(upload.name)}"):
            format, reader = find_reader(upload)
            readings.append(reader(upload, options))
            readings[-1].read_as["format"] = format
            _check(readings[-1].frame)
    with _naming(f"Block {quote(block)}"):
        frame = stack([upload.name for upload in uploads], [r.frame for r in readings])
        frame = merge_repeats(frame, options.duplicates)
    warnings = dict.fromkeys(warning for reading in readings for warning in reading.warnings)
    return _finish(
        block,
        Reading(frame, {**readings[0].read_as, "duplicates": options.duplicates}, list(warnings)),
    )


def read_table(block: str, table: TableIn) -> Reading:
    with _naming(f"Block {quote(block)}"):
        frame = table_frame(table)
        _check(frame)
        if twice := repeated(frame.samples):
            raise Unreadable(f"The sample id {some(twice)} is repeated.", code="repeated_ids")
    return _finish(block, Reading(frame, {"format": "json"}))


@contextmanager
def _naming(place: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as error:
        raise Unreadable(f"{place}: {error.detail}", code=error.code) from None


def _check(frame: Frame) -> None:
    if not frame.values.size:
        raise Unreadable(
            f"It has {len(frame.samples)} samples and {len(frame.variables)} variables."
        )
    if len(set(frame.variables)) < len(frame.variables):
        raise Unreadable(
            f"The variable name {some(repeated(frame.variables))} is repeated. Variables are "
            "matched by name, so give each its own."
        )


def _finish(block: str, reading: Reading) -> Reading:
    frame = reading.frame
    textual = (
        [j for j, name in enumerate(frame.variables) if name in frame.text] if frame.text else []
    )
    if slips := [j for j in textual if frame.mostly_numbers(j) and frame.words(j)]:
        names = some(frame.variables[j] for j in slips)
        row, word = next(iter(frame.words(slips[0]).items()))
        reading.warnings.append(
            f"There is text among the numbers of variable {names}: "
            f"sample {quote(frame.samples[row])} has {quote(word)}. No model can use such a cell."
        )
    reading.warnings = [f"Block {quote(block)}: {warning}" for warning in reading.warnings]
    return reading
