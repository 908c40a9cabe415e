"""Spectra that come on another axis than the model's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.axes import axis, locate
from service.frame import Frame

# A point is interpolated only between neighbours this many usual steps apart, at most.
WIDEST_GAP = 2.5


def _describe(values: Array) -> str:
    step = np.median(np.abs(np.diff(values)))
    return f"{len(values)} points from {values[0]:.10g} to {values[-1]:.10g}, {step:.6g} apart"


def on_axis(frame: Frame, source: str, wanted: Sequence[str], interpolate: bool) -> Frame:
    """The frame itself, unless it lacks points of a numeric axis and may be interpolated."""
    found = locate(frame.variables, wanted)
    if (found >= 0).all():
        return frame
    ours, theirs = axis(wanted), axis(frame.variables)
    columns = np.flatnonzero(~np.isnan(theirs))
    if np.isnan(ours).any() or len(ours) < 2 or len(columns) < 2:
        return frame  # not spectra: the absent variables are named later
    absent = quote_list(name for name, j in zip(wanted, found.tolist(), strict=True) if j < 0)
    both = (
        f"Block {quote(source)} has no variable {absent}: it has {_describe(theirs[columns])}, and "
        f"the model needs {_describe(ours)}."
    )
    if not interpolate:
        raise InputError(f"{both} If that is only another axis, ask for `interpolate=true`.")
    columns = columns[np.argsort(theirs[columns])]
    points = theirs[columns]
    right = np.clip(np.searchsorted(points, ours), 1, len(points) - 1)
    gaps, lacking = points[right] - points[right - 1], found < 0
    outside = (ours < points[0]) | (ours > points[-1])
    too_wide = gaps > WIDEST_GAP * np.median(np.diff(points))
    if (lacking & (outside | too_wide)).any() or not np.diff(points).all():
        raise InputError(f"{both} Interpolation cannot reach beyond the ends, or across a gap.")
    share = (ours - points[right - 1]) / gaps
    below, above = frame.values[:, columns[right - 1]], frame.values[:, columns[right]]
    values = np.where(lacking, below + share * (above - below), frame.values[:, found])
    return replace(frame, variables=wanted, values=values, text={})
