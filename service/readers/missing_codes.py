"""Numbers such as -99 that stand for a missing value."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import quote_list
from algorithms.data.axes import axis
from service.frame import Frame, number_text
from service.schemas.data import MissingCodes

_NINES = [99, 999, 9999, 99999, 999999, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_USUAL = np.sort([*_NINES, *(-n for n in _NINES), -9, -66, -77, -88, -97, -98, -99.9, -888, -998])
# A variable with fewer other values than this is judged by the whole block's.
_FEWEST = 2


def blank_codes(frame: Frame, codes: MissingCodes | None) -> Frame:
    """The frame with these codes as missing cells. Its array is changed in place, if it can be."""
    if not codes:
        return frame
    values = frame.values if frame.values.flags.writeable else frame.values.copy()
    text = dict(frame.text)
    for j, name in enumerate(frame.variables):
        own = codes.get(name, []) if isinstance(codes, dict) else codes
        words = [code if isinstance(code, str) else number_text(code) for code in own]
        numbers = axis(words)
        with np.errstate(over="ignore"):  # a file of float32 holds -99.9 only roughly
            coded = np.isin(values[:, j], [*numbers, *numbers.astype(np.float32)])
        values[coded, j] = np.nan
        if name in text:
            cells = [None if c or w in words else w for c, w in zip(coded, text[name], strict=True)]
            was_text = cells != list(text[name])
            text[name] = cells
            if was_text and np.isnan(values[:, j]).sum() == cells.count(None):
                del text[name]
    return replace(frame, values=values, text=text)


def code_warnings(frame: Frame, has_options: bool) -> list[str]:
    """A warning if a usual code lies far from the rest of its variable."""
    suspects: dict[float, list[int]] = {}
    for column, code in _outlying_codes(frame.values):
        suspects.setdefault(code, []).append(column)
    codes = [code for code in sorted(suspects) if _stands_out(frame.values, code)]
    if not codes:
        return []
    columns = sorted({column for code in codes for column in suspects[code]})
    listed = ", ".join(map(number_text, codes))
    advice = (
        f"set the option `missing_codes` to [{listed}], and if not, to []"
        if has_options
        else "send null in its place"
    )
    return [
        f"Variable {quote_list(frame.variables[j] for j in columns)} has {listed}, far from the "
        f"other values. It was read as a number. If it is a code for a missing value, {advice}."
    ]


def _outlying_codes(values: Array) -> Iterator[tuple[int, float]]:
    lows, highs = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    block: Array | None = None
    for j in np.flatnonzero(_is_usual(lows) | _is_usual(highs)).tolist():
        column = values[:, j]
        others = _uncoded(column)
        if len(others) < _FEWEST:
            others = block = _reach(_uncoded(values)) if block is None else block
        if not others.size:
            continue
        low, high = float(others.min()), float(others.max())
        for code in np.intersect1d(column, _USUAL).tolist():
            if code > 0:
                if code > 4 * max(high, -low):
                    yield j, code
            elif low - code > 2 * (high - low) or low >= 0:
                yield j, code


def _is_usual(values: Array) -> Mask:
    """As `np.isin`, which would sort the values."""
    return np.asarray(_USUAL.take(np.searchsorted(_USUAL, values), mode="clip") == values)


def _uncoded(values: Array) -> Array:
    return np.asarray(values[~_is_usual(values) & ~np.isnan(values)])


def _reach(values: Array) -> Array:
    return np.array([values.min(), values.max()]) if values.size else values


def _stands_out(values: Array, code: float) -> bool:
    """In a table of counts 99 is an outlier somewhere, but no commoner than 98 or 100."""
    if code < -9:
        return True
    near = values[(values >= code - 3) & (values <= code + 3)]
    return bool(2 * (near == code).sum() > near.size)
