"""From a bare array of numbers to a frame."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from algorithms.base.table import numbered
from service.errors import Unreadable
from service.frame import Frame, number_text


def matrix_frame(
    array: NDArray[Any],
    samples: Sequence[str] | None = None,
    variables: Sequence[str] | None = None,
) -> Frame:
    """Samples by variables. A vector is one variable, and text is categorical."""
    if array.ndim not in (1, 2) or array.dtype.kind not in "fiubU":
        raise Unreadable(
            f"It holds an array of {array.dtype} with the shape {array.shape}. A block is real "
            "numbers or text, in one or two dimensions."
        )
    if array.dtype.kind == "U" and not _is_unicode(array):
        raise Unreadable("It holds text that is not valid Unicode.")
    array = array[:, None] if array.ndim == 1 else array
    names = numbered(array.shape[1]) if variables is None else variables
    text: dict[str, list[str | None]] = {}
    if array.dtype.kind == "U":
        values = np.full(array.shape, np.nan)
        text = {
            n: [c or None for c in cells] for n, cells in zip(names, array.T.tolist(), strict=True)
        }
    else:
        with np.errstate(all="ignore"):
            values = np.asarray(array, dtype=float, order="C")
        # An infinity is kept as text, as it is in a CSV file, so that no model takes it unawares.
        infinite = np.isinf(values)
        for j in np.flatnonzero(infinite.any(axis=0)).tolist():
            text[names[j]] = [None if x != x else number_text(x) for x in values[:, j].tolist()]
        values = np.where(infinite, np.nan, values) if text else values
    ids = numbered(len(values)) if samples is None else samples
    return Frame(ids, names, values, text, samples is not None, variables is not None)


def _is_unicode(array: NDArray[Any]) -> bool:
    points = np.frombuffer(array.tobytes(), np.dtype("u4").newbyteorder(array.dtype.byteorder))
    return not ((points > 0x10FFFF) | ((points >= 0xD800) & (points < 0xE000))).any()
