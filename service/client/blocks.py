"""Blocks as a request's body: files as multipart, or tables as JSON."""

import io
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Protocol

from service.client.errors import ClientError

LARGEST_READ_AT_ONCE = 2**20


class DataFrame(Protocol):
    def to_dict(self, orient: Literal["split"]) -> Any: ...


File = str | PathLike[str]
Blocks = Mapping[str, File | Sequence[File] | Mapping[str, Any] | DataFrame]
Options = Mapping[str, Mapping[str, Any]]


def encoded(blocks: Blocks, options: Options | None, name: str | None = None) -> dict[str, Any]:
    """The arguments of `Connection.send`."""
    named = {} if name is None else {"name": name}
    tables = {
        block: _table(value)
        for block, value in blocks.items()
        if isinstance(value, Mapping) or hasattr(value, "to_dict")
    }
    if len(tables) == len(blocks) and not options:
        return {"body": {**named, "blocks": tables}}
    if tables:
        raise ClientError("Send either tables, or files with their reading options, not both.")
    files = [
        (block, (path.name, content_of(path)))
        for block, value in blocks.items()
        for path in _paths(block, value)
    ]
    return {"files": files, "data": {**named, "options": json.dumps(options or {})}}


def _table(value: Any) -> dict[str, Any]:
    table = dict(value if isinstance(value, Mapping) else value.to_dict("split"))
    for axis in table.keys() & {"index", "columns"}:
        table[axis] = [x if isinstance(x, int | float) else str(x) for x in table[axis]]
    if "data" in table:
        table["data"] = [[None if x != x else x for x in row] for row in table["data"]]
    return table


def _paths(block: str, value: Any) -> Iterator[Path]:
    """A folder stands for the files in it, but for hidden ones."""
    given = value if isinstance(value, list | tuple) else [value]
    if not given or not all(isinstance(file, str | PathLike) for file in given):
        raise ClientError(f"Block {block!r} must be a path, a list of paths, or a table.")
    for path in map(Path, given):
        with _reading(path):
            inside = sorted(path.iterdir()) if path.is_dir() else None
        if inside is None:
            yield path
        elif files := [file for file in inside if file.is_file() and file.name[0] != "."]:
            yield from files
        else:
            raise ClientError(f"The folder {path} has no files.")


def content_of(path: Path) -> "bytes | _LargeFile":
    with _reading(path), path.open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        return file.read() if size <= LARGEST_READ_AT_ONCE else _LargeFile(path, size)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ClientError(f"Cannot read {path}: {error.strerror}.") from None


class _LargeFile(io.RawIOBase):
    """Opened anew for each read: a block may be more files than can be open at once."""

    def __init__(self, path: Path, size: int) -> None:
        self._path, self._size, self._position = path, size, 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        left = self._size - self._position
        wanted = left if size < 0 else min(size, left)
        with _reading(self._path), self._path.open("rb") as file:
            file.seek(self._position)
            content = file.read(wanted)
        if len(content) < wanted:
            raise ClientError(f"{self._path} became shorter while it was being sent.")
        self._position += wanted
        return content
