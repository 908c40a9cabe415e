"""Renishaw WiRE files: a spectrum, a series or a map."""

from service.readers.budget import Budget
from service.readers.instruments.spectra import sample_ids, spectra_frame
from service.readers.isolation import convert
from service.readers.numpy_files import load_array
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    with convert("wdf", upload, budget) as (arrays, found):
        arrays.file.seek(0)
        axis, values = load_array(arrays.file), load_array(arrays.file, budget)
    # Its title is that of the kind of measurement, such as "Single scan measurement 1".
    ids, read_as = sample_ids(upload, [""] * len(values), options)
    return Reading(spectra_frame(axis, values, ids), read_as, found["warnings"])
