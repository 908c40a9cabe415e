"""Ways to make the second instrument's spectra look like the first's, learned from standards.

Each is ridged towards changing nothing but the mean, which is all that a few standards can show
for sure. Direct and piecewise direct standardisation are those of Wang, Veltkamp and Kowalski
(1991).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.state import stored
from algorithms.transfer.affine import Affine, Sparse, diagonal, sparse
from algorithms.transfer.channels import Channels

Family = Literal["bias", "pds", "ds", "blind"]


@stored("standardisation")
@dataclass(frozen=True, eq=False)
class Standardisation:
    """A map that removes noise would also hide outliers, so T² and Q may have one of their own."""

    for_values: Affine
    milder: Affine | None = None

    @property
    def for_checks(self) -> Affine:
        return self.milder or self.for_values


@dataclass(frozen=True, eq=False)
class Population:
    """The training samples' mean (p,), and rows whose cross-product is their covariance."""

    mean: Array
    root: Array


@dataclass(frozen=True, eq=False)
class Pairs:
    """The standards on both instruments, each (m, p) on the model's axis."""

    first: Array
    second: Array
    channels: Channels
    population: Population | None

    @cached_property
    def centred(self) -> Array:
        return np.asarray(self.second - self.second.mean(axis=0))

    @cached_property
    def differences(self) -> Array:
        """What is left once the means agree."""
        return np.asarray(self.first - self.first.mean(axis=0) - self.centred)

    @cached_property
    def _weights(self) -> Sparse:
        return diagonal(self.channels.weights(self.differences, self.first))

    def metric(self, detail: bool) -> Sparse:
        """Spectra are compared after multiplying by this, so that noisy variables count less."""
        return self.channels.detail @ self._weights if detail else self._weights

    def matching_means(self, map: Affine) -> Affine:
        return map.taking(self.second.mean(axis=0), self.first.mean(axis=0))

    @cached_property
    def aligned(self) -> tuple[Affine, "Pairs"]:
        """The systematic difference, and the standards without it."""
        map = piecewise(self, 0.03) if self.channels.axis is None else smooth_piecewise(self, 3)
        return map, Pairs(self.first, map(self.second), self.channels, self.population)


def bias(pairs: Pairs) -> Affine:
    return pairs.matching_means(Affine.identity(pairs.channels.p))


def piecewise(pairs: Pairs, ridge: float) -> Affine:
    """Each variable's difference is regressed on a window of the second instrument's."""
    windows, p = pairs.channels.windows, pairs.channels.p
    x = pairs.centred.T[windows]  # (p, width, m)
    slopes = _ridged(x @ x.mT, x @ pairs.differences.T[:, :, None], ridge)[..., 0]
    local = sparse(slopes, windows, np.arange(p)[:, None], (p, p)) + diagonal(np.ones(p))
    return pairs.matching_means(Affine.of(local))


def smooth_piecewise(pairs: Pairs, degree: int) -> Affine:
    """The windows share their coefficients: difference = gain x + shift x′ + broadening x″.

    Each of the three is a polynomial along the axis, so a few standards fix them well.
    """
    channels, metric = pairs.channels, pairs.metric(detail=True)
    polynomials = channels.polynomials(degree)
    derivatives = [channels.derivative(order) for order in range(3)]
    changes = [pairs.centred @ derivative for derivative in derivatives]
    design = np.array([(x * curve @ metric).ravel() for x in changes for curve in polynomials])
    lengths = np.linalg.norm(design, axis=1)
    design /= np.where(lengths > 0, lengths, 1.0)[:, None]
    slopes = _ridged(design @ design.T, design @ (pairs.differences @ metric).reshape(-1, 1), 0.01)
    curves = (slopes[:, 0] / np.where(lengths > 0, lengths, 1.0)).reshape(3, -1) @ polynomials
    local = sum(d @ diagonal(curve) for d, curve in zip(derivatives, curves, strict=True))
    return pairs.matching_means(Affine.of(local + diagonal(np.ones(channels.p))))


