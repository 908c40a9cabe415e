"""Galactic (Thermo GRAMS) SPC files, in the new format and the old. Field names are Galactic's."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.base.arrays import Array
from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

NEW, NEW_BIG_ENDIAN, OLD = 0x4B, 0x4C, 0x4D
SHORT_INTEGERS, MULTIPLE, OWN_AXES, LISTED_AXIS = 0x01, 0x04, 0x40, 0x80  # in `ftflgs`
FLOATS = -128  # as an exponent
HEADER, OLD_HEADER, SUBHEADER = 512, 224, 32
_UNITS = {2: "absorbance", 3: "kubelka-munk", 128: "transmittance", 129: "reflectance"}


def recognises(start: bytes) -> bool:
    """Text too can have K, L or M for its second byte, but zeros only as a title's padding."""
    has_zeros = bytes(8) in start[:HEADER] and min(start[:7]) < 9
    return has_zeros and start[1] in (NEW, NEW_BIG_ENDIAN, OLD)


@dataclass
class _File:
    content: bytes
    position: int
    order: str = "<"

    def take(self, kind: str, count: int) -> NDArray[Any]:
        size = np.dtype(kind).itemsize * count
        if self.position + size > len(self.content):
            raise Unreadable("It is a damaged SPC file: it ends before its last spectrum does.")
        self.position += size
        return np.frombuffer(self.content, self.order + kind, count, self.position - size)


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    content = upload.start()
    if len(content) < OLD_HEADER + SUBHEADER or content[1] not in (NEW, NEW_BIG_ENDIAN, OLD):
        raise Unreadable("It is a damaged SPC file: it lacks a header.")
    old = content[1] == OLD
    with np.errstate(all="ignore"):
        axis, values = (_read_old if old else _read_new)(content, budget)
    ids, read_as = sample_ids(upload, [""] * len(values), options)
    unit = _UNITS.get(content[17 if old else 29], "")
    return Reading(spectra_frame(axis, values, ids), read_as, unit=unit)


def _read_new(content: bytes, budget: Budget) -> tuple[NDArray[Any], Array]:
    file = _File(content, HEADER, "<" if content[1] == NEW else ">")
    flags, fexp, points, first, last, count = struct.unpack_from(file.order + "BxxbIddI", content)
    count = count if flags & MULTIPLE else 1
    if flags & OWN_AXES:  # `fnpts` is then the place of a directory, which is not needed
        points = _subheader(_File(content, HEADER, file.order))[1]
    if not points or not count or count * (SUBHEADER + 2 * points) > len(content):
        raise Unreadable(f"It is a damaged SPC file: it lacks its {count} × {points} values.")
    budget.check(count, points)
    listed = flags & LISTED_AXIS and not flags & OWN_AXES
    axis = file.take("f4", points) if listed else even_axis(first, last, points)
    values = np.empty((count, points))
    for row in range(count):
        subexp, own_points = _subheader(file)
        if flags & OWN_AXES:
            own = file.take("f4", own_points)
            if row and not np.array_equal(own, axis):
                raise Unreadable(f"Its spectra 1 and {row + 1} are on different axes.")
            axis = own
        exponent = subexp if flags & MULTIPLE and fexp != FLOATS else fexp
        if exponent == FLOATS:
            values[row] = file.take("f4", points)
        else:
            size = 2 if flags & SHORT_INTEGERS else 4
            values[row] = file.take(f"i{size}", points) * 2.0 ** (exponent - 8 * size)
    return axis, values


def _read_old(content: bytes, budget: Budget) -> tuple[NDArray[Any], Array]:
    flags, oexp, onpts, first, last = struct.unpack_from("<Bxhfff", content)
    if not 1 <= onpts <= len(content) or onpts % 1 or abs(oexp) > 127 or flags & LISTED_AXIS:
        raise Unreadable("It is a damaged SPC file: its header makes no sense.")
    points, size = int(onpts), 2 if flags & SHORT_INTEGERS else 4
    count, spare = divmod(len(content) - OLD_HEADER, SUBHEADER + size * points)
    if not count or (flags & MULTIPLE and spare):
        raise Unreadable("It is a damaged SPC file: it ends before its last spectrum does.")
    count = count if flags & MULTIPLE else 1
    budget.check(count, points)
    file, values = _File(content, OLD_HEADER), np.empty((count, points))
    for row in range(count):
        subexp, _ = _subheader(file)
        words = file.take("i2", points * size // 2)
        if size == 4:  # the more significant word comes first
            words = words.reshape(-1, 2)[:, ::-1].copy().view("<i4").ravel()
        values[row] = words * 2.0 ** ((subexp if flags & MULTIPLE else oexp) - 8 * size)
    return even_axis(first, last, points), values


def _subheader(file: _File) -> tuple[int, int]:
    """`subexp` and `subnpts`."""
    exponent, points = struct.unpack_from(file.order + "xb14xI", file.take("u1", SUBHEADER).data)
    return exponent, points
