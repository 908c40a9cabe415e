"""The axis and the spectra of a Renishaw file, as two NumPy files in a row."""

import io
from typing import IO, Any

import numpy as np
from wdf import Wdf, WdfBlockId, WdfFlags

from service.errors import Unreadable
from service.readers.budget import Budget

_BLOCK_HEADER = 16


def convert(content: bytes, output: IO[bytes], budget: Budget) -> dict[str, Any]:
    _check_blocks(content)
    file = Wdf()
    file.open_fd(io.BytesIO(content))
    planned, count, points = file.hdr.nspectra, file.hdr.ncollected, file.hdr.npoints
    if file.hdr.flags_ & (WdfFlags.XYXY | WdfFlags.Multitrack) or file.hdr.xlistcount != points:
        raise Unreadable("It holds an image, or spectra on different axes. Export them as text.")
    block, start = file.find_section(WdfBlockId.DATA)
    if count > planned or _BLOCK_HEADER + 4 * count * points > block.size:
        raise ValueError(f"it lacks its {count} × {points} values")
    budget.check(count, points)
    values = np.frombuffer(content, "<f4", count * points, start + _BLOCK_HEADER)
    np.save(output, np.array(list(file.xlist()), dtype=float))
    np.save(output, values.reshape(count, points))
    stopped = f"The measurement was stopped after {count} of its {planned} spectra."
    return {"warnings": [stopped] * (count < planned)}


def _check_blocks(content: bytes) -> None:
    """A block of no size would send the library round in circles."""
    start, seen = 0, set[bytes]()
    while not {b"DATA", b"XLST"} <= seen:
        size = int.from_bytes(content[start + 8 : start + _BLOCK_HEADER], "little")
        if not _BLOCK_HEADER <= size <= len(content) - start:
            raise ValueError("it ends before its data do")
        seen.add(content[start : start + 4])
        start += size
