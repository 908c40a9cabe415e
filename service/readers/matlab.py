"""MATLAB files, up to format 7."""

from service.readers.budget import Budget
from service.readers.isolation import convert
from service.readers.numpy_files import read_npz
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    labels = {"id_column": options.id_column, "variable_column": options.variable_column}
    with convert("matlab", upload, budget, array=options.array, labels=labels) as (arrays, chosen):
        return read_npz(arrays, options.model_copy(update=chosen), budget)
