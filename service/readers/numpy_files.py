"""NumPy's own formats. Arrays of objects are pickles, and are refused."""

import math
from collections.abc import Callable, Sequence
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from algorithms.base.errors import quote
from service.errors import Problem, Unreadable
from service.readers.archives import open_member, open_zip
from service.readers.budget import Budget
from service.readers.matrices import matrix_frame
from service.readers.naming import choose_array
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions


def read_npy(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    array = _oriented(load_array(upload.file, budget), options)
    return Reading(matrix_frame(array), {"layout": options.layout or "wide", "id_column": None})


def read_npz(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    with open_zip(upload) as archive:
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}

        def load(name: str) -> NDArray[Any]:
            budget.unpack(members[name].file_size)
            with open_member(archive, members[name]) as file:
                array = load_array(file, budget)
                if file.tell() != members[name].file_size:  # only then is the checksum compared
                    raise Unreadable(f"Its array {quote(name)} is damaged.")
                return array

        return _read_named(list(members), load, options)


def _read_named(
    names: Sequence[str], load: Callable[[str], NDArray[Any]], options: ReadOptions
) -> Reading:
    """One array is the values. The options may name two more, for the ids and the variables."""
    labels = {"id_column": options.id_column, "variable_column": options.variable_column}
    chosen = choose_array(names, options.array, labels)
    values = _oriented(load(chosen), options)
    shape = (*values.shape, 1, 1)
    samples, variables = (
        None if name is None else _labels(load(name), name, count)
        for name, count in zip(labels.values(), shape, strict=False)
    )
    read_as = {"array": chosen, "layout": options.layout or "wide", **labels}
    return Reading(matrix_frame(values, samples, variables), read_as)


def _oriented(array: NDArray[Any], options: ReadOptions) -> NDArray[Any]:
    if options.layout == "long":
        raise Unreadable('An array\'s `layout` is "wide" or "transposed".')
    return np.atleast_2d(array.T) if options.layout == "transposed" else array


def _labels(array: NDArray[Any], name: str, count: int) -> list[str]:
    if array.size != count or max(array.shape, default=1) != count:
        raise Unreadable(
            f"The array {quote(name)} has the shape {array.shape}, but {count} names are needed. "
            'If a sample is a column, set the option `layout` to "transposed".'
        )
    if array.dtype.kind in "iu":
        array = array.astype(str)  # long ids have more digits than a float
    elif array.dtype.kind == "f":
        array = array.astype(str).astype(float)  # a float32's 400.1, and not 400.100006
    labels = [(label or "").strip() for label in matrix_frame(array.ravel()).labels(0)]
    if "" in labels:
        raise Unreadable(f"Entry {labels.index('') + 1} of the array {quote(name)} is empty.")
    return labels


def load_array(file: IO[bytes], budget: Budget | None = None) -> NDArray[Any]:
    try:
        version = npy.read_magic(file)
        header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, fortran, kind = header(file)
        if kind.hasobject:
            raise Unreadable("It holds Python objects. Save an array of numbers or of text.")
        if min(shape, default=0) < 0:
            raise ValueError("its shape is negative")
        if budget is not None:
            budget.check(math.prod(shape[:1]), math.prod(shape[1:]))
        # Read rather than allocate, as the header may promise more than there is.
        size, content = math.prod(shape) * kind.itemsize, bytearray()
        while len(content) < size and (part := file.read(min(size - len(content), 2**22))):
            content += part
        return np.frombuffer(content, kind).reshape(shape, order="F" if fortran else "C")
    except Problem:
        raise
    except Exception as error:  # the header is a Python literal, and can fail in many ways
        raise Unreadable(f"It is a damaged NumPy file: {quote(error)}.") from None
