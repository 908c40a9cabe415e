"""Reading many cells at once: finding a file's decimal mark, and then its numbers."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import quote
from service.errors import Unreadable
from service.readers.tables.cells import (
    GAPS,
    MISSING,
    Notation,
    clean,
    doubtful_pattern,
    grouped_pattern,
    other_mark,
    plain_pattern,
)
from service.readers.tables.marks import TYPED


def _matches(cells: pa.Array, pattern: str) -> Mask:
    found = pc.match_substring_regex(cells, rf"^\s*({pattern})\s*$")
    return np.asarray(found.to_numpy(zero_copy_only=False))


def find_notation(
    batches: Iterable[pa.Array], delimiter: str | None, given: str | None
) -> Notation:
    """The first batch with cells that can be read in one way only decides the decimal mark."""
    certain, doubtful = Counter[str](), Counter[str]()
    examples: dict[str, str] = {}
    has_hundreds = False
    for cells in batches:
        marked = cells.filter(pc.match_substring_regex(cells, "[.,]"))
        marked = pc.utf8_trim_whitespace(pc.utf8_ltrim(marked, "<≤= "))
        marked = pc.replace_substring(marked, "\u2212", "-")
        doubts = {mark: _matches(marked, doubtful_pattern(mark)) for mark in ".,"}
        for mark, either in doubts.items():
            grouped = grouped_pattern(mark, GAPS + other_mark(mark))
            fits = _matches(marked, f"{plain_pattern(mark)}|{grouped}")
            certain[mark] += int((fits & ~doubts["."] & ~doubts[","]).sum())
            doubtful[mark] += int(either.sum())
            if either.any():
                examples.setdefault(mark, marked[int(either.argmax())].as_py())
        if certain.total():
            break
        has_hundreds = has_hundreds or bool(_matches(cells, "-?[1-9][0-9][0-9]").any())

    mark = given or ("," if certain[","] > certain["."] else ".")
    other = other_mark(mark)
    # A stray cell must not decide for many, and a point is a decimal one unless there is a hint
    # of the other custom.
    supported = certain[mark] + doubtful[mark] if certain.total() else 0
    foreign = delimiter == ";" or (has_hundreds and delimiter != ",")
    if given is None and doubtful[other] > 10 * supported:
        raise _ambiguous(examples[other])
    if given is None and not certain.total() and doubtful["."] and foreign:
        raise _ambiguous(examples["."])
    return Notation(mark, other_groups=not certain[other])


def _ambiguous(example: str) -> Unreadable:
    return Unreadable(
        f"{quote(example)} may have decimals or thousands, and the other numbers do not tell "
        'which. Set the option `decimal` to "," or ".".'
    )


@dataclass(frozen=True, eq=False)
class Parsed:
    values: Array  # NaN unless the cell is a number; the limit, for a cell that is below one
    text: Mask
    below: Mask
    grouped: str | None  # a cell such as 1,234 that was read as thousands


def parse(cells: pa.Array, notation: Notation, skip: Mask | None = None) -> Parsed:
    """Read a flat array of cells, but for those to `skip`. pyarrow reads the ordinary ones."""
    wanted = pc.binary_length(cells).to_numpy() > 0
    wanted = wanted if skip is None else wanted & ~skip
    plain = cells
    if notation.mark == ",":
        plain = pc.replace_substring(pc.replace_substring(cells, ".", "_"), ",", ".")
    try:
        values = _cast(plain, wanted)
    except pa.ArrowInvalid:
        plain = pc.utf8_trim_whitespace(pc.utf8_ltrim(plain, TYPED))
        values = _cast(plain, wanted & _matches(plain, plain_pattern(".")))

    text, below = np.zeros((2, len(cells)), dtype=bool)
    odd, grouped = np.flatnonzero(wanted & ~np.isfinite(values)), None
    if odd.size:
        encoded = cells.take(odd).dictionary_encode()
        distinct = encoded.dictionary.to_pylist()
        meanings = np.array([_meaning(cell, notation) for cell in distinct])
        values[odd], text[odd], below[odd] = meanings[encoded.indices.to_numpy()].T
        if notation.other_groups:
            doubtful = re.compile(doubtful_pattern(other_mark(notation.mark)))
            grouped = next((cell for cell in distinct if doubtful.fullmatch(cell.strip())), None)
    return Parsed(values, text, below, grouped)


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
