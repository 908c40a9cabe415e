"""Small studies for the tests of the mathematics."""

import numpy as np

from algorithms.base.table import numbered
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study, indicators
from algorithms.simulate import latent_blocks, spectra


def study_of(blocks, y=None, *, y_scale="none", groups=None, **recipe):
    """Blocks named a, b, ..., with the responses y1, y2, ... or, for text, classes."""
    samples = numbered(len(blocks[0]))
    predictors = tuple(
        Block(name, samples, numbered(x.shape[1]), x, Recipe(**recipe))
        for name, x in zip("abcdefghijkl", blocks, strict=False)
    )
    if y is None:
        return Study(predictors)
    if y.dtype.kind == "U":
        response = indicators("y", samples, y.tolist(), Recipe(scale=y_scale))
        return Study(predictors, response, True, groups)
    names = [f"y{k}" for k in numbered(y.shape[1])]
    return Study(predictors, Block("y", samples, names, y, Recipe(scale=y_scale)), False, groups)


def simulated(n=30, widths=(40, 6), q=1, seed=0, **options):
    return study_of(*latent_blocks(n, widths, q, noise=0.3, seed=seed), **options)


def ill_conditioned(noise, n=40, p=300):
    """Broad overlapping bands: the singular values fall by many orders of magnitude."""
    random = np.random.default_rng(1)
    amounts = random.uniform(size=(n, 14))
    x = spectra(amounts, p, width=0.12, noise=noise)
    return [x[:, : p // 2], x[:, p // 2 :]], amounts[:, 6:7] + random.normal(0, 0.01, (n, 1))


def classes_of(y, count=3):
    ranks = y[:, 0].argsort().argsort()
    return np.array(list("ABCDEF"))[ranks * count // len(y)]


def assert_close(got, want, tolerance=1e-9):
    """Equal to within a share of the largest expected magnitude."""
    want = np.asarray(want, dtype=float)
    np.testing.assert_allclose(got, want, rtol=0, atol=tolerance * np.nanmax(np.abs(want)))
