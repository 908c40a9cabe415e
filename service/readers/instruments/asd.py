"""ASD (Malvern Panalytical) files, versions 1 to 8.

From version 2 on, a file holds the target's counts and the white reference's, whatever it is
marked as, and their ratio is left to the reader.
"""

import numpy as np

from algorithms.base.arrays import Array
from service.readers.budget import Budget
from service.readers.channels import choose_channel
from service.readers.instruments.binary import Binary
from service.readers.instruments.spectra import even_axis, sample_ids, spectra_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions

HEADER = 484
REFLECTANCE = 1  # as `data_type`
_KINDS = {0: "f4", 1: "i4", 2: "f8"}  # by `data_format`


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    file = Binary(upload.start(), "ASD")
    data_type, first, step, data_format, points = file.fields("B4xffB4xH", 186)
    if data_format not in _KINDS or not points or not step:
        raise file.damaged("its header makes no sense")
    budget.check(1, points)
    channels = _channels(file, _KINDS[data_format], points, data_type)
    names = list(channels)
    chosen, warnings = choose_channel(names, 0, options.channel)
    if names == ["counts"]:
        warnings.append("It has no white reference, so its raw counts were read.")
    ids, read_as = sample_ids(upload, [""], options)
    first, step = (float(str(np.float32(number))) for number in (first, step))
    axis, name = even_axis(first, first + step * (points - 1), points), names[chosen]
    frame = spectra_frame(axis, channels[name][None], ids)
    return Reading(frame, {"channel": name, **read_as}, warnings, name)


def _channels(file: Binary, kind: str, points: int, data_type: int) -> dict[str, Array]:
    """The most processed first."""
    stored = file.numbers(kind, HEADER, points)
    if file.content[:3].upper() == b"ASD":  # version 1 holds just what it is marked as
        return {"reflectance" if data_type == REFLECTANCE else "counts": stored}
    start = HEADER + np.dtype(kind).itemsize * points
    was_taken, remark = file.fields("H16xH", start)  # two times lie between
    reference = file.numbers(kind, start + 20 + remark, points)
    if not (was_taken or data_type == REFLECTANCE) or not reference.any():
        return {"counts": stored}
    with np.errstate(all="ignore"):
        reflectance = np.where(reference == 0, np.nan, stored / reference)
    return {"reflectance": reflectance, "counts": stored, "reference": reference}
