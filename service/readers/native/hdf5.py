"""MATLAB's format 7.3, which is HDF5, as the arrays that SciPy gives for the older formats."""

import io
import math
from typing import Any

import h5py
import numpy as np
from scipy.sparse import csc_array

from service.errors import Unreadable
from service.readers.budget import Budget


class Hdf5File:
    def __init__(self, content: bytes, budget: Budget) -> None:
        self._file, self._budget = h5py.File(io.BytesIO(content), "r"), budget
        self.names = [name for name in self._file if not name.startswith("#")]

    def load(self, name: str) -> Any:
        return self._value(_member(self._file, name))

    def _value(self, node: Any) -> Any:
        kind = np.bytes_(node.attrs.get("MATLAB_class", b"")).decode()
        if node.attrs.get("MATLAB_object_decode") == 3:  # a table, a string or another new class
            return np.array([[None]])
        if isinstance(node, h5py.Group):
            return self._sparse(node) if "MATLAB_sparse" in node.attrs else self._struct(node)
        if node.attrs.get("MATLAB_empty"):
            return np.empty((0, 0), "U1" if kind == "char" else float)
        values = self._array(node).T  # MATLAB stores by column
        if kind == "char":
            rows = np.atleast_2d(values).astype("<u2")
            return np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
        if h5py.check_ref_dtype(node.dtype):
            cells = np.empty(values.shape, object)
            for place, reference in np.ndenumerate(values):
                cells[place] = self._value(self._file[reference])
            return cells
        return values["real"] + 1j * values["imag"] if values.dtype.names else values

    def _array(self, node: Any) -> Any:
        if node.external or node.is_virtual:
            raise _outside()
        self._budget.check(math.prod(node.shape[1:]), math.prod(node.shape[:1]))
        self._budget.unpack(node.size * node.dtype.itemsize)
        return np.asarray(node[()])

    def _struct(self, group: Any) -> Any:
        struct = np.empty((1, 1), [(name, object) for name in group])
        for name in group:
            struct[name][0, 0] = self._value(_member(group, name))
        return struct

    def _sparse(self, group: Any) -> Any:
        values, rows, starts = (
            self._array(_member(group, name)) if name in group else np.empty(0)
            for name in ("data", "ir", "jc")
        )
        shape = int(group.attrs["MATLAB_sparse"]), len(starts) - 1
        return csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape=shape)


def _member(group: Any, name: str) -> Any:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise _outside()
    return group[name]


def _outside() -> Unreadable:
    """HDF5 can point at any file of the server's, which MATLAB never does."""
    return Unreadable("It refers to data in other files, which are not read.")
