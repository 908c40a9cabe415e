"""FOSS and WinISI files: spectra (.nir), and spectra with their reference values (.cal).

After the headers of the file and of the instrument, each sample has a record: its own header, its
spectrum, padded to a multiple of 128 bytes, and 32 reference values.
"""

import struct
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote_list, repeated
from service.frame import Frame
from service.readers.budget import Budget
from service.readers.instruments.binary import Binary
from service.readers.instruments.spectra import sample_ids, spectra_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

SEGMENTS_AT, SPACING_AT, NAMES_AT, RECORDS_AT = 160, 202, 384, 896
SAMPLE_HEADER, ID_SIZE, DELETED_AT, NAME_SIZE, MOST_REFERENCES = 256, 13, 15, 16, 32
EVEN = 1  # as the spacing


def recognises(start: bytes) -> bool:
    """There is no signature, but the segments must add up to the points."""
    if len(start) < RECORDS_AT:
        return False
    kind, points, references = struct.unpack_from("<H4xHH", start)
    count, *sizes = struct.unpack_from("<21H", start, SEGMENTS_AT)
    return bool(
        0 < kind < 10 and references <= MOST_REFERENCES and 0 < points == sum(sizes[:count])
    )


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    file = Binary(upload.start(), "FOSS")
    if not recognises(file.content):
        raise file.damaged("its header makes no sense")
    count, deleted, points, n_references = file.fields("2x4H", 0)
    size = SAMPLE_HEADER + 128 * -(-points // 32) + 4 * MOST_REFERENCES
    file.require(RECORDS_AT, size * (count + deleted))
    places = range(RECORDS_AT, RECORDS_AT + size * (count + deleted), size)
    records = [at for at in places if not file.content[at + DELETED_AT]]
    budget.check(len(records), points + n_references)
    spectra = [file.numbers("f4", at + SAMPLE_HEADER, points) for at in records]
    titles = [file.text(at, ID_SIZE) for at in records]
    ids, read_as = sample_ids(upload, titles, options)
    warnings = []
    if read_as["id_column"] == "title" and (twice := repeated(titles)):
        if options.duplicates != "error":
            ids = titles
        else:
            warnings.append(
                f"The sample number {quote_list(twice)} is repeated, so every id was numbered. "
                "The option `duplicates` keeps the ids, and makes one sample of the repeats."
            )
    axis = _axis(file)
    if axis is None:
        axis = np.arange(1.0, points + 1)
        warnings.append("Its wavelengths are not evenly spaced, so the points were numbered.")
    frame = spectra_frame(axis, np.reshape(spectra, (len(records), points)), ids)
    ends = [at + size - 4 * MOST_REFERENCES for at in records]
    references = np.reshape(
        [file.numbers("f4", at, n_references) for at in ends], (len(ends), n_references)
    )
    if zeros := int((references == 0).sum()):
        warnings.append(
            f"{zeros} reference values are 0, which in this format means not measured. They were "
            "read as missing."
        )
    return Reading(_with_references(frame, file, references), read_as, warnings)


def _axis(file: Binary) -> Array | None:
    count, *sizes = file.fields("21H", SEGMENTS_AT)
    (spacing,) = file.fields("H", SPACING_AT)
    starts, steps, ends = _as_typed(file.numbers("f4", SPACING_AT + 2, 21)).reshape(3, 7)
    if count > 7 or not steps[:count].all():
        return None
    with np.errstate(all="ignore"):
        parts = [starts[k] + steps[k] * np.arange(sizes[k]) for k in range(count)]
        fits = all(np.allclose(part[-1:], end) for part, end in zip(parts, ends, strict=False))
    return np.concatenate(parts) if spacing == EVEN or fits else None


def _with_references(frame: Frame, file: Binary, references: Array) -> Frame:
    names = [
        file.text(NAMES_AT + NAME_SIZE * k, NAME_SIZE) or f"reference {k + 1}"
        for k in range(references.shape[1])
    ]
    measured = np.where(np.isfinite(references) & (references != 0), _as_typed(references), np.nan)
    values = np.hstack([measured, frame.values])
    return replace(frame, variables=[*names, *frame.variables], values=values)


def _as_typed(numbers: Array) -> Array:
    """1.19, and not the 1.190000057 that a float32 makes of it."""
    return numbers.astype(np.float32).astype(str).astype(float)
