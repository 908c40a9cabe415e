"""Simulated studies with a known truth, for tests, examples and benchmarks."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array


def latent_blocks(
    n_samples: int,
    widths: Sequence[int],
    n_responses: int = 1,
    n_factors: int = 4,
    noise: float = 0.1,
    seed: int = 0,
) -> tuple[list[Array], Array]:
    """Blocks and responses that are all mixtures of the same normal factors, plus white noise."""
    random = np.random.default_rng(seed)
    factors = random.normal(size=(n_samples, n_factors))

    def mixture(width: int) -> Array:
        values = random.normal(scale=noise, size=(n_samples, width))
        values += factors @ random.normal(size=(n_factors, width))
        return values

    return [mixture(width) for width in widths], mixture(n_responses)


def spectra(amounts: Array, n_variables: int, width: float, noise: float, seed: int = 0) -> Array:
    """Spectra of mixtures (n, substances), each substance a Gaussian band.

    `width` is a share of the axis. Broad bands and little noise make ill-conditioned data.
    """
    random = np.random.default_rng(seed)
    axis, centres = np.linspace(0, 1, n_variables), np.linspace(0.1, 0.9, amounts.shape[1])
    bands: Array = np.exp(-0.5 * ((axis - centres[:, None]) / width) ** 2)
    return amounts @ bands + random.normal(scale=noise, size=(len(amounts), n_variables))