def direct(pairs: Pairs, ridge: float, detail: bool) -> Affine:
    """The differences are regressed on the second instrument's whole spectra."""
    metric = pairs.metric(detail)
    x = pairs.centred @ metric
    weights = metric @ _ridged(x @ x.T, x, ridge).T
    unchanged = diagonal(np.ones(pairs.channels.p))
    return pairs.matching_means(Affine.of(unchanged, weights, pairs.differences))


def blind(pairs: Pairs, noise: float, detail: bool, denoise: bool) -> Standardisation:
    """Splits a spectrum into sample, difference between instruments, and noise (Wiener's filter).

    With the training covariance S and that of the differences D, the sample is x (S + D + aI)⁻¹ S.
    Least squares on that is ridge regression refitted with the differences added as samples of
    response zero: a repeatability file. As a filter it needs no refit, and so suits every method.
    Unless it is to `denoise`, it removes the difference alone, x (S + D + aI)⁻¹ D.
    """
    population, metric, p = pairs.population, pairs.metric(detail), pairs.channels.p
    assert population is not None
    differences, k = pairs.differences / np.sqrt(len(pairs.first) - 1), len(population.root)
    x = np.vstack([population.root, differences]) @ metric
    gram = x @ x.T
    penalty = noise * gram.diagonal()[k:].mean() + 1e-13 * gram.trace() or 1.0
    weights = metric @ np.linalg.solve(gram + penalty * np.eye(len(x)), x).T
    origin = population.mean + pairs.second.mean(axis=0) - pairs.first.mean(axis=0)
    milder = Affine.of(diagonal(np.ones(p)), -weights[:, k:], differences)
    if not denoise:
        return Standardisation(milder.taking(origin, population.mean))
    sample = Affine.of(diagonal(np.zeros(p)), weights[:, :k], population.root)
    return Standardisation(*(map.taking(origin, population.mean) for map in (sample, milder)))


def blind_after_aligning(
    pairs: Pairs, noise: float, detail: bool, denoise: bool
) -> Standardisation:
    first, rest = pairs.aligned
    found = blind(rest, noise, detail, denoise)
    return Standardisation(
        found.for_values.after(first), found.milder and found.milder.after(first)
    )


def _ridged(gram: Array, right: Array, ridge: float) -> Array:
    """(G + λI)⁻¹ `right`, where λ is `ridge` times the mean of G's diagonal."""
    penalty = ridge * gram.diagonal(axis1=-2, axis2=-1).mean(axis=-1)[..., None, None]
    ridged = gram + np.where(penalty > 0, penalty, 1) * np.eye(gram.shape[-1])
    return np.asarray(np.linalg.solve(ridged, right))


@dataclass(frozen=True)
class Candidate:
    family: Family
    words: str
    learn: Callable[..., Affine | Standardisation]
    settings: tuple[float, ...] = ()

    def __call__(self, pairs: Pairs) -> Standardisation:
        found = self.learn(pairs, *self.settings)
        return found if isinstance(found, Standardisation) else Standardisation(found)


def candidates(spectrum: bool) -> list[Candidate]:
    found = [Candidate("bias", "the mean difference", bias)]
    found += [Candidate("pds", f"ridge {r:g}", piecewise, (r,)) for r in (0.03, 1.0)]
    if spectrum:
        found += [Candidate("pds", f"smooth, degree {d}", smooth_piecewise, (d,)) for d in (1, 6)]
    for detail in (False, True)[: 1 + spectrum]:
        on = " on derivatives" if detail else ""
        found += [Candidate("ds", f"ridge {r:g}{on}", direct, (r, detail)) for r in (0.002, 0.1)]
    # Whether on derivatives, whether to denoise, and the noise as a share of the differences.
    filters = [(False, False, 0.03), (False, True, 0.03), (False, True, 1.0)]
    if spectrum:
        filters = [(False, False, 1e-4), (False, True, 1e-4), (True, False, 0.003)]
        filters += [(True, True, noise) for noise in (3e-4, 0.003, 0.03)]
    for learn, after in ((blind, ""), (blind_after_aligning, ", after pds")):
        for detail, denoise, noise in filters:
            words = f"noise {noise:g}{' on derivatives' * detail}{', denoised' * denoise}{after}"
            found.append(Candidate("blind", words, learn, (noise, detail, denoise)))
    return found
