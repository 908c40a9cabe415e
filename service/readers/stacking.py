"""Several files as one block."""

from collections.abc import Sequence

import numpy as np

from algorithms.errors import quote, some
from algorithms.table import numbered
from service.assembly.variables import locate
from service.errors import Unreadable
from service.frame import Frame


def stack(files: Sequence[str], frames: Sequence[Frame]) -> Frame:
    """The frames' samples one after another, with the first frame's order of variables."""
    first = frames[0]
    if len(frames) == 1:
        return first
    orders = []
    for file, frame in zip(files, frames, strict=True):
        orders.append(locate(frame.variables, first.variables))
        if len(frame.variables) != len(first.variables) or (orders[-1] < 0).any():
            raise Unreadable(
                f"The files cannot be stacked: {quote(files[0])} has the variables "
                f"{some(first.variables)}, but {quote(file)} has {some(frame.variables)}."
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
