"""Which encoding a text file has."""

import codecs
import re

from charset_normalizer import from_bytes

from algorithms.base.errors import quote
from service.errors import Unreadable
from service.readers.foreign import binary_refusal, is_binary
from service.readers.reading import Upload

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# These are slow, or can give text that is not Unicode.
_NOT_FOR_FILES = {"idna", "punycode", "utf-7", "unicode-escape", "raw-unicode-escape"}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]


def find_encoding(upload: Upload, given: str | None) -> tuple[str, list[str]]:
    """The encoding, and a warning if it had to be guessed."""
    if given is not None:
        try:
            "a".encode(given)  # refuses codecs that are not for text
            if codecs.lookup(given).name in _NOT_FOR_FILES:
                raise LookupError
        except (LookupError, ValueError):
            raise Unreadable(
                f"The option `encoding` is {quote(given)}, which is unknown."
            ) from None
        return given, []
    start = upload.start(4096)
    if encoding := _evident(start):
        return encoding, []
    decoder = codecs.getincrementaldecoder("utf-8")()
    chunk = b""
    try:
        while chunk := upload.file.read(2**20):
            decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        if is_binary(chunk):
            raise binary_refusal(upload) from None
        decoded = chunk.decode(errors="replace")
        strays = decoded.count("\ufffd")
        if len(decoded) - len(decoded.encode("ascii", "ignore")) > 3 * strays:
            near = error.object[max(error.start - 20, 0) : error.end + 20].decode(errors="replace")
            raise Unreadable(
                f"It is UTF-8 but for some bytes in another encoding, the first in {quote(near)}. "
                "Correct them, or set the option `encoding`."
            ) from None
        guess = _code_page(chunk)
        near = error.object[max(error.start - 10, 0) : error.start + 20].decode(guess, "ignore")
        return guess, [
            f"The file is not UTF-8, and was read as {guess}, which gives {quote(near)}. If that "
            "is wrong, set the option `encoding`."
        ]
    return "utf-8", []


def _evident(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def is_wide_text(start: bytes) -> bool:
    """UTF-16 or UTF-32, in which any byte may occur."""
    encoding = _evident(start)
    return encoding is not None and not re.search("[\0-\x08]", start.decode(encoding, "ignore"))


def _code_page(content: bytes) -> str:
    # Western text has an accent here and there; other scripts have whole words beyond ASCII.
    if re.search(rb"[\x80-\xff]{3}", content):
        words = b" ".join(w for w in re.findall(rb"[^\s,;]+", content) if not w.isascii())[:20_000]
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
