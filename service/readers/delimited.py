"""CSV, TSV and their like. The file is streamed, never held whole."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress

from service.errors import Unreadable
from service.readers.cells import TYPED, is_number
from service.readers.encoding import find_encoding
from service.readers.layouts import read_sheet
from service.readers.reading import Reading, Upload
from service.readers.sheet import SEPARATOR, Row, Sheet
from service.schemas.data import ReadOptions

# In order of preference: a file with semicolons may well have commas in its numbers.
DELIMITERS = "\t;|, "
_DECLARED = re.compile(r'"?sep=(.)"?\s*')


def read(upload: Upload, options: ReadOptions) -> Reading:
    encoding, warnings = find_encoding(upload, options.encoding)
    delimiter = options.delimiter or _find_delimiter(_head(upload, encoding))

    def rows() -> Iterator[Row]:
        with closing(_lines(upload, encoding)) as lines:
            yield from _rows(lines, delimiter)

    reading = read_sheet(Sheet(rows, upload.stem, delimiter), options)
    reading.read_as |= {"encoding": encoding, "delimiter": delimiter}
    reading.warnings += warnings
    return reading


class _Cursor(io.RawIOBase):
    """Reads a file from the start, with a position of its own, and leaves it open."""

    def __init__(self, upload: Upload) -> None:
        self._file, self._position = upload.file, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "memoryview") -> int:  # type: ignore[override]
        self._file.seek(self._position)
        content = self._file.read(len(buffer))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)


def _lines(upload: Upload, encoding: str) -> Generator[str]:
    with io.TextIOWrapper(io.BufferedReader(_Cursor(upload), 2**20), encoding) as text:
        try:
            for line in text:
                if SEPARATOR in line or TYPED in line:
                    raise Unreadable(
                        "It is not text, nor in any other format that can be read. If it is "
                        "text, set the option `encoding`."
                    )
                yield line.removeprefix("\ufeff")
        except UnicodeError:
            raise Unreadable(f"It is not {encoding} text. Set the option `encoding`.") from None


def _head(upload: Upload, encoding: str) -> list[str]:
    head, size = [], 0
    with closing(_lines(upload, encoding)) as lines:
        for line in itertools.islice(lines, 200):
            head.append(line)
            size += len(line)
            if size > 2**18 and len(head) > 3:
                break
    return head


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    numbered = enumerate(lines, start=1)
    for number, line in numbered:
        if number == 1 and _DECLARED.fullmatch(line):
            continue
        if '"' in line:
            joined = _unquote(line, (more for _, more in numbered), delimiter, number)
        elif delimiter == " ":
            joined = SEPARATOR.join(line.split())
        else:
            joined = line.removesuffix("\n").replace(delimiter, SEPARATOR)
        if joined.strip(SEPARATOR + " \t\x1a\u00a0"):
            yield Row(number, joined)


def _unquote(line: str, more: Iterator[str], delimiter: str, number: int) -> str:
    # Mostly only the id is quoted, and the numbers after it need no parser.
    end = line.find(delimiter, line.rindex('"'))
    tail = ""
    if end > 0 and delimiter != " " and line.count('"') % 2 == 0:
        line, tail = line[:end], line[end:].removesuffix("\n").replace(delimiter, SEPARATOR)

    def never_closed() -> Iterator[str]:
        raise csv.Error
        yield

    lines = itertools.chain([line], () if tail else more, never_closed())
    try:
        cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise Unreadable(f"Line {number} opens a quote that is never closed.") from None
    return SEPARATOR.join(cells) + tail


def _find_delimiter(head: list[str]) -> str:
    """The delimiter that gives the most lines the same number of cells."""
    if head and (declared := _DECLARED.fullmatch(head[0])):
        return declared[1]
    lines = [line.strip() for line in head if line.strip()]
    numbers = all(re.fullmatch(r"[+-]?[0-9]+(,[0-9]+)?", line) for line in lines[1:])
    if numbers and len(lines) > 1 and not re.search(r"[\t;|,]", lines[0]):
        return ";"  # one column with decimal commas
    return max(DELIMITERS, key=lambda delimiter: _regularity(head, delimiter))


def _regularity(head: list[str], delimiter: str) -> float:
    rows: list[Row] = []
    with suppress(Unreadable):  # the head may end within quotes
        rows.extend(_rows(head, delimiter))
    counts = [row.joined.count(SEPARATOR) for row in rows]
    usual = Counter(counts[len(counts) // 2 :]).most_common(1)[0][0] if counts else 0
    if usual == 0 or (delimiter == " " and not any(map(is_number, rows[-1].cells[-2:]))):
        return 0.5 if delimiter == "," else 0.0
    return counts.count(usual)
