"""CSV, TSV and their like. The file is streamed, never held whole."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass

from service.errors import TooLarge, Unreadable
from service.readers.budget import Budget
from service.readers.reading import Reading, Upload
from service.readers.tables.bounds import find_start
from service.readers.tables.cells import is_number, is_text
from service.readers.tables.encoding import find_encoding
from service.readers.tables.layouts import read_sheet
from service.readers.tables.marks import SEPARATOR, TYPED
from service.readers.tables.sheet import Row, Sheet, is_empty
from service.schemas.data import ReadOptions

# In order of preference: a file with semicolons may well have commas in its numbers.
DELIMITERS = "\t;|,"
LONGEST_LINE = 2**26
_DECLARED = re.compile(r'"?sep=([^"\n])"?\s*')
_PADDING = re.compile(r"\0(\0++|(?=\s*+$))")
_ENDS_IN_NUMBER = re.compile(r"(^|[0-9] +|[,;\t|] *)[+-]?[0-9][0-9.,eE+-]*\s*$")


def read(upload: Upload, options: ReadOptions, budget: Budget) -> Reading:
    encoding, warnings = find_encoding(upload, options.encoding)
    with closing(_lines(upload, encoding)) as lines:
        first = next(lines, "")
        start, typical = find_start(itertools.chain([first], lines))
    declared = _DECLARED.fullmatch(first)
    delimiter = options.delimiter or (declared[1] if declared else _find_delimiter(typical))
    start = min(start, options.header_row or start)

    def rows() -> Iterator[Row]:
        with closing(_lines(upload, encoding)) as lines:
            yield from _rows(itertools.islice(lines, start - 1, None), delimiter, start)

    reading = read_sheet(Sheet(rows, upload.stem, delimiter), options, budget)
    reading.read_as |= {"encoding": encoding, "delimiter": delimiter}
    reading.warnings += warnings
    return reading


def _lines(upload: Upload, encoding: str) -> Generator[str]:
    with upload.text(encoding) as text:
        try:
            for number in itertools.count(1):
                if not (line := text.readline(LONGEST_LINE)):
                    return
                if len(line) == LONGEST_LINE:
                    raise TooLarge(f"Line {number} has more than {LONGEST_LINE:,} characters.")
                if SEPARATOR in line or TYPED in line:
                    line = _without_padding(line, number)
                yield line.removeprefix("\ufeff")
        except UnicodeError:
            raise Unreadable(f"It is not {encoding} text. Set the option `encoding`.") from None


def _without_padding(line: str, number: int) -> str:
    """Programs pad a title with NUL. Anywhere else it shows damage."""
    text = _PADDING.sub("", line)
    if SEPARATOR in text or TYPED in text or _ENDS_IN_NUMBER.search(text[-100:]):
        raise Unreadable(
            f"Line {number} has a NUL or another control character, so the file is damaged, or "
            "is not text."
        )
    return text


def _rows(lines: Iterable[str], delimiter: str, start: int = 1) -> Iterator[Row]:
    numbered = enumerate(lines, start)
    for number, line in numbered:
        if number == 1 and _DECLARED.fullmatch(line):
            continue
        if delimiter == " ":
            line = line.replace("\t", " ").strip(" \n")
        if '"' in line:
            joined = _unquote(line, (more for _, more in numbered), delimiter, number)
        elif delimiter == " ":
            joined = re.sub(" +", SEPARATOR, line)
        else:
            joined = line.removesuffix("\n").replace(delimiter, SEPARATOR)
        if not is_empty(joined):
            yield Row(number, joined)


def _unquote(line: str, more: Iterator[str], delimiter: str, number: int) -> str:
    def never_closed() -> Iterator[str]:
        raise csv.Error
        yield

    def cells(lines: Iterable[str]) -> str:
        source = itertools.chain(lines, never_closed())
        return SEPARATOR.join(next(csv.reader(source, delimiter=delimiter, skipinitialspace=True)))

    # Mostly only the id is quoted, and the numbers after it need no parser.
    end = line.find(delimiter, line.rindex('"'))
    with suppress(csv.Error):
        if end > 0 and delimiter != " ":
            return cells([line[:end]]) + line[end:].removesuffix("\n").replace(delimiter, SEPARATOR)
    try:
        return cells(itertools.chain([line], _not_rows(more, line, delimiter)))
    except csv.Error:
        raise Unreadable(f"Line {number} opens a quote that is never closed.") from None


def _not_rows(more: Iterator[str], opening: str, delimiter: str) -> Iterator[str]:
    """The lines of a cell with line breaks. A stray quote must not swallow whole rows."""
    count = opening.count(delimiter)
    swallows = delimiter in opening[opening.rindex('"') :]
    for line in more:
        if swallows and line.count(delimiter) == count:
            return
        yield line


@dataclass(frozen=True)
class _Trial:
    """What a delimiter makes of a file's first lines."""

    delimiter: str
    run: int = 0  # the most lines in a row with the usual number of cells
    numbers: int = 0  # in a few such lines
    words: int = 0


def _find_delimiter(head: list[str]) -> str:
    lines = [line.strip() for line in head if line.strip()]
    numbers = all(re.fullmatch(r"[+-]?[0-9]+(,[0-9]+)?", line) for line in lines[1:])
    if numbers and len(lines) > 1 and not re.search(r"[\t;|,]", lines[0]):
        return ";"  # one column with decimal commas
    best = max(
        (_try(head, delimiter) for delimiter in DELIMITERS), key=lambda t: (t.run, t.numbers)
    )
    # Spaces come in ids and titles, so they must also turn more of a line into numbers.
    spaces = _try(head, " ")
    if not spaces.numbers or (best.run and best.delimiter != ","):
        return best.delimiter if best.run else ","
    if best.run and not all(is_number(word) for word in lines[-1].split() if "," in word):
        return ","  # its commas are no decimal marks
    cleaner = spaces.numbers - spaces.words > best.numbers - best.words
    return " " if not best.run or (cleaner and spaces.run >= best.run - 1) else ","


def _try(head: list[str], delimiter: str) -> _Trial:
    rows: list[Row] = []
    with suppress(Unreadable):  # the head may end within quotes
        rows.extend(_rows(head, delimiter))
    counts = [row.joined.count(SEPARATOR) for row in rows]
    latter = counts[len(counts) // 2 :]
    tally = Counter(filter(None, latter))
    usual = max(tally, key=lambda count: (tally[count], count), default=0)
    if 3 * tally[usual] < len(latter) or not usual:
        return _Trial(delimiter)
    run = max(len(list(same)) for count, same in itertools.groupby(counts) if count == usual)
    typical = [row for row, count in zip(rows, counts, strict=True) if count == usual][-3:]
    cells = [cell for row in typical for cell in row.probe]
    return _Trial(delimiter, run, sum(map(is_number, cells)), sum(map(is_text, cells)))
