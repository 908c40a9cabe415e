"""Rows of totals and means, which people put below a table and which are no samples."""

from dataclasses import replace

from algorithms.base.errors import quote_list
from service.frame import Frame
from service.readers.tables.vocabulary import SPREAD, TOTAL


def drop_totals(frame: Frame) -> tuple[Frame, list[str]]:
    """The frame without such last rows, and a warning if there were any."""
    count = len(frame.samples)
    while count and any(words.fullmatch(frame.samples[count - 1]) for words in (TOTAL, SPREAD)):
        count -= 1
    summaries = frame.samples[count:]
    if count < 2 or not any(map(TOTAL.fullmatch, summaries)):
        return frame, []
    text = {name: cells[:count] for name, cells in frame.text.items()}
    kept = replace(frame, samples=frame.samples[:count], values=frame.values[:count], text=text)
    return kept, [
        f"The last row, {quote_list(summaries)}, was taken for a summary, and skipped. If it is a "
        "sample, give it another id."
    ]
