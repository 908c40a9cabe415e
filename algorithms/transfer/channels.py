"""What a standardisation needs to know of a block's variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide
from algorithms.data import filters
from algorithms.data.axes import Axis, axis_of
from algorithms.transfer.affine import Sparse, diagonal

FEWEST_CHANNELS = 20
ALIKE = 0.8  # the correlation of most neighbours in a spectrum is above this


@dataclass(frozen=True, eq=False)
class Channels:
    axis: Axis | None  # None for variables that are no spectrum
    covered: Mask  # (p,): those that the second instrument measures

    @classmethod
    def of(cls, variables: Sequence[str], rows: Array, covered: Mask) -> Self:
        axis = axis_of(variables) or Axis(np.arange(float(len(variables))))
        x = (rows - rows.mean(axis=0))[:, axis.order]
        x = safe_divide(x, np.linalg.norm(x, axis=0))
        ordered = len(variables) >= FEWEST_CHANNELS
        spectrum = ordered and np.median((x[:, 1:] * x[:, :-1]).sum(axis=0)) > ALIKE
        return cls(axis if spectrum else None, covered)

    @property
    def p(self) -> int:
        return len(self.covered)

    def _width(self, share: float, least: int = 5, most: int = 31) -> int:
        return min(max(int(self.p * share), least), most) | 1

    def derivative(self, order: int, share: float = 1 / 140) -> Sparse:
        """Spectra times this (p, p) are their derivatives, over that share of the variables."""
        if self.axis is None or order == 0:
            return diagonal(np.ones(self.p))
        return filters.savgol_matrix(self.axis, self._width(share), 2, order).T

    @cached_property
    def detail(self) -> Sparse:
        """A smooth first derivative, in which baselines and scatter count for little."""
        return self.derivative(1, 1 / 70)

    def weights(self, differences: Array, first: Array) -> Array:
        """(p,): 1 over the noise in each variable's `detail`, going by the standards (m, p)."""
        noise, signal = ((rows @ self.detail).var(axis=0) for rows in (differences, first))
        if self.axis is None:  # each has its own unit, and few standards to show its noise
            share = safe_divide(noise, signal).mean()
            return safe_divide(1.0, np.sqrt(noise + (share + 1e-12) * signal))
        near = filters.savgol_pattern(self.axis, self.p, self._width(1 / 20, 3, 101))
        noise = safe_divide(near @ (noise * self.covered), near @ self.covered.astype(float))
        floor = 1e-3 * np.median(noise[self.covered]) + 1e-12 * signal.mean()
        return safe_divide(self.covered, np.sqrt(noise + floor))

    @cached_property
    def windows(self) -> Indices:
        """Each variable's neighbours (p, width) and itself. A run's ends are repeated."""
        windows = np.arange(self.p)[:, None]
        if self.axis is not None:
            half = self._width(1 / 80) // 2
            windows = np.tile(windows, 2 * half + 1)
            for run in self.axis.runs:
                places = np.arange(len(run.columns))[:, None] + np.arange(-half, half + 1)
                windows[run.columns] = run.columns[np.clip(places, 0, len(run.columns) - 1)]
        return windows

    def polynomials(self, degree: int) -> Array:
        """Legendre's, along the axis, (degree + 1, p)."""
        assert self.axis is not None
        x = self.axis.values
        return np.polynomial.legendre.legvander(2 * (x - x.min()) / np.ptp(x) - 1, degree).T
