"""Rows of totals and means, which people put below a table and which are no data."""

from collections.abc import Sequence
from dataclasses import replace

from algorithms.base.errors import quote_list
from service.frame import Frame
from service.readers.tables.vocabulary import SPREAD, TOTAL


def above_totals(names: Sequence[str], advice: str) -> tuple[int, list[str]]:
    """How many rows there are without such last ones, and a warning if there were any."""
    count = len(names)
    while count and any(words.fullmatch(names[count - 1]) for words in (TOTAL, SPREAD)):
        count -= 1
    summaries = names[count:]
    if count < 2 or not any(map(TOTAL.fullmatch, summaries)):
        return len(names), []
    return count, [
        f"The last row, {quote_list(summaries)}, was taken for a summary, and skipped. {advice}"
    ]


def drop_totals(frame: Frame) -> tuple[Frame, list[str]]:
    count, warnings = above_totals(frame.samples, "If it is a sample, give it another id.")
    if not warnings:
        return frame, []
    text = {name: cells[:count] for name, cells in frame.text.items()}
    kept = replace(frame, samples=frame.samples[:count], values=frame.values[:count], text=text)
    return kept, warnings
