"""A block's samples as a model would see them, thinned to what a screen can show."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from algorithms.base.arrays import Array, Indices
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.axes import axis, gaps, within
from algorithms.data.steps import run_steps
from service.assembly import variables
from service.assembly.selection import select_predictors
from service.frame import Frame
from service.schemas.figures import PreviewIn
from service.schemas.spec import BlockSpec, Design

MOST_POINTS = 4000
MOST_VALUES = 600_000  # in an answer
MOST_SAMPLES = 3000
# Somebody is waiting, so fewer samples are shown of a block with more cells than this.
MOST_CELLS = 30_000_000
MOST_BASELINE_CELLS = 1_000_000  # each baseline is a search of its own


def preview(request: PreviewIn, frames: Mapping[str, Frame]) -> dict[str, Any]:
    block = request.block
    try:
        ((_, chosen),) = select_predictors(Design(blocks=[block]), frames, None, None)
    except InputError as error:
        raise InputError(
            error.message, (error.location or "").replace("blocks.0", "block")
        ) from None
    if block.recipes:
        raise InputError("Preview one recipe at a time, as `preprocess`.", "block.recipes")
    names, frame = chosen.variables, chosen.frame
    rows, warnings = _rows(block, len(frame.samples), len(names))
    samples = [frame.samples[row] for row in rows.tolist()]
    values = variables.gather(frame, rows, chosen.columns)
    if block.preprocess:
        values, faults = _preprocessed(request, names, samples, values)
        warnings += faults

    positions = axis(names)
    if not (on_axis := bool((np.abs(positions) < 1e100).all())):
        positions = np.arange(1.0, len(names) + 1)
    order = np.argsort(positions, kind="stable")
    if request.window is not None:
        inside = np.flatnonzero(within(positions[order], request.window))
        if not inside.size:
            raise InputError(f"No variable lies in {request.window}.", "window")
        order = order[max(inside[0] - 1, 0) : inside[-1] + 2]  # so that lines reach the edges
    breaks = np.flatnonzero(gaps(np.diff(positions[order]))) + 1
    most = min(request.points or MOST_POINTS, MOST_VALUES // len(samples))
    values = variables.gather(Frame(samples, names, values), np.arange(len(samples)), order)
    points, values, breaks = thinned(values, breaks, most)
    return {
        "samples": samples,
        "variables": [names[j] for j in order[points].tolist()],
        "positions": positions[order[points]].tolist(),
        "on_axis": on_axis,
        "falling": len(names) > 1 and bool((np.diff(positions) < 0).all()),
        "breaks": breaks.tolist(),
        "thinned": len(order) > most,
        "data": _rounded(values).tolist(),
        "warnings": warnings,
    }


def _rows(block: BlockSpec, n: int, p: int) -> tuple[Indices, list[str]]:
    slow = any(step.type == "baseline" for step in block.preprocess)
    most = min(max((MOST_BASELINE_CELLS if slow else MOST_CELLS) // p, 2), MOST_SAMPLES)
    if n <= most:
        return np.arange(n), []
    rows = np.linspace(0, n - 1, most).round().astype(np.intp)
    return rows, [f"Only {most:,} of the {n:,} samples are shown, evenly spaced, to save time."]


def _preprocessed(
    request: PreviewIn, names: Sequence[str], samples: Sequence[str], values: Array
) -> tuple[Array, list[str]]:
    """With NaN for a sample that cannot be preprocessed, and warnings that say why."""
    steps = [step.build().along(names) for step in request.block.preprocess]
    for position, step in enumerate(steps):
        if len(names) < step.fewest_variables:
            raise InputError(
                f"The block has {len(names)} variables, and this step needs at least "
                f"{step.fewest_variables}.",
                f"block.preprocess.{position}",
            )
    whole = np.isfinite(values).all(axis=1)
    teaching = whole & ~np.isin(np.array(samples, dtype=object), request.exclude_samples)
    if not teaching.any():
        raise InputError(
            f"In block {quote(request.block.source)}, every sample has text or a missing value, "
            "or is excluded. Choose the variables to preprocess.",
            "block",
        )
    faults = dict.fromkeys(np.flatnonzero(~whole).tolist(), "it has missing values")
    with np.errstate(all="ignore"):
        if teaching.all():
            result, _, failed = run_steps(steps, values, learn=True)
        else:
            if any(step.learns for step in steps):
                steps = list(run_steps(steps, values[teaching], learn=True)[1])
            result, _, failed = run_steps(steps, np.nan_to_num(values))
    faults = failed | faults
    result[list(faults)] = np.nan
    return result, [
        f"Sample {quote_list(samples[row] for row, why in faults.items() if why == reason)} cannot "
        f"be preprocessed, and is not shown: {reason}."
        for reason in dict.fromkeys(faults.values())
    ]


def thinned(values: Array, breaks: Indices, most: int) -> tuple[Indices, Array, Indices]:
    """About `most` points that keep every peak: their columns, their values, and the breaks.

    Each stretch of columns gives its extremes, at its two ends and in the order of its slope.
    """
    p = values.shape[1]
    if p <= most:
        return np.arange(p), values, breaks
    breaks = breaks if len(breaks) <= most // 4 else breaks[:0]  # so many gaps are no spectrum's
    even = np.linspace(0, p, most // 2 - len(breaks), endpoint=False).astype(np.intp)
    starts = np.union1d(even, breaks)
    ends = np.r_[starts[1:], p] - 1
    low, high = (pick.reduceat(values, starts, axis=1) for pick in (np.fmin, np.fmax))
    falls = values[:, starts] > values[:, ends]
    pairs = np.stack([np.where(falls, high, low), np.where(falls, low, high)], axis=2)
    columns = np.column_stack([starts, ends]).ravel()
    return columns, pairs.reshape(len(values), -1), 2 * np.searchsorted(starts, breaks)


def _rounded(values: Array) -> Array:
    """Digits that no screen shows would be most of the answer."""
    with np.errstate(all="ignore"):
        spreads = np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)
    # By the flattest sample, so that a wild one costs the others nothing.
    spread = spreads[spreads > 0].min(initial=np.inf)
    if not 1e-15 < spread < 1e15 or np.nanmax(np.abs(values)) > 1e100:
        return values
    return values.round(6 - math.floor(math.log10(spread)))
