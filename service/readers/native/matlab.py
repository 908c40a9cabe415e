"""The arrays of a MATLAB file that the options ask for, as an .npz file or a DataSet's table."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from importlib import import_module
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat
from scipy.sparse import issparse

from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.naming import choose_array
from service.readers.native.dataset import dataset_table, is_dataset
from service.readers.native.table import write_table

_HDF5, _HDF5_AT = b"\x89HDF", 512


class _OlderFile:
    """Formats 4 to 7."""

    def __init__(self, content: bytes, budget: Budget) -> None:
        self._content, self._budget = content, budget
        listed = whosmat(io.BytesIO(content))
        self._shapes = {name: shape for name, shape, _ in listed if not name.startswith("__")}
        self.names = list(self._shapes)

    def load(self, name: str) -> Any:
        shape = self._shapes[name]
        self._budget.check(math.prod(shape[:1]), math.prod(shape[1:]))
        return loadmat(io.BytesIO(self._content), variable_names=[name])[name]


def convert(
    content: bytes,
    output: IO[bytes],
    budget: Budget,
    array: str | None,
    labels: dict[str, str | None],
    detects: bool,
) -> dict[str, Any]:
    warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read
    is_hdf5 = content.startswith(_HDF5, _HDF5_AT)
    file = (import_module(f"{__package__}.hdf5").Hdf5File if is_hdf5 else _OlderFile)(
        content, budget
    )
    roots = {option: name and name.partition(".")[0] for option, name in labels.items()}
    # Where a label names no array, it may name a column of a DataSet.
    roots = {option: name for option, name in roots.items() if name in file.names}
    root = array and array.partition(".")[0]
    root = (
        file.names[0]
        if root is None and len(file.names) == 1
        else choose_array(file.names, root, roots)
    )
    loaded = {name: file.load(name) for name in sorted({root, *filter(None, roots.values())})}
    if not roots:
        whole = dict(_fields(root, loaded[root], opens_datasets=False))
        # The matrix of a DataSet comes with its axis, even if it is asked for alone.
        asked = array.removesuffix(".data") if array and detects else array
        asked = choose_array(list(whole), None, {}) if asked is None else asked
        if asked in whole and is_dataset(whole[asked]):
            table = dataset_table(whole[asked], budget)
            return write_table(table, output, budget) | {"array": asked}
    arrays = dict(pair for name, value in loaded.items() for pair in _fields(name, value))
    chosen = choose_array(
        list(arrays), f"{array}.data" if f"{array}.data" in arrays else array, labels
    )
    with zipfile.ZipFile(output, "w") as archive:
        for name in {chosen, *filter(None, labels.values())}:
            plain = _plain(arrays[name], budget)
            budget.check_unpacked(plain.nbytes)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, plain, allow_pickle=False)
    return {"array": chosen}


def _fields(name: str, value: Any, opens_datasets: bool = True) -> Iterator[tuple[str, Any]]:
    """A struct's fields have dotted names, as in MATLAB."""
    if value.dtype.names and value.size == 1 and (opens_datasets or not is_dataset(value)):
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field], opens_datasets)
    else:
        yield name, value


def _plain(value: Any, budget: Budget) -> NDArray[Any]:
    budget.check(math.prod(value.shape[:1]), math.prod(value.shape[1:]))
    if issparse(value):
        if value.format == "csc":
            value.check_format()
        return np.asarray(value.toarray())
    if value.dtype.hasobject:
        if value.dtype.names or any(
            c is None or c.dtype.kind != "U" or c.size > 1 for c in value.flat
        ):
            raise Unreadable(
                "The array is neither a matrix nor a cell array of text. For a table, use "
                "writetable."
            )
        value = np.array(["".join(cell.flat) for cell in value.flat]).reshape(value.shape)
    return np.asarray(np.char.strip(value) if value.dtype.kind == "U" else value)
