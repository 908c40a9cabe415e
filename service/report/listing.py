"""One table of the report."""

from collections.abc import Sequence
from dataclasses import dataclass

MOST_ROWS = 30


@dataclass(frozen=True)
class Listing:
    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    words: int = 1  # how many columns, from the left, hold words and not numbers
    note: str = ""
    most_rows: int = MOST_ROWS
