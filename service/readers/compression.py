"""The three ways in which R compresses its files."""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

_GZIP, _BZIP2, _XZ = b"\x1f\x8b\x08", b"BZh", b"\xfd7zXZ"
_R = re.compile(
    rb"RD[XAB][23]\r?\n[XAB]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23](\r?\n[0-9]{6}){2}"
)


def opener(content: bytes) -> Callable[[IO[bytes]], Any] | None:
    openers: dict[bytes, Callable[[IO[bytes]], Any]] = {
        _GZIP: gzip.open,
        _BZIP2: bz2.open,
        _XZ: lzma.open,
    }
    return next((own for mark, own in openers.items() if content.startswith(mark)), None)


def holds_r(start: bytes) -> bool:
    """Whether these first bytes, a megabyte of them for bzip2, are or unpack to an R file."""
    with suppress(OSError, lzma.LZMAError, zlib.error):
        if start.startswith(_GZIP):
            start = zlib.decompressobj(31).decompress(start, 16)
        elif start.startswith(_BZIP2):
            start = bz2.BZ2Decompressor().decompress(start, 16)
        elif start.startswith(_XZ):
            start = lzma.LZMADecompressor(memlimit=2**27).decompress(start, 16)
    return bool(_R.match(start))
