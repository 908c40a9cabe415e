"""Reading little-endian fields from a file that may be cut short or damaged."""

import struct
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from service.errors import Unreadable
from service.readers.tables.cells import clean


@dataclass(frozen=True)
class Binary:
    content: bytes
    kind: str  # such as "OMNIC"

    def damaged(self, why: str) -> Unreadable:
        return Unreadable(f"It is a damaged {self.kind} file: {why}.")

    def require(self, start: int, size: int) -> None:
        if min(start, size) < 0 or start + size > len(self.content):
            raise self.damaged("it ends before its data do")

    def fields(self, layout: str, start: int) -> tuple[Any, ...]:
        self.require(start, struct.calcsize("<" + layout))
        return struct.unpack_from("<" + layout, self.content, start)

    def numbers(self, kind: str, start: int, count: int) -> NDArray[np.float64]:
        self.require(start, count * np.dtype(kind).itemsize)
        with np.errstate(all="ignore"):
            return np.frombuffer(self.content, "<" + kind, count, start).astype(float)

    def text(self, start: int, size: int) -> str:
        """Up to the first NUL, in UTF-8 or else in Windows' Western code page."""
        self.require(start, size)
        raw = self.content[start : start + size].partition(b"\0")[0]
        try:
            return clean(raw.decode())
        except UnicodeDecodeError:
            return clean(raw.decode("cp1252", "replace"))
