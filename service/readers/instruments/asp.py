"""Agilent .asp files: a number to a line. The count, the axis's ends and three settings lead."""

import re

import numpy as np

from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

HEADER = 6  # lines
_START = re.compile(
    rb"(?:\xef\xbb\xbf)?([1-9][0-9]{1,5})\s*\n([0-9.,]+\s*\n){2}([0-9]+\s*\n){2}[0-9.,]+\s*\n"
)


def recognises(upload: Upload) -> bool:
    """Only its count tells it from a column of measurements. One cut short is known by name."""
    if not (match := _START.match(upload.start(200))):
        return False
    size = int(match[1]) + HEADER
    return upload.name.lower().endswith(".asp") or len(upload.start(40 * size).split()) == size


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    content = upload.start().removeprefix(b"\xef\xbb\xbf").replace(b",", b".")
    budget.check(1, content.count(b"\n") - HEADER)
    try:
        numbers = np.array([float(word) for word in content.split()])
    except ValueError:
        raise Unreadable("It is a damaged Agilent file: a line is no number.") from None
    values = numbers[HEADER:]
    if not values.size or numbers[0] != values.size:
        raise Unreadable("It is a damaged Agilent file: its first line is not its count of points.")
    ids, read_as = sample_ids(upload, [""], options)
    axis = even_axis(numbers[1], numbers[2], values.size)
    return Reading(spectra_frame(axis, values[None], ids), read_as)
