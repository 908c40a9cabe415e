"""Text that is bound for a spreadsheet."""

import csv
import io
import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

_NUMBER = re.compile(r"[+-]([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that keeps it text."""
    dangerous = text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r")
    return f"'{text}" if dangerous and not _NUMBER.fullmatch(text) else text


def to_csv(corner: str, table: Mapping[str, Any]) -> str:
    """A table in the `split` layout, with inert text and nothing for NaN."""
    text = io.StringIO()
    rows = ([name, *cells] for name, cells in zip(table["index"], table["data"], strict=True))
    csv.writer(text).writerows(
        [inert(cell) if isinstance(cell, str) else cell if cell == cell else None for cell in row]
        for row in chain([[corner, *table["columns"]]], rows)
    )
    return text.getvalue()
