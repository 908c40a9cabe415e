"""What a cell of text means: a number, a missing value, a value below a limit, or just text."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache

from service.readers.tables.marks import TYPED

# Missing even among text, where the others below may well be the name of a class.
BLANK = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "<na>"})
MISSING = BLANK | {
    *("-", "--", "---", "\u2013", "\u2014", ".", "?", "none", "nil", "missing", "n.a.", "n.a"),
    *("-nan", "#na", "#nv", "#n/d", "#n/b", "#div/0!", "#value!", "#num!", "#ref!", "\\n", "k.a."),
    *("#name?", "#null!", "#wert!", "#zahl!", "#valeur!"),
}
GAPS = " '\u2019\u00a0\u202f\u2009"  # between thousands
_UNDETECTED = re.compile(r"<\s*(lo[dq]|lloq|m?dl|rl|lor)|bdl|bql|blq|nd|n\.d\.?|not detected")
_SPACES = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}
# The typographic minus, and the full-width forms of East Asian keyboards.
_NUMERALS = {0x2212: "-", **{ord(character) + 0xFEE0: character for character in "0123456789+-.,"}}


def other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def plain_pattern(mark: str) -> str:
    return rf"[+-]?([0-9]+(\{mark}[0-9]*)?|\{mark}[0-9]+)([eE][+-]?[0-9]+)?"


def grouped_pattern(mark: str, separators: str) -> str:
    return rf"[+-]?[1-9][0-9]{{0,2}}([{separators}][0-9]{{3}})+(\{mark}[0-9]*)?"


def doubtful_pattern(mark: str) -> str:
    """Such as 1,234, where the mark may stand before decimals or between thousands."""
    return rf"[+-]?[1-9][0-9]{{0,2}}\{mark}[0-9]{{3}}"


def clean(cell: str) -> str:
    """A cell as text, in one spelling. Spreadsheets write ="007" to keep the zeros."""
    text = cell.removeprefix(TYPED)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_SPACES)
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def label(cell: str) -> str | None:
    """A cell of a categorical variable."""
    text = clean(cell)
    return None if text.casefold() in BLANK else text


@cache
def _patterns(mark: str, other_groups: bool) -> tuple[re.Pattern[str], re.Pattern[str]]:
    separators = GAPS + other_mark(mark) * other_groups
    return re.compile(plain_pattern(mark)), re.compile(grouped_pattern(mark, separators))


@dataclass(frozen=True)
class Notation:
    mark: str = "."
    other_groups: bool = True  # whether the other mark can separate thousands

    def number(self, cell: str) -> float:
        """NaN unless the cell is a finite number."""
        mark = "." if cell.startswith(TYPED) else self.mark
        text = clean(cell)
        text = text if text.isascii() else text.translate(_NUMERALS)
        if text.endswith("-") and mark in text:  # as SAP writes it; a bare "2-" may be a grade
            text = "-" + text[:-1]
        plain, grouped = _patterns(mark, self.other_groups)
        if not plain.fullmatch(text):
            if not grouped.fullmatch(text):
                return math.nan
            text = re.sub(f"[{GAPS}{other_mark(mark)}]", "", text)
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else math.nan

    def limit(self, cell: str) -> float | None:
        """The limit that a cell is below: NaN if it is not stated, None if it is no such cell."""
        text = clean(cell)
        if _UNDETECTED.fullmatch(text.casefold()):
            return math.nan
        value = self.number(text.lstrip("<≤=")) if text.startswith(("<", "≤")) else math.nan
        return None if math.isnan(value) else value


_EITHER = (
    Notation(".", other_groups=False),
    Notation(",", other_groups=False),
    Notation(),
    Notation(","),
)


def rough_value(cell: str) -> float:
    """A cell's number before the file's notation is known, taking a lone mark for a decimal one."""
    for notation in _EITHER:
        if not math.isnan(value := notation.number(cell)):
            return value
    return math.nan


def is_number(cell: str) -> bool:
    return bool(cell) and not math.isnan(rough_value(cell))


def is_text(cell: str) -> bool:
    if clean(cell).casefold() in MISSING or is_number(cell):
        return False
    return all(notation.limit(cell) is None for notation in _EITHER[2:])
