"""The one interface of the readers: a file and options in, a frame and what was decided out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO, Any

from service.frame import Frame
from service.schemas.data import ReadOptions


@dataclass(frozen=True)
class Upload:
    name: str
    file: IO[bytes]

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.replace("\\", "/")).stem

    def start(self, size: int = -1) -> bytes:
        """The file's first bytes, or all. The next read starts from the beginning again."""
        self.file.seek(0)
        content = self.file.read(size)
        self.file.seek(0)
        return content


@dataclass
class Reading:
    """Sample ids may still repeat here. They are settled once a block's files are stacked."""

    frame: Frame
    read_as: dict[str, Any]
    warnings: list[str] = field(default_factory=list)


Reader = Callable[[Upload, ReadOptions], Reading]
