"""What a cell of text means: a number, a missing value, a value below a limit, or just text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from algorithms.arrays import Array, Mask
from algorithms.errors import quote
from service.errors import Unreadable

# Starts a workbook's cell that is a number already, whatever the decimal mark of text cells.
TYPED = "\x01"

# Missing even among text, where the others below may well be the name of a class.
BLANK = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "<na>"})
MISSING = BLANK | {
    *("-", "--", "---", "\u2013", "\u2014", ".", "?", "none", "nil", "missing", "n.a.", "n.a"),
    *("-nan", "#na", "#nv", "#n/d", "#n/b", "#div/0!", "#value!", "#num!", "#ref!", "\\n", "k.a."),
}
_UNDETECTED = re.compile(r"<\s*(lo[dq]|lloq|m?dl|rl|lor)|bdl|bql|blq|nd|n\.d\.?|not detected")
_GAPS = " \u00a0\u202f\u2009'\u2019"


def _pattern(mark: str) -> str:
    return rf"[+-]?([0-9]+\{mark}?[0-9]*|\{mark}[0-9]+)([eE][+-]?[0-9]+)?"


def _grouped(mark: str, separators: str) -> str:
    return rf"[+-]?[1-9][0-9]{{0,2}}([{separators}][0-9]{{3}})+(\{mark}[0-9]*)?"


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _matches(cells: pa.Array, pattern: str) -> Mask:
    found = pc.match_substring_regex(cells, rf"^\s*({pattern})\s*$")
    return np.asarray(found.to_numpy(zero_copy_only=False))


def clean(cell: str) -> str:
    """A cell as text. Spreadsheets write ="007" to keep the zeros."""
    text = cell.removeprefix(TYPED).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


@dataclass(frozen=True)
class Notation:
    mark: str = "."
    other_groups: bool = True  # whether the other mark can separate thousands

    def number(self, cell: str) -> float:
        """NaN unless the cell is a finite number."""
        mark = "." if cell.startswith(TYPED) else self.mark
        text = clean(cell).replace("\u2212", "-")
        separators = _GAPS + _other(mark) * self.other_groups
        if re.fullmatch(_grouped(mark, separators), text):
            text = re.sub(f"[{separators}]", "", text)
        if not re.fullmatch(_pattern(mark), text):
            return np.nan
        value = float(text.replace(",", "."))
        return value if np.isfinite(value) else np.nan

    def limit(self, cell: str) -> float | None:
        """The limit that a cell is below: NaN if it is not stated, None if it is no such cell."""
        text = clean(cell)
        if _UNDETECTED.fullmatch(text.casefold()):
            return np.nan
        value = self.number(text.lstrip("<≤=")) if text.startswith(("<", "≤")) else np.nan
        return None if np.isnan(value) else value


def is_number(cell: str) -> bool:
    """In either notation."""
    return any(not np.isnan(Notation(mark).number(cell)) for mark in ".,")


def is_text(cell: str) -> bool:
    if clean(cell).casefold() in MISSING or is_number(cell):
        return False
    return all(Notation(mark).limit(cell) is None for mark in ".,")


def find_notation(batches: Iterable[pa.Array], delimiter: str | None) -> Notation:
    """Decide the decimal mark by the first cells that can be read in one way only."""
    doubtful: dict[str, str] = {}
    for cells in batches:
        votes = {}
        for mark in ".,":
            marked = cells.filter(pc.match_substring(cells, mark))
            either = _matches(marked, rf"[+-]?[1-9][0-9]{{0,2}}\{mark}[0-9]{{3}}")
            plain = _matches(marked, f"{_pattern(mark)}|{_grouped(mark, _GAPS + _other(mark))}")
            thousands = _matches(cells, rf"[+-]?[1-9][0-9]{{0,2}}(\{_other(mark)}[0-9]{{3}}){{2,}}")
            votes[mark] = int((plain & ~either).sum() + thousands.sum())
            if either.any():
                doubtful.setdefault(mark, marked[int(either.argmax())].as_py())
        if any(votes.values()):
            mark = max(votes, key=votes.__getitem__)
            return Notation(mark, other_groups=not votes[_other(mark)])
    if example := doubtful.get(",") or (delimiter == ";" and doubtful.get(".")):
        raise Unreadable(
            f"{quote(example)} may have decimals or thousands, and no other number tells which. "
            'Set the option `decimal` to "," or ".".'
        )
    return Notation()


@dataclass(frozen=True, eq=False)
class Parsed:
    values: Array  # NaN unless the cell is a number; the limit, for a cell that is below one
    text: Mask
    below: Mask


def parse(cells: pa.Array, notation: Notation, skip: Mask | None = None) -> Parsed:
    """Read a flat array of cells, but for those to `skip`."""
    skip = np.zeros(len(cells), dtype=bool) if skip is None else skip
    wanted = ~skip & (pc.binary_length(cells).to_numpy() > 0)
    plain = cells
    if notation.mark == ",":
        plain = pc.replace_substring(pc.replace_substring(cells, ".", "_"), ",", ".")
    try:
        values = _cast(plain, wanted)
    except pa.ArrowInvalid:
        plain = pc.utf8_trim_whitespace(pc.utf8_ltrim(plain, TYPED))
        values = _cast(plain, wanted & _matches(plain, _pattern(".")))

    text, below = np.zeros((2, len(cells)), dtype=bool)
    odd = np.flatnonzero(wanted & ~np.isfinite(values))
    if odd.size:
        distinct = cells.take(odd).dictionary_encode()
        meanings = np.array([_meaning(c, notation) for c in distinct.dictionary.to_pylist()])
        values[odd], text[odd], below[odd] = meanings[distinct.indices.to_numpy()].T
    return Parsed(values, text, below)


def _cast(cells: pa.Array, wanted: Mask) -> Array:
    # Marks the other cells as null without copying any text.
    valid = pa.py_buffer(np.packbits(wanted, bitorder="little"))
    masked = pa.Array.from_buffers(cells.type, len(cells), [valid, *cells.buffers()[1:]])
    return np.array(masked.cast(pa.float64()).to_numpy(zero_copy_only=False))


def _meaning(cell: str, notation: Notation) -> tuple[float, bool, bool]:
    value = notation.number(cell)
    if not np.isnan(value) or clean(cell).casefold() in MISSING:
        return value, False, False
    limit = notation.limit(cell)
    return (np.nan, True, False) if limit is None else (limit, False, True)
