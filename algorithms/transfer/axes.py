"""From the second instrument's axis to the model's."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.axes import Axis, axis, locate
from algorithms.transfer.affine import Affine, sparse

POINTS = 4  # a cubic: straight lines would leave corners, which derivatives magnify
LEAST_COVERED = 0.5
NM_CM = 1e7  # a wavelength in nm times its wavenumber in 1/cm


@dataclass(frozen=True, eq=False)
class Interpolation:
    variables: Sequence[str]  # those of the second instrument that are read
    map: Affine
    covered: Mask  # (p,): the model's variables that they reach. Others repeat the nearest.
    warnings: Sequence[str] = ()

    @classmethod
    def between(cls, theirs: Sequence[str], ours: Sequence[str], block: str) -> Self:
        found = locate(theirs, ours) >= 0
        if found.all():
            return cls(tuple(ours), Affine.identity(len(ours)), found)
        wanted, numeric, warnings = axis(ours), np.isfinite(axis(theirs)), []
        theirs, points = list(compress(theirs, numeric)), axis(theirs)[numeric]
        if not np.isfinite(wanted).all() or min(len(ours), len(set(points))) < POINTS:
            raise InputError(
                f"In block {quote(block)}, the standards have no variable "
                f"{quote_list(compress(ours, ~found))}. Name the variables as the model does, or "
                "both instruments' by their wavelengths."
            )
        columns, weights, covered = _stencils(points, wanted)
        if not covered.any() and (points > 0).all():
            columns, weights, covered = _stencils(NM_CM / points, wanted)
            warnings.append(f"The axis of block {quote(block)} was converted between nm and 1/cm.")
        if covered.mean() < LEAST_COVERED:
            raise InputError(
                f"In block {quote(block)}, the standards run from {points.min():g} to "
                f"{points.max():g}, and the model needs {wanted.min():g} to {wanted.max():g}. Fit "
                "a model on the range that both instruments have, and transfer that."
            )
        if not covered.all():
            warnings.append(
                f"In block {quote(block)}, the new instrument does not reach variable "
                f"{quote_list(compress(ours, ~covered))}, so the model works from the others. One "
                "that is fitted on the range that both instruments have may transfer better."
            )
        read, rows = np.unique(columns, return_inverse=True)
        each, shape = np.arange(len(ours))[:, None], (len(read), len(ours))
        local = sparse(weights, rows.reshape(columns.shape), each, shape)
        return cls(tuple(theirs[j] for j in read.tolist()), Affine.of(local), covered, warnings)


def _stencils(points: Array, wanted: Array) -> tuple[Indices, Array, Mask]:
    """For each wanted position, the points that give it and Lagrange's weights, both (p, 4).

    No stencil crosses a gap. A position within a step of a run counts as covered.
    """
    points, order = np.unique(points, return_index=True)
    nearest = np.rint(np.interp(wanted, points, np.arange(len(points)))).astype(np.intp)
    columns, weights = np.tile(nearest[:, None], POINTS), np.zeros((len(wanted), POINTS))
    weights[:, 0], covered = 1.0, np.equal(points[nearest], wanted)
    for run in (run.columns for run in Axis(points).runs if len(run.columns) >= POINTS):
        x = points[run]
        covered |= (wanted >= 2 * x[0] - x[1]) & (wanted <= 2 * x[-1] - x[-2])
        inside = (wanted >= x[0]) & (wanted <= x[-1])
        starts = np.clip(np.searchsorted(x, wanted[inside]) - POINTS // 2, 0, len(x) - POINTS)
        columns[inside] = run[starts[:, None] + np.arange(POINTS)]
        nodes = points[columns[inside]]
        for k in range(POINTS):
            others = np.delete(nodes, k, axis=1)
            ratios = (wanted[inside, None] - others) / (nodes[:, k, None] - others)
            weights[inside, k] = ratios.prod(axis=1)
    return order[columns], weights, covered
