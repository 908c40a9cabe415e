"""Objects with arrays, kept as a JSON header followed by chunks of little-endian float64.

The header is the first chunk. If it is too long for one, the first counts the chunks that hold it.
"""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import count, islice, takewhile
from typing import Any

import numpy as np
from sqlalchemy import Connection, bindparam, delete, insert, select

from algorithms.base.arrays import Array
from algorithms.base.state import pack
from service.errors import NotFound
from service.store.database import stream_bytes
from service.store.schema import chunks

CHUNK_NUMBERS = 2**17  # 1 MB
CHUNK_BYTES = 8 * CHUNK_NUMBERS

_CHUNKS = (
    select(chunks.c.data)
    .where(chunks.c.owner == bindparam("owner"), chunks.c.name == bindparam("name"))
    .order_by(chunks.c.number)
)


def save(connection: Connection, owner: str, things: Iterable[tuple[str, object]]) -> None:
    """Store each thing under its name, a megabyte or so to a statement."""
    rows: list[dict[str, Any]] = []
    size = 0
    for name, thing in things:
        for number, data in enumerate(_encode(thing)):
            rows.append({"owner": owner, "name": name, "number": number, "data": data})
            size += len(data)
            if size >= CHUNK_BYTES:
                connection.execute(insert(chunks), rows)
                rows, size = [], 0
    if rows:
        connection.execute(insert(chunks), rows)


def _encode(thing: object) -> Iterator[bytes]:
    document, arrays = pack(thing)
    shapes = {key: array.shape for key, array in arrays.items()}
    yield from _encode_header(document, shapes)
    pending: list[Array] = []
    for array in arrays.values():
        for part in _parts(array):
            pending.append(part)
            if sum(part.size for part in pending) >= CHUNK_NUMBERS:
                yield b"".join(part.data for part in pending)
                pending = []
    if pending:
        yield b"".join(part.data for part in pending)


def _encode_header(document: Any, shapes: dict[str, tuple[int, ...]]) -> Iterator[bytes]:
    if isinstance(document, str) and len(document) > CHUNK_BYTES:
        # A job's result. Escaped all at once, it could leave the transaction to time out.
        starts = range(0, len(document), CHUNK_BYTES)
        yield from (b"%d" % (len(starts) + 2), b'{"document":"')
        yield from (json.dumps(document[i : i + CHUNK_BYTES])[1:-1].encode() for i in starts)
        yield b'","shapes":{}}'
        return
    header = json.dumps({"document": document, "shapes": shapes}, separators=(",", ":"))
    starts = range(0, len(header), CHUNK_BYTES)
    if len(starts) > 1:
        yield b"%d" % len(starts)
    yield from (header[i : i + CHUNK_BYTES].encode() for i in starts)


def _parts(array: Array) -> Iterator[Array]:
    """Its numbers in order, without copying the whole of an array that is a view of another."""
    rows = np.atleast_1d(array)
    step = max(CHUNK_NUMBERS // max(math.prod(rows.shape[1:]), 1), 1)
    for first in range(0, len(rows), step):
        flat = rows[first : first + step].astype("<f8", copy=False).ravel()
        for start in range(0, flat.size, CHUNK_NUMBERS):
            yield flat[start : start + CHUNK_NUMBERS]


def load(connection: Connection, owner: str, name: str) -> Any:
    with closing(stream_bytes(connection, _CHUNKS, {"owner": owner, "name": name})) as stream:
        header = _header(stream, owner)
        sizes = {key: math.prod(shape) for key, shape in header["shapes"].items()}
        numbers, filled = np.empty(sum(sizes.values())), 0
        for data in stream:
            part = np.frombuffer(data, dtype="<f8")
            numbers[filled : filled + len(part)] = part
            filled += len(part)
    if filled != len(numbers):
        raise RuntimeError(f"The store has lost a part of {name} of {owner}.")
    parts = np.split(numbers, np.cumsum(list(sizes.values()), dtype=int))
    arrays = {k: part.reshape(header["shapes"][k]) for k, part in zip(sizes, parts, strict=False)}
    return _restore(header["document"], arrays)


def _restore(document: Any, arrays: dict[str, Array]) -> Any:
    from algorithms.methods.registry import restore  # migrations and the supervisor need no method

    return restore(document, arrays)


def load_outline(connection: Connection, owner: str, name: str) -> Any:
    """With zeros, which take no memory, for its arrays."""
    place = {"owner": owner, "name": name}
    one_by_one = (connection.scalar(_CHUNKS.where(chunks.c.number == n), place) for n in count())
    header = _header(takewhile(bool, one_by_one), owner)
    arrays = {key: np.broadcast_to(0.0, shape) for key, shape in header["shapes"].items()}
    return _restore(header["document"], arrays)


def _header(stream: Iterator[Any], owner: str) -> Any:
    first = next(stream, None)
    if first is not None and not first.isdigit():
        return json.loads(first)
    parts = list(islice(stream, int(first or 0)))
    if first is None or len(parts) < int(first):
        raise NotFound(f"{owner} has just been deleted.")
    return json.loads(b"".join(parts))


def discard(connection: Connection, owner: str, prefix: str = "") -> None:
    connection.execute(
        delete(chunks).where(chunks.c.owner == owner, chunks.c.name.startswith(prefix))
    )
