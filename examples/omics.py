"""Writes a simulated omics study into the current folder: python examples/omics.py.

30 subjects are sampled before and after a treatment, which moves the first 8 genes and the first
4 metabolites. Subjects and batches move all of them, and by more.
"""

from pathlib import Path

import numpy as np

random = np.random.default_rng(1)
subjects, after = np.repeat(np.arange(30), 2), np.arange(60) % 2
batches = random.permutation(60) % 3
samples = [f"S{number:02}" for number in range(1, 61)]


def logarithms(width: int, moved: int) -> np.ndarray:
    values = random.normal(7, 1, width) + random.normal(0, 0.25, (60, width))
    values += random.normal(0, 0.8, (30, width))[subjects]
    values += random.normal(0, 0.5, (3, width))[batches]
    values += random.normal(size=(60, 2)) @ random.normal(0, 0.1, (2, width))
    values[:, :moved] += np.outer(after, random.choice([-0.7, 0.7], moved))
    return values


def write(name: str, head: list[str], rows: list[list[str]]) -> None:
    Path(name).write_text("".join("\t".join(row) + "\n" for row in [head, *rows]))


counts = random.poisson(np.exp(logarithms(200, 8)))
rows = [[f"gene{j + 1:03}", *map(str, row)] for j, row in enumerate(counts.T)]
write("genes.tsv", ["Geneid", *samples], rows)

cells = np.char.mod("%.1f", np.exp(logarithms(40, 4)))
cells[random.random(cells.shape) < 0.08] = "NA"
rows = [[f"met{j + 1:02}", *row] for j, row in enumerate(cells.T)]
write("metabolites.tsv", ["Metabolite", *samples], rows)

design = zip(samples, subjects, after, batches, strict=True)
rows = [[s, f"P{p + 1}", ("before", "after")[a], "ABC"[b]] for s, p, a, b in design]
write("design.tsv", ["sample", "subject", "visit", "batch"], rows)
