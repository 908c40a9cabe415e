"""The one interface of the readers: a file and options in, a frame and what was decided out."""

import io
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO, Any

from service.frame import Frame
from service.readers.budget import Budget
from service.schemas.data import ReadOptions


@dataclass(frozen=True)
class Upload:
    name: str
    file: IO[bytes]

    @property
    def stem(self) -> str:
        stem = PurePosixPath(self.name.replace("\\", "/")).stem
        return unicodedata.normalize("NFC", stem).strip() or "sample"

    def start(self, size: int = -1) -> bytes:
        """The file's first bytes, or all. The next read starts from the beginning again."""
        self.file.seek(0)
        content = self.file.read(size)
        self.file.seek(0)
        return content

    def text(self, encoding: str, newline: str | None = None) -> io.TextIOWrapper:
        """The file from its start, with a position of its own. Closing this leaves it open."""
        buffered = io.BufferedReader(_Cursor(self.file), 2**18)
        return io.TextIOWrapper(buffered, encoding, newline=newline)


class _Cursor(io.RawIOBase):
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        self._file.seek(self._position)
        content = self._file.read(len(buffer))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)


@dataclass
class Reading:
    """Sample ids may still repeat here. They are settled once a block's files are stacked."""

    frame: Frame
    read_as: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    unit: str = ""  # of the values, where an instrument's file states it
    is_table: bool = False  # whose columns were chosen before they became variables or samples


Reader = Callable[[Upload, ReadOptions, Budget], Reading]


def first_warnings(warnings: list[str], most: int = 10) -> list[str]:
    more = [f"There are {len(warnings) - most} more warnings."] if len(warnings) > most else []
    return warnings[:most] + more
