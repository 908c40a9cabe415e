"""Zip and gzip files, which stand for the files within them."""

import gzip
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO

from algorithms.base.errors import quote
from service.errors import TooLarge, Unreadable
from service.readers.budget import Budget
from service.readers.reading import Upload

MOST_MEMBERS = 50_000
_LITTER = {"__macosx", "thumbs.db", "desktop.ini"}
_DAMAGE = (
    *(zipfile.BadZipFile, gzip.BadGzipFile, zlib.error),
    *(EOFError, ValueError, OverflowError, NotImplementedError),
)


def kind(upload: Upload) -> str | None:
    """One of "gzip", "zip", "workbook" and "npz", the last two being zips as well."""
    start = upload.start(4)
    if start.startswith(b"\x1f\x8b\x08"):
        return "gzip"
    if start not in (b"PK\x03\x04", b"PK\x05\x06"):
        return None
    with open_zip(upload) as archive:
        names = set(archive.namelist())
    if "[Content_Types].xml" in names or "xl/workbook.xml" in names or "content.xml" in names:
        return "workbook"
    return "npz" if names and all(name.endswith(".npy") for name in names) else "zip"


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Unreadable(f"It is a damaged archive: {quote(error)}.") from None


def open_zip(upload: Upload) -> zipfile.ZipFile:
    # Each entry becomes an object, so they are counted by their signature beforehand.
    upload.file.seek(0)
    chunks = iter(partial(upload.file.read, 2**20), b"")
    if sum(chunk.count(b"PK\x01\x02") for chunk in chunks) > MOST_MEMBERS:
        raise TooLarge(f"A zip can hold at most {MOST_MEMBERS:,} files.")
    with _refusing_damage():
        return zipfile.ZipFile(upload.file)


def open_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    """Gives no more than the size that the member declares."""
    if member.flag_bits & 1:
        raise Unreadable("It is protected by a password. Save it without one.")
    # zipfile puts no bound on what a single read of bzip2 or LZMA unpacks to.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("It is compressed in an unusual way. Make the zip with Deflate.")
    if not 0 <= member.header_offset < 2**40:
        raise Unreadable("It is a damaged archive: a file lies outside it.")
    with _refusing_damage():
        return archive.open(member)


def unpack(upload: Upload, budget: Budget) -> Generator[Upload]:
    """The files that an upload stands for. Each can be read until the next is asked for."""
    packing = kind(upload)
    if packing == "gzip":
        upload.file.seek(0)
        with gzip.GzipFile(fileobj=upload.file, mode="rb") as packed:
            yield from _copy(upload.name.removesuffix(".gz"), packed.read, budget.unpack)
    elif packing == "zip":
        with open_zip(upload) as archive:
            members = [member for member in archive.infolist() if _is_content(member.filename)]
            if not members:
                raise Unreadable("It is an empty zip.")
            budget.unpack(sum(member.file_size for member in members))
            for member in members:
                with open_member(archive, member) as source:
                    yield from _copy(member.filename, source.read, lambda size: None)
    else:
        yield upload


def _is_content(path: str) -> bool:
    """Not a folder, nor what operating systems and Excel leave in one."""
    parts = path.replace("\\", "/").lower().split("/")
    return bool(parts[-1]) and not parts[-1].startswith((".", "~$")) and _LITTER.isdisjoint(parts)


def _copy(
    name: str, read: Callable[[int], bytes], spend: Callable[[int], None]
) -> Iterator[Upload]:
    with SpooledTemporaryFile(2**22) as file:
        with _refusing_damage():
            while chunk := read(2**18):
                spend(len(chunk))
                file.write(chunk)
        yield Upload(name, file)
