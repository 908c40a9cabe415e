"""MATLAB files."""

from service.readers.budget import Budget
from service.readers.isolation import convert
from service.readers.numpy_files import read_npz
from service.readers.reading import Reading, Upload
from service.readers.tables.typed import read_converted
from service.schemas.data import ReadOptions


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    labels = {"id_column": options.id_column, "variable_column": options.variable_column}
    arguments = {"array": options.array, "labels": labels, "detects": options.detects}
    with convert("matlab", upload, budget, **arguments) as (converted, found):
        if "known" in found:  # a DataSet object
            return read_converted(converted, found, options, budget)
        return read_npz(converted, options.model_copy(update=found), budget)
