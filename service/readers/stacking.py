"""Several files as one block."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.errors import quote, quote_list
from algorithms.base.table import numbered
from algorithms.data.axes import axis, locate
from service.errors import Unreadable
from service.frame import Frame
from service.readers.reading import Reading, first_warnings
from service.schemas.data import FINDINGS


def stack_readings(files: Sequence[str], readings: Sequence[Reading]) -> Reading:
    """`read_as` keeps what was decided alike for all the files."""
    first = readings[0]
    if len(readings) == 1:
        return first
    sources: dict[str, list[str]] = {}
    for file, reading in zip(files, readings, strict=True):
        for warning in reading.warnings:
            sources.setdefault(warning, []).append(file)
    warnings = first_warnings(
        [f"File {quote_list(files, 3)}: {text}" for text, files in sources.items()]
    )
    units = {r.unit: file for file, r in zip(files, readings, strict=True) if r.unit}
    if len(units) > 1:
        (one, this), (other, that) = list(units.items())[:2]
        raise Unreadable(
            f"The files cannot be stacked: {quote(this)} holds {quote(one)}, but {quote(that)} "
            f"holds {quote(other)}. Export them in the same unit."
        )
    read_as = {
        key: value
        for key, value in first.read_as.items()
        if all((key, value) in other.read_as.items() for other in readings)
    }
    # Left out, these would mean that there is nothing to find. Null has them found in each file.
    found = {key for reading in readings for key in FINDINGS & reading.read_as.keys()}
    read_as |= dict.fromkeys(sorted(found - read_as.keys()))
    return Reading(_stack(files, [reading.frame for reading in readings]), read_as, warnings)


def _stack(files: Sequence[str], frames: Sequence[Frame]) -> Frame:
    """The frames' samples one after another, with the first frame's order of variables."""
    first = frames[0]
    orders = []
    for file, frame in zip(files, frames, strict=True):
        orders.append(locate(frame.variables, first.variables))
        if len(frame.variables) != len(first.variables) or (orders[-1] < 0).any():
            raise Unreadable(
                f"The files cannot be stacked: {quote(files[0])} has {_describe(first, frame)}, "
                f"but {quote(file)} has {_describe(frame, first)}."
            )
        if frame.has_ids != first.has_ids:
            raise Unreadable(f"Of {quote(files[0])} and {quote(file)}, only one has sample ids.")
    pairs = list(zip(frames, orders, strict=True))
    values = np.vstack([frame.values[:, order] for frame, order in pairs])
    textual = {
        j
        for f, order in pairs
        if f.text
        for j, k in enumerate(order.tolist())
        if f.variables[k] in f.text
    }
    text = {
        first.variables[j]: [cell for f, order in pairs for cell in f.labels(int(order[j]))]
        for j in sorted(textual)
    }
    samples = (
        [s for frame in frames for s in frame.samples] if first.has_ids else numbered(len(values))
    )
    return Frame(samples, first.variables, values, text, first.has_ids, first.has_names)


def _describe(frame: Frame, other: Frame) -> str:
    """A frame's variables, so as to show how they differ from the other's."""
    names = frame.variables
    own = [names[j] for j in np.flatnonzero(locate(other.variables, names) < 0).tolist()]
    reach = "" if np.isnan(axis(names)).any() else f" from {names[0]} to {names[-1]}"
    return f"{len(names)} variables{reach}" + (
        f" (it alone has {quote_list(own, 3)})" if own else ""
    )
