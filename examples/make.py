"""Writes the simulated example files: python examples/make.py."""

from pathlib import Path

import numpy as np

from algorithms.simulate import spectra


def write(name: str, samples: list[str], variables: list[object], values: np.ndarray) -> None:
    rows = [
        f"{s},{','.join(f'{x:.4f}' for x in row)}" for s, row in zip(samples, values, strict=True)
    ]
    header = ",".join(["sample", *map(str, variables)])
    (Path(__file__).parent / name).write_text("\n".join([header, *rows]) + "\n")


random = np.random.default_rng(7)
amounts = random.uniform(0.1, 0.9, size=(43, 4))
samples = [f"S{number:02}" for number in range(1, 44)]
reference = amounts[:, 1:3] * [30, 20] + random.normal(scale=0.2, size=(43, 2))
write("reference.csv", samples[:40], ["fat", "protein"], reference[:40])
for name, axis, values in [
    ("nir", range(1100, 2500, 28), spectra(amounts, 50, width=0.12, noise=0.004, seed=1)),
    ("raman", range(600, 1800, 30), spectra(amounts[:, ::-1], 40, width=0.04, noise=0.01, seed=2)),
]:
    values[42, 18:21] += 0.3 * (name == "raman")  # the last sample is contaminated
    write(f"{name}.csv", samples[:40], list(axis), values[:40])
    write(f"new_{name}.csv", samples[40:], list(axis), values[40:])

# Ten of the training samples on a second NIR instrument, with its own axis, gain and background.
axis = np.linspace(1100, 2472, 99)
second = 1.08 * spectra(amounts[:40:4], len(axis), width=0.125, noise=0.004, seed=3) + axis / 2e4
write("standards_nir.csv", samples[:40:4], [f"{x:g}" for x in axis], second)
