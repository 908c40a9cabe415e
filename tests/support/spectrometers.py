"""Simulated spectrometers that measure the same mixtures, each with its own faults."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

CENTRES = np.array([1180, 1290, 1400, 1520, 1630])
WIDTHS = np.array([45, 60, 40, 70, 50])


def mixtures(n, seed=0, prefix="S"):
    """The concentrations of five constituents. The first two are the responses."""
    index = pd.Index([f"{prefix}{i + 1}" for i in range(n)], name="sample")
    values = np.random.default_rng(seed).normal(1, 0.15, (n, 5))
    return pd.DataFrame(values, index, ["fat", "protein", "water", "starch", "ash"])


def references(samples, seed=0):
    noise = np.random.default_rng(seed).normal(0, 0.03, (len(samples), 2))
    return 10 * samples[["fat", "protein"]] + noise


@dataclass
class Spectrometer:
    axis: np.ndarray = field(default_factory=lambda: np.arange(1100.0, 1700, 10))
    shift: float = 0.0  # nm
    broadening: float = 1.0
    gain: float = 1.0
    stray: float = 0.0  # a constant, curved background
    wobble: float = 0.0  # a band that comes and goes, as with humidity
    noise: float = 0.002
    seed: int = 0

    def __post_init__(self):
        self.random = np.random.default_rng(self.seed)

    def measure(self, samples):
        x, n = self.axis + self.shift, len(samples)
        bands = np.exp(-0.5 * ((x - CENTRES[:, None]) / (self.broadening * WIDTHS[:, None])) ** 2)
        spectra = 0.5 + samples.to_numpy() @ bands + self.stray * np.cos((x - 1100) / 170)
        spectra += self.random.normal(0, self.wobble, (n, 1)) * np.exp(-(((x - 1210) / 30) ** 2))
        spectra += self.random.normal(0, self.noise, spectra.shape)
        return pd.DataFrame(self.gain * spectra, samples.index, [f"{v:.8g}" for v in self.axis])


def second_instrument(**changes):
    faults = {"shift": 6, "broadening": 1.05, "gain": 1.1, "stray": 0.1, "wobble": 0.02}
    return Spectrometer(**{**faults, "noise": 0.003, "seed": 1, **changes})
