"""Reading a multipart body.

Starlette's parser keeps a descriptor open for each large file, and a block can be thousands of
them. Here all files share one temporary file.
"""

import io
import re
import threading
from base64 import b64decode
from collections.abc import AsyncIterator
from contextlib import suppress
from tempfile import SpooledTemporaryFile
from urllib.parse import unquote_to_bytes

from python_multipart.multipart import MultipartParser, parse_options_header
from starlette.concurrency import run_in_threadpool

from service.errors import Malformed
from service.readers.reading import Upload

MOST_FILES = 20_000
MOST_TEXTS = 1000
MOST_TEXT_BYTES = 2**20
MOST_IN_MEMORY = 2**20
BATCH_BYTES = 2**22  # handing each small chunk to a thread costs more than writing it


class Spool:
    """A body's parts, each a text or a file. The files can be read until this is closed."""

    def __init__(self) -> None:
        self.parts: list[tuple[str, str | Upload]] = []
        self._file = SpooledTemporaryFile(MOST_IN_MEMORY)  # noqa: SIM115
        self._reading = threading.Lock()
        self._files = self._texts = 0
        self._in_part = False
        self._begin_part()

    async def fill(self, content_type: str, body: AsyncIterator[bytes]) -> None:
        boundary = parse_options_header(content_type)[1].get(b"boundary")
        if not boundary:
            raise Malformed("The multipart body's Content-Type names no boundary.")
        try:
            parser = MultipartParser(
                boundary,
                {
                    "on_part_begin": self._begin_part,
                    "on_header_field": lambda data, i, j: self._field.extend(data[i:j]),
                    "on_header_value": lambda data, i, j: self._value.extend(data[i:j]),
                    "on_header_end": self._end_header,
                    "on_headers_finished": self._begin_content,
                    "on_part_data": self._add_content,
                    "on_part_end": self._end_part,
                },
            )
            async for batch in _batches(body):
                if self._file.tell() + len(batch) > MOST_IN_MEMORY:
                    await run_in_threadpool(parser.write, batch)
                else:
                    parser.write(batch)
        except ValueError as error:
            raise Malformed(f"The multipart body is damaged: {error}.") from None
        if self._in_part:  # or its last file would be left out
            raise Malformed("The multipart body ends before its closing boundary.")

    def read_into(self, buffer: memoryview, position: int) -> int:
        with self._reading:
            self._file.seek(position)
            return self._file.readinto(buffer)

    def close(self) -> None:
        self._file.close()

    def _begin_part(self) -> None:
        self._field, self._value, self._text = bytearray(), bytearray(), bytearray()
        self._options: dict[bytes, bytes] = {}
        self._start = self._file.tell()

    def _end_header(self) -> None:
        if self._field.lower() == b"content-disposition":
            # The library drops `filename*`, so it is given a name without the star.
            header = re.sub(rb"(?i)(;\s*filename)\*=(?=[\w-]+')", rb"\1-star=", bytes(self._value))
            self._options = parse_options_header(header)[1]
        self._field, self._value = bytearray(), bytearray()

    def _begin_content(self) -> None:
        if b"name" not in self._options:
            raise Malformed("A part of the multipart body has no name in its Content-Disposition.")
        self._name, self._filename = _decode(self._options[b"name"]), _filename(self._options)
        self._in_part = True
        self._texts += self._filename is None
        self._files += self._filename is not None
        if self._files > MOST_FILES:
            raise Malformed(f"A request can have at most {MOST_FILES} files. Send them in a zip.")
        if self._texts > MOST_TEXTS:
            raise Malformed(f"A request can have at most {MOST_TEXTS} parts that are not files.")

    def _add_content(self, data: bytes, start: int, end: int) -> None:
        if self._filename is not None:
            self._file.write(memoryview(data)[start:end])
            return
        self._text += data[start:end]
        if len(self._text) > MOST_TEXT_BYTES:
            raise Malformed("A part without a file name can be at most 1 MB.")

    def _end_part(self) -> None:
        self._in_part = False
        if self._filename is None:
            self.parts.append((self._name, _text(bytes(self._text))))
        else:
            size = self._file.tell() - self._start
            file = io.BufferedReader(_Section(self, self._start, size), min(size + 1, 4096))
            self.parts.append((self._name, Upload(self._filename or self._name, file)))


async def _batches(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    pending: list[bytes] = []
    size = 0
    async for chunk in chunks:
        pending.append(chunk)
        size += len(chunk)
        if size >= BATCH_BYTES:
            yield b"".join(pending)
            pending, size = [], 0
    yield b"".join(pending)


def _text(content: bytes) -> str:
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("latin-1")


def _decode(name: bytes) -> str:
    """.NET writes a name that is not ASCII as one encoded word (RFC 2047)."""
    if word := re.fullmatch(rb"(?i)=\?utf-8\?B\?([\w+/=]*)\?=", name):
        with suppress(ValueError):
            return b64decode(word[1], validate=True).decode()
    return _text(name)


def _filename(options: dict[bytes, bytes]) -> str | None:
    """`filename*` (RFC 8187) goes before `filename`, which may be a stand-in in ASCII."""
    with suppress(LookupError, ValueError):
        charset, _language, name = options[b"filename-star"].split(b"'", 2)
        if charset.lower() in (b"utf-8", b"iso-8859-1"):
            return unquote_to_bytes(name).decode(charset.decode())
    return _decode(options[b"filename"]) if b"filename" in options else None


class _Section(io.RawIOBase):
    """One file's stretch of the spool."""

    def __init__(self, spool: Spool, start: int, size: int) -> None:
        self._spool, self._start, self._size, self._position = spool, start, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self._size)[whence]
        self._position = max(position, 0)  # as in BytesIO
        return self._position

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        if (left := self._size - self._position) <= 0:
            return 0
        count = self._spool.read_into(memoryview(buffer)[:left], self._start + self._position)
        self._position += count
        return count

    def readall(self) -> bytes:
        return self.read(max(self._size - self._position, 0)) or b""
