"""Rows of totals and means, which people put below a table and which are no samples."""

from dataclasses import replace

import numpy as np

from algorithms.arrays import Array
from algorithms.errors import some
from service.frame import Frame
from service.readers.vocabulary import SUMMARY


def drop_totals(frame: Frame) -> tuple[Frame, list[str]]:
    """Leave out last rows that are named like a statistic and agree with one. Also warnings."""
    count = len(frame.samples)
    while count > 1 and SUMMARY.fullmatch(frame.samples[count - 1].rstrip(": ")):
        count -= 1
    if not (named := frame.samples[count:]):
        return frame, []
    if not _are_statistics(frame.values[count:], frame.values[:count]):
        return frame, [f"{some(named)} was read as a sample. If it is a summary, remove the row."]
    text = {name: cells[:count] for name, cells in frame.text.items()}
    kept = replace(frame, samples=frame.samples[:count], values=frame.values[:count], text=text)
    return kept, [f"The row {some(named)} summarises the others, and was skipped."]


def _are_statistics(rows: Array, above: Array) -> bool:
    columns = np.flatnonzero(~np.isnan(rows).all(axis=0) & ~np.isnan(above).all(axis=0))[:100]
    data = np.ma.masked_invalid(above[:, columns])
    with np.errstate(all="ignore"):
        statistics = [
            *(
                data.sum(axis=0),
                data.mean(axis=0),
                np.ma.array(np.nanmedian(above[:, columns], axis=0)),
            ),
            *(data.min(axis=0), data.max(axis=0), data.std(axis=0), data.std(axis=0, ddof=1)),
        ]
        expected = np.array([statistic.filled(np.nan) for statistic in statistics])
        return all(
            (np.isclose(expected, row, rtol=0.01) | np.isnan(row)).all(axis=1).any()
            for row in rows[:, columns]
        )
