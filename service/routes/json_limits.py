"""Refusing JSON that would take too much memory or stack, before it is parsed."""

import numpy as np

from service.errors import Invalid, TooLarge
from service.settings import Settings

_NO_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def check_json(content: bytes, settings: Settings) -> None:
    openings = content.count(b"[") + content.count(b"{")
    # A list takes the memory of several numbers, and names need some room besides the cells.
    if content.count(b",") + 4 * openings > 1.5 * settings.max_cells + 10_000:
        raise TooLarge(f"The body has more than {settings.max_cells} cells (BLOCKPLS_MAX_CELLS).")
    if openings <= settings.max_json_depth:
        return
    if b"\\" in content:
        content = content.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(content.translate(None, _NO_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(quotes | np.logical_xor.accumulate(quotes))]
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > settings.max_json_depth:
        raise Invalid(
            f"The JSON is nested over {settings.max_json_depth} deep (BLOCKPLS_MAX_JSON_DEPTH).",
            code="invalid_json",
        )
