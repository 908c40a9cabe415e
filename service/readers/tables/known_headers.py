"""Headers that their own words, or the rows just below them, give away."""

import numpy as np

from service.readers.tables import omics, vocabulary
from service.readers.tables.axes import SHORTEST_SPECTRUM
from service.readers.tables.features import heads_features
from service.readers.tables.scan_columns import find_channels
from service.readers.tables.sheet import Row
from service.readers.tables.subheaders import are_import_ids, are_units, count_subheaders, describes


def known_header(rows: list[Row], numeric: list[int]) -> int | None:
    """Which of the first rows is such a header, if any is."""
    if imported := next((i for i, row in enumerate(rows[:6]) if are_import_ids(row)), None):
        return max(imported - 2, 0)
    typical = rows[len(rows) * 3 // 4]
    for i, row in enumerate(rows[:-1]):
        if row.extent < typical.extent - 1 or len(row.filled) < 2:
            continue
        if row.extent > 2 and are_units(row, numeric, strictly=True):
            continue
        if describes(row, rows[i + 1], numeric) or _heads_spectra(rows[i:], numeric):
            return i
        numbers = int((~np.isnan(row.values[numeric])).sum())
        if heads_features(row) and (
            not numbers or omics.FEATURE_ID.fullmatch(omics.plain(row.cell(0)))
        ):
            return i
        if numbers > max(1, len(numeric) / 2) and row.count == typical.count:
            return None  # the data have begun
    return None


def _heads_spectra(rows: list[Row], numeric: list[int]) -> bool:
    """Whether the first row names an axis or a scan's channels, and numbers follow."""
    top = rows[0]
    if not np.isnan(top.values).all():
        return False
    if not vocabulary.is_axis(top.filled[0]) and not find_channels(top.filled):
        return False
    below = rows[count_subheaders(rows, numeric) + 1 :][:SHORTEST_SPECTRUM]
    return len(below) == SHORTEST_SPECTRUM and not any(np.isnan(row.values[0]) for row in below)
