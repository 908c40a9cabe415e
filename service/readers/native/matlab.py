"""The arrays of a MATLAB file that the options ask for, as an .npz file."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import loadmat, whosmat
from scipy.sparse import issparse

from service.errors import Unreadable
from service.readers.budget import Budget
from service.readers.naming import choose_array


def convert(
    content: bytes,
    output: IO[bytes],
    budget: Budget,
    array: str | None,
    labels: dict[str, str | None],
) -> dict[str, Any]:
    if content.startswith(b"MATLAB 7.3"):
        raise Unreadable("It is in MATLAB's format 7.3. Save it with save(..., '-v7').")
    warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read
    listed = whosmat(io.BytesIO(content))
    shapes = {name: shape for name, shape, _ in listed if not name.startswith("__")}
    roots = {option: name and name.partition(".")[0] for option, name in labels.items()}
    if array is None and len(shapes) == 1:
        wanted = set(shapes)
    else:
        root = choose_array(list(shapes), array and array.partition(".")[0], roots)
        wanted = {root, *filter(None, roots.values())}
    for name in wanted:
        budget.check(math.prod(shapes[name][:1]), math.prod(shapes[name][1:]))
    loaded = loadmat(io.BytesIO(content), variable_names=list(wanted))
    arrays = dict(pair for name in sorted(wanted) for pair in _fields(name, loaded[name]))
    chosen = choose_array(list(arrays), array, labels)
    with zipfile.ZipFile(output, "w") as archive:
        for name in {chosen, *filter(None, labels.values())}:
            plain = _plain(arrays[name], budget)
            budget.check_unpacked(plain.nbytes)
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, plain, allow_pickle=False)
    return {"array": chosen}


def _fields(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """A struct's fields have dotted names, as in MATLAB."""
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value.flat[0][field])
    else:
        yield name, value


def _plain(value: Any, budget: Budget) -> NDArray[Any]:
    budget.check(math.prod(value.shape[:1]), math.prod(value.shape[1:]))
    if issparse(value):
        if value.format == "csc":
            value.check_format()
        return np.asarray(value.toarray())
    if value.dtype.hasobject:
        if value.dtype.names or any(c.dtype.kind != "U" or c.size > 1 for c in value.flat):
            raise Unreadable("The array is neither a matrix nor a cell array of text.")
        value = np.array(["".join(cell.flat) for cell in value.flat]).reshape(value.shape)
    return np.asarray(np.char.strip(value) if value.dtype.kind == "U" else value)
