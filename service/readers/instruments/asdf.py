"""The data tables of JCAMP-DX, (X++(Y..Y)): each line is an x and the y values from there on.

Numbers are plain, or compressed by letting a letter stand for the sign and the first digit of a
value (SQZ), of a difference from the value before (DIF), or of a count of repeats (DUP).
"""

import math
import re
from array import array
from collections.abc import Iterator, Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from service.errors import Unreadable

VALUE, DIFFERENCE, REPEAT = "value", "difference", "repeat"
_LETTERS = {
    letter: (kind, f"{sign}{digit}")
    for kind, sign, letters, start in [
        (VALUE, "", "@ABCDEFGHI", 0),
        (VALUE, "-", "abcdefghi", 1),
        (DIFFERENCE, "", "%JKLMNOPQR", 0),
        (DIFFERENCE, "-", "jklmnopqr", 1),
        (REPEAT, "", "STUVWXYZs", 1),
    ]
    for digit, letter in enumerate(letters, start)
}
_DIGITS = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)"
_PLAIN = re.compile(rf"(?:[+-]?{_DIGITS}(?:[eE][+-]?[0-9]++)?+|\?)")
# E and e are digits here, unless a sign shows that they start an exponent.
_COMPRESSED = re.compile(
    rf"(?:[+-]?{_DIGITS}(?:[eE][+-][0-9]++)?+|[@%A-Za-s][0-9]*+\.?+[0-9]*+|\?)"
)
_TWO_POINTS = re.compile(r"\.[0-9]*+\.")
_GAPS = " \t,;"

Lines = Sequence[tuple[int, str]]  # with their numbers


def plain_numbers(lines: Lines) -> list[float]:
    return [value for number, line in lines for _, value in _tokens(line, number, _PLAIN)]


def decode(lines: Lines, count: int) -> tuple[Array, list[int]]:
    """The `count` y values, and the lines whose check value is not the value before it."""
    pattern = _PLAIN if all(_is_plain(line) for _, line in lines) else _COMPRESSED
    values, failed, expects_check = array("d"), [], False
    for number, line in lines:
        last, step, kind = math.nan, 0.0, None
        for next_kind, amount in list(_tokens(line, number, pattern))[1:]:
            if kind is None and next_kind != VALUE:
                raise Unreadable(f"Line {number} starts with a {next_kind}, and not with a value.")
            if next_kind == REPEAT:
                if amount % 1 or len(values) + amount - 1 > count:
                    raise Unreadable(f"Line {number} repeats a value beyond the {count} points.")
                with np.errstate(all="ignore"):
                    values.frombytes((last + step * np.arange(1, amount)).tobytes())
                last += step * (amount - 1)
                continue
            step = amount if next_kind == DIFFERENCE else 0.0
            last = last + amount if next_kind == DIFFERENCE else amount
            # After a line that ends in a difference, the next says its last value again.
            if kind is not None or not expects_check:
                values.append(last)
            elif not math.isclose(last, values[-1], abs_tol=1e-6):
                failed.append(number)
            kind = next_kind
        expects_check = expects_check if kind is None else kind == DIFFERENCE
    if len(values) != count:
        raise Unreadable(f"It declares {count} points, but has {len(values)}.")
    return np.array(values), failed


def _is_plain(line: str) -> bool:
    """A lone 5000E12 is an x and the squeezed value 512."""
    rest, found = _PLAIN.subn("", line)
    return not rest.strip(_GAPS) and (found > 1 or "e" not in line.lower())


def _tokens(line: str, number: int, pattern: re.Pattern[str]) -> Iterator[tuple[str, float]]:
    if rest := pattern.sub("", line).strip(_GAPS) or "".join(_TWO_POINTS.findall(line)):
        raise Unreadable(f"Line {number} has {quote(rest)} among its numbers.")
    for token in pattern.findall(line):
        kind, start = _LETTERS.get(token[0], (VALUE, token[0]))
        yield kind, math.nan if token == "?" else float(start + token[1:])
