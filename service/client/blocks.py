"""Blocks as a request's body: files as multipart, or tables as JSON."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any, Literal, Protocol

from service.client.errors import ClientError

LARGEST_READ_AT_ONCE = 2**20


class DataFrame(Protocol):
    def to_dict(self, orient: Literal["split"]) -> Any: ...


File = str | PathLike[str]
Blocks = Mapping[str, File | Sequence[File] | Mapping[str, Any] | DataFrame]
Options = Mapping[str, Mapping[str, Any]]


@contextmanager
def encoded(
    blocks: Blocks, options: Options | None, name: str | None = None
) -> Iterator[dict[str, Any]]:
    """The arguments of `Connection.send`, with the files open."""
    named = {} if name is None else {"name": name}
    tables = {
        block: _table(value)
        for block, value in blocks.items()
        if isinstance(value, Mapping) or hasattr(value, "to_dict")
    }
    if len(tables) == len(blocks) and not options:
        yield {"body": {**named, "blocks": tables}}
        return
    if tables:
        raise ClientError("Send either tables, or files with their reading options, not both.")
    with ExitStack() as stack:
        files = [
            (block, (path.name, _content(path, stack)))
            for block, value in blocks.items()
            for path in _paths(block, value)
        ]
        yield {"files": files, "data": {**named, "options": json.dumps(options or {})}}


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
        try:
            inside = sorted(path.iterdir()) if path.is_dir() else None
        except OSError as error:
            raise ClientError(f"Cannot read {path}: {error.strerror}.") from None
        if inside is None:
            yield path
        elif files := [file for file in inside if file.is_file() and file.name[0] != "."]:
            yield from files
        else:
            raise ClientError(f"The folder {path} has no files.")


def _content(path: Path, stack: ExitStack) -> bytes | IO[bytes]:
    """A block may be thousands of small files, which is more than can be open at once."""
    try:
        if path.stat().st_size <= LARGEST_READ_AT_ONCE:
            return path.read_bytes()
        return stack.enter_context(path.open("rb"))
    except OSError as error:
        raise ClientError(f"Cannot read {path}: {error.strerror}.") from None
