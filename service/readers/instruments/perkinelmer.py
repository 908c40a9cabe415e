"""PerkinElmer .sp files: a block of members, each with a number, a size and a typed value."""

from collections.abc import Iterator

from service.readers.budget import Budget
from service.readers.instruments.binary import Binary
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame, unit_named
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

FIRST_BLOCK, DATA_SET = 44, 120
RANGE, POINTS, UNIT, VALUES = 35698, 35701, 35704, 35708
_TYPE_SIZE = 2  # before each member's value


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    file = Binary(upload.start(), "PerkinElmer")
    outer = _blocks(file, FIRST_BLOCK, len(file.content))
    start, size = next(((at, size) for kind, at, size in outer if kind == DATA_SET), (0, 0))
    members = {kind: at + _TYPE_SIZE for kind, at, _ in _blocks(file, start, start + size)}
    if not {RANGE, POINTS, VALUES} <= members.keys():
        raise file.damaged("it holds no spectrum")
    first, last = file.fields("dd", members[RANGE])
    (points,), (size,) = file.fields("I", members[POINTS]), file.fields("I", members[VALUES])
    if not points or size not in (4 * points, 8 * points):
        raise file.damaged(f"its spectrum lacks its {points} points")
    budget.check(1, points)
    values = file.numbers(f"f{size // points}", members[VALUES] + 4, points)
    unit = ""
    if UNIT in members:
        unit = unit_named(file.text(members[UNIT] + 2, file.fields("H", members[UNIT])[0]))
    ids, read_as = sample_ids(upload, [""], options)
    frame = spectra_frame(even_axis(first, last, points), values[None], ids)
    return Reading(frame, read_as, unit=unit)


def _blocks(file: Binary, start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """Each one's number, and the place and size of its content."""
    while start + 6 <= end:
        kind, size = file.fields("Hi", start)
        file.require(start + 6, size)
        yield kind, start + 6, size
        start += 6 + size
