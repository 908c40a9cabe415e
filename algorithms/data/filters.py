"""Filters along an axis. Each works on one run at a time, so nothing crosses a gap."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from math import factorial
from typing import Any

import numpy as np

from algorithms.base.arrays import SLICE_CELLS, Array, Mask
from algorithms.data.axes import Axis


def detrend(rows: Array, axis: Axis | None, order: int) -> Array:
    """The residuals from a polynomial in the position, fitted to each run."""
    if axis is None:
        return _residuals(rows, np.linspace(-1, 1, rows.shape[1]), order)
    residuals = np.zeros(rows.shape)
    for run in axis.runs:
        if len(run.columns) > order + 1:  # or else the polynomial meets every point
            x = run.positions - run.positions[0]
            residuals[:, run.columns] = _residuals(rows[:, run.columns], 2 * x / x[-1] - 1, order)
    return residuals


def _residuals(rows: Array, x: Array, order: int) -> Array:
    # Legendre polynomials span the same space as powers, and stay well conditioned.
    basis = np.linalg.qr(np.polynomial.legendre.legvander(x, order)).Q
    residuals: Array = rows - (rows @ basis) @ basis.T
    return residuals


@lru_cache(maxsize=32)
def savgol_matrix(axis: Axis, window: int, order: int, derivative: int) -> Any:
    """A sparse (p, p) matrix whose row j gives the local polynomial's derivative at variable j.

    Near a run's end the window stops moving, as in SciPy's `mode="interp"`.
    """

    def weights(offsets: Array) -> Array:
        return _savgol_weights(offsets, min(order, offsets.shape[1] - 1), derivative)

    return _window_matrix(axis, window, weights)


@lru_cache(maxsize=32)
def savgol_pattern(axis: Axis | None, p: int, window: int) -> Any:
    """The same matrix with a 1 for each variable of a window."""
    return _window_matrix(axis or _even(p), window, np.ones_like)


def _even(p: int) -> Axis:
    return Axis(np.arange(float(p)))


def _window_matrix(axis: Axis, window: int, weigh: Callable[[Array], Array]) -> Any:
    from scipy.sparse import coo_array

    weights, targets, sources = [], [], []
    for run in axis.runs:
        size = len(run.columns)
        width = min(window, size)
        for points in np.array_split(np.arange(size), 1 + size * width // SLICE_CELLS):
            windows = np.clip(points - width // 2, 0, size - width)[:, None] + np.arange(width)
            weights.append(weigh(run.positions[windows] - run.positions[points, None]).ravel())
            targets.append(np.repeat(run.columns[points], width))
            sources.append(run.columns[windows].ravel())
    cells = (np.concatenate(targets), np.concatenate(sources))
    return coo_array((np.concatenate(weights), cells), shape=(len(axis.values),) * 2).tocsr()


def whole_runs(cells: Mask, axis: Axis | None) -> Mask:
    """In each row (n, p), all of every run that holds one of the cells."""
    spread = np.empty(cells.shape, dtype=bool)
    for columns in [slice(None)] if axis is None else [run.columns for run in axis.runs]:
        spread[:, columns] = cells[:, columns].any(axis=1, keepdims=True)
    return spread


def _savgol_weights(offsets: Array, order: int, derivative: int) -> Array:
    """For windows (k, width), given as distances from the point that each is for."""
    if derivative > order:
        return np.zeros(offsets.shape)
    reach = np.abs(offsets).max(axis=1, keepdims=True) if order else np.ones((1, 1))
    powers = np.polynomial.polynomial.polyvander(offsets / reach, order)
    return np.asarray(
        np.linalg.pinv(powers)[:, derivative] * factorial(derivative) / reach**derivative
    )


def remove_baseline(
    rows: Array, axis: Axis | None, method: str, smoothness: float | None, **options: float
) -> Array:
    """Each row less the baseline that a Whittaker smoother of pybaselines finds in each run."""
    from pybaselines import Baseline
    from pybaselines.utils import ParameterWarning

    corrected = np.zeros(rows.shape)
    for run in (axis or _even(rows.shape[1])).runs:
        if (size := len(run.columns)) < 4:
            continue
        # The smoother takes steps to be even. Its penalty must grow as size⁴ to be equally stiff.
        x, grid = run.positions, np.linspace(run.positions[0], run.positions[-1], size)
        penalty = smoothness or 1e6 * (size / 1000) ** 4
        fit = getattr(Baseline(grid), method)
        with warnings.catch_warnings(action="ignore", category=ParameterWarning):
            for result, y in zip(corrected, rows[:, run.columns], strict=True):
                try:
                    baseline = fit(np.interp(grid, x, y), lam=penalty, **options)[0]
                    result[run.columns] = y - np.interp(x, grid, baseline)
                except ValueError:  # LinAlgError is one
                    result[run.columns] = np.nan
    return corrected
