"""NumPy's own formats. Arrays of objects are pickles, and are refused."""

import math
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from service.errors import Unreadable
from service.readers.matrices import matrix_frame
from service.readers.reading import Reading, Upload
from service.schemas.data import ReadOptions


def read_npy(upload: Upload, options: ReadOptions) -> Reading:
    array = load_array(upload.file)
    layout = options.layout or "wide"
    oriented = np.atleast_2d(array.T) if layout == "transposed" else array
    return Reading(matrix_frame(oriented), {"layout": layout, "id_column": None})


def load_array(file: IO[bytes]) -> NDArray[Any]:
    try:
        version = npy.read_magic(file)
        header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
        shape, fortran, kind = header(file)
        if kind.hasobject:
            raise Unreadable("It holds Python objects. Save an array of numbers or of text.")
        # Read rather than allocate, as the header may promise more than there is.
        size, content = math.prod(shape) * kind.itemsize, bytearray()
        while len(content) < size and (part := file.read(min(size - len(content), 2**22))):
            content += part
        return np.frombuffer(content, kind).reshape(shape, order="F" if fortran else "C")
    except Unreadable:
        raise
    except Exception as error:  # the header is a Python literal, and can fail in many ways
        raise Unreadable(f"It is a damaged NumPy file: {str(error)[:200]}.") from None
