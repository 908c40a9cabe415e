"""Thermo OMNIC files: one spectrum (.spa) or a group (.spg).

A directory lists the blocks. Each spectrum has a header and its values, and in a group a title.
"""

import numpy as np

from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.instruments.binary import Binary
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

TITLE_AT, COUNT_AT, DIRECTORY_AT, ENTRY_SIZE, TITLE_SIZE = 30, 294, 304, 16, 256
HEADER, VALUES, TITLE = 2, 3, 107  # kinds of block
_UNITS = {
    11: "reflectance",
    12: "absorbance",  # log(1/R)
    15: "single beam",
    16: "transmittance",
    17: "absorbance",
    20: "kubelka-munk",
    21: "reflectance",
}


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    file = Binary(upload.start(), "OMNIC")
    blocks: dict[int, list[tuple[int, int]]] = {HEADER: [], VALUES: [], TITLE: []}
    for entry in range(file.fields("H", COUNT_AT)[0]):
        kind, start, size = file.fields("BxII", DIRECTORY_AT + ENTRY_SIZE * entry)
        blocks.get(kind, []).append((start, size))
    count = len(blocks[VALUES])
    if not count or len(blocks[HEADER]) != count:
        raise file.damaged(f"it has {len(blocks[HEADER])} headers for {count} spectra")
    headers = [file.fields("4xIB3xB3xff", start) for start, _ in blocks[HEADER]]
    points, _, unit, first, last = headers[0]
    if other := next((k for k in range(1, count) if headers[k] != headers[0]), None):
        raise Unreadable(f"Its spectra 1 and {other + 1} differ in axis or unit.")
    if any(size != 4 * points for _, size in blocks[VALUES]):
        raise file.damaged(f"a spectrum lacks its {points} points")
    file.require(0, 4 * points * count)
    budget.check(count, points)
    values = np.array([file.numbers("f4", start, points) for start, _ in blocks[VALUES]])
    places = [start for start, _ in blocks[TITLE]]
    titles = [
        file.text(at, TITLE_SIZE) for at in (places if len(places) == count else [TITLE_AT] * count)
    ]
    ids, read_as = sample_ids(upload, titles, options)
    frame = spectra_frame(even_axis(first, last, points), values, ids)
    return Reading(frame, read_as, unit=_UNITS.get(unit, ""))
