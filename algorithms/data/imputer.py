"""Estimating a sample's holes from its other variables, in all its blocks, by a low-rank model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from algorithms.base.arrays import LARGEST, Array, Indices, safe_divide
from algorithms.base.state import stored
from algorithms.base.thinning import evenly
from algorithms.data.conditions import subject_sums
from algorithms.data.factors import Factors

MOST_SAMPLES = 2000  # the factors are learned from so many
# Logarithms are tried if they raise the mean log-likelihood of a cell by this much (Box and Cox).
SKEWED = 0.05


@stored("imputer")
@dataclass(frozen=True, eq=False)
class Imputer:
    """For raw blocks side by side, (n, p). The arrays are (p,).

    In a paired design the factors describe the departures from each subject's own mean.
    """

    blocks: Sequence[str]
    logged: Array  # 1 where the model is of logarithms
    floors: Array  # no estimate is lower, so that a later logarithm can be taken
    centre: Array
    spread: Array  # 0 for a constant, and NaN for a variable that had no value
    factors: Factors  # of the variables that vary

    @classmethod
    def learn(
        cls, names: Sequence[str], widths: Sequence[int], x: Array, subjects: Indices | None = None
    ) -> Self:
        x = np.where(np.abs(x) <= LARGEST, x, np.nan)
        parts = [slice(*ends) for ends in pairwise(np.cumsum([0, *widths]).tolist())]
        floors, skewed = np.full(x.shape[1], -np.inf), np.zeros(x.shape[1])
        for part in parts:
            if not (x[:, part] < 0).any() and (positive := x[:, part] > 0).any():
                least = np.min(x[:, part], axis=0, where=positive, initial=np.inf)
                floors[part] = np.where(np.isfinite(least), least, least.min()) / 2
                skewed[part] = _is_skewed(np.maximum(x[:, part], floors[part]))
        fit = partial(cls._fit, tuple(names), x, parts, floors=floors, subjects=subjects)
        plain = fit(np.zeros(len(floors)))
        if not skewed.any():
            return plain
        # Mixtures of skewed amounts are of low rank as they are, and intensities as logarithms.
        other = fit(skewed)
        gains, better = plain._log_noise(x) - other._log_noise(x), skewed.copy()
        for part in parts:
            better[part] *= np.nansum(gains[part]) > 0
        return other if (better == skewed).all() else fit(better) if better.any() else plain

    @classmethod
    def _fit(
        cls,
        names: Sequence[str],
        x: Array,
        parts: Sequence[slice],
        logged: Array,
        floors: Array,
        subjects: Indices | None,
    ) -> Self:
        y = _logarithms(x, logged, floors)
        centre, spread = _moments(y)
        spread[spread <= 1e-14 * np.abs(centre)] = 0.0
        for part in parts:  # any value will do for a variable with none, if the steps can take it
            known = centre[part][~np.isnan(centre[part])]
            centre[part] = np.nan_to_num(centre[part], nan=np.median(known) if known.size else 1.0)
        varying = spread > 0
        ends = np.cumsum([0, *(varying[part].sum() for part in parts)]).tolist()
        own = [slice(a, b) for a, b in pairwise(ends) if b > a]
        z = (y - centre)[:, varying] / spread[varying]
        rows = evenly(np.arange(len(z)), MOST_SAMPLES)

        worth = 1.0 if subjects is None else 1 - len(np.unique(subjects)) / len(subjects)

        def learn(table: Array) -> Factors:
            return Factors.learn(table[rows], own, max(worth, 0.5))

        if subjects is None:
            return cls(names, logged, floors, centre, spread, learn(z))
        # A subject's mean needs its holes' estimates, which need the model: so go round twice.
        first = learn(_split(z, np.zeros(z.shape), subjects)[1])
        again = learn(_split(z, _paired(first, z, subjects)[1], subjects)[1])
        return cls(names, logged, floors, centre, spread, replace(again, mean=0 * again.mean))

    def _log_noise(self, x: Array) -> Array:
        """Each variable's log standard deviation of noise, in its own units. NaN for a constant."""
        varying, noise = self.spread > 0, np.full(len(self.spread), np.nan)
        noise[varying] = np.log(self.spread[varying] ** 2 * self.factors.noise) / 2
        return np.asarray(noise + self.logged * self.centre)

    def complete(self, x: Array, subjects: Indices | None = None) -> Array:
        """With estimates in the holes, but for a sample that has no value at all."""
        holes = np.isnan(x) | np.isnan(self.spread)
        holes[np.isnan(x).all(axis=1)] = False
        rows = np.flatnonzero(holes.any(axis=1))
        if not rows.size:
            return x
        if subjects is not None:
            rows = np.flatnonzero(np.isin(subjects, subjects[rows]))
        varying, logged = self.spread > 0, self.logged > 0
        y = _logarithms(
            np.where(np.abs(x[rows]) <= LARGEST, x[rows], np.nan), self.logged, self.floors
        )
        z = (y - self.centre)[:, varying] / self.spread[varying]
        if subjects is None:
            z = self.factors.expected(z)
        else:
            z = np.add(*_paired(self.factors, z, subjects[rows]))
        y[:] = self.centre
        y[:, varying] += z * self.spread[varying]
        y[:, logged] = np.exp(np.minimum(y[:, logged], np.log(LARGEST) - 1))
        y[:, varying] = np.maximum(y[:, varying], self.floors[varying])
        completed = x.copy()
        completed[rows] = np.where(holes[rows], y, x[rows])
        return completed

    def complete_blocks(self, blocks: Sequence[Array], subjects: Indices | None) -> list[Array]:
        edges = np.cumsum([block.shape[1] for block in blocks])[:-1]
        return np.hsplit(self.complete(np.hstack(blocks), subjects), edges)


def _logarithms(x: Array, logged: Array, floors: Array) -> Array:
    y, columns = x.copy(), logged > 0
    y[:, columns] = np.log(np.maximum(x[:, columns], floors[columns]))
    return y


def _moments(x: Array) -> tuple[Array, Array]:
    """Each column's mean and standard deviation, which are NaN if it has no value."""
    counts = (~np.isnan(x)).sum(axis=0)
    centre = np.nansum(x, axis=0) / np.where(counts > 0, counts, np.nan)
    return centre, np.sqrt(np.nansum((x - centre) ** 2, axis=0) / np.where(counts, counts, np.nan))


def _is_skewed(positive: Array) -> bool:
    (_, plain), (centre, spread) = _moments(positive), _moments(np.log(positive))
    varying = (spread > 1e-9) & (plain > 0)
    gains = np.log(plain[varying] / spread[varying]) - centre[varying]
    return bool(gains.size and gains.mean() > SKEWED)


def _split(z: Array, departures: Array, subjects: Indices) -> tuple[Array, Array]:
    """The subjects' means, given the holes' departures, and the known cells' own departures.

    A subject's only value of a variable says nothing of its departure, which is then NaN.
    """
    seen = ~np.isnan(z)
    counts = subject_sums(seen * 1.0, subjects)
    means = safe_divide(subject_sums(np.where(seen, z, departures), subjects), counts)
    return means, np.where(counts > 1, z - means, np.nan)


def _paired(factors: Factors, z: Array, subjects: Indices) -> tuple[Array, Array]:
    """The subjects' means and every cell's expected departure, each found from the other."""
    departures = np.zeros(z.shape)
    for _ in range(4):
        departures = factors.expected(_split(z, departures, subjects)[1])
    return _split(z, departures, subjects)[0], departures
