"""Telling the channels of one scan from several samples, by their names or by arithmetic."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from service.readers.channels import Role, find_roles
from service.readers.tables import vocabulary
from service.readers.tables.axes import SHORTEST_SPECTRUM
from service.readers.tables.sheet import Row

MOST_CHANNELS = 24
_POINT = re.compile(r"(.*[^\W\d_])[_ ]([0-9]+(\.[0-9]+)?)")


def find_channels(names: Sequence[str]) -> tuple[list[int], dict[int, Role]] | None:
    """The axes and the channels, if these are the names of one scan's columns."""
    if len(names) > MOST_CHANNELS:
        return None
    axes = [j for j, name in enumerate(names) if vocabulary.is_axis(name) or (name, j) == ("W", 0)]
    others = [j for j, name in enumerate(names) if name and j not in axes]
    if not axes or axes[0] > min(others, default=-1) or len({names[j] for j in axes}) < len(axes):
        return None
    roles = find_roles([names[j] for j in others])
    if len(others) == 1 < len(axes) and vocabulary.SIGNAL.fullmatch(names[others[0]]):
        roles = [Role.SAMPLE]
    return None if roles is None else (axes, dict(zip(others, roles, strict=True)))


def find_runs(names: Sequence[str]) -> dict[str, dict[int, str]]:
    """A row's channels, such as "spectrum_740" and "raw_740", each with its axis by column."""
    runs: dict[str, dict[int, str]] = {}
    for j, name in enumerate(names):
        if len(name) < 100 and (match := _POINT.fullmatch(name)):
            runs.setdefault(match[1], {})[j] = match[2]
    axes = {name: [*run.values()] for name, run in runs.items() if len(run) >= SHORTEST_SPECTRUM}
    first = next(iter(axes.values()), ["0"])
    alike = {name: runs[name] for name, axis in axes.items() if axis == first}
    return alike if len(alike) > 1 and float(first[0]) > 1 else {}


def ratio_column(rows: Sequence[Row]) -> int | None:
    """The column that is computed from the others, as reflectance is from sample and reference."""
    width = rows[0].extent
    if not 4 <= width <= 6 or len(rows) < SHORTEST_SPECTRUM:
        return None
    values = np.array([row.values[:width] for row in rows])
    zero = np.zeros(len(rows))
    for result, sample, reference in permutations(range(width - 1, 0, -1), 3):
        darks = [values[:, j] for j in range(1, width) if j not in (result, sample, reference)]
        own = values[:, result]
        with np.errstate(all="ignore"):
            for dark in [zero, *darks]:
                ratio = (values[:, sample] - dark) / (values[:, reference] - dark)
                for computed in (ratio, 100 * ratio, -np.log10(ratio)):
                    error = np.abs(computed - own)
                    if (error < 0.01 * np.minimum(np.abs(own), 10 * own.std())).mean() > 0.8:
                        return result
    return None
