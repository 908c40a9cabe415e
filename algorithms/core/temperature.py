"""Class probabilities that held-out samples have earned: temperature scaling (Guo et al. 2017).

The log probabilities are divided by one number, so the classes keep their order.
"""

import numpy as np

from algorithms.base.arrays import Array, Indices

# Where a probability has underflowed. Held-out and new samples are cut off alike.
SMALLEST = 1e-300
COLDEST, COLD, HOTTEST = 1e-4, 0.5, 1e5
MOST_SAMPLES = 2000


def temper(probabilities: Array, temperature: float | Array) -> Array:
    """Probabilities (..., classes), softened by a temperature above 1, or else sharpened."""
    logits = np.log(np.maximum(probabilities, SMALLEST))
    odds = np.exp((logits - logits.max(axis=-1, keepdims=True)) / temperature)
    return np.asarray(odds / odds.sum(axis=-1, keepdims=True))


def fit_temperature(probabilities: Array, labels: Indices, n_specimens: float) -> float:
    """The temperature with the least Brier score on held-out probabilities (repeats, n, classes).

    Under the logarithmic score, one mislabelled sample could make the model doubt all the others.
    The targets are smoothed by Laplace's rule, so that n specimens, all classed rightly, earn
    (n + 1) / (n + 2) and not certainty.
    """
    repeats, _, classes = probabilities.shape
    found, labels = probabilities.reshape(-1, classes), np.tile(labels, repeats)
    if len(found) > MOST_SAMPLES:
        some = np.random.default_rng(0).choice(len(found), MOST_SAMPLES, replace=False)
        found, labels = found[some], labels[some]
    known = np.isfinite(found).all(axis=1)
    doubt = 1 / (n_specimens + 2)
    targets = np.where(labels[known, None] == np.arange(classes), 1 - doubt, doubt / (classes - 1))
    low, high = COLDEST, HOTTEST
    for _ in range(3):  # a grid, as the score can have several minima, and then finer ones
        grid = np.geomspace(low, high, 25)
        scores = ((temper(found[known], grid[:, None, None]) - targets) ** 2).sum(axis=(1, 2))
        # A few lucky samples must not make a model much surer. A heavy ridge does need that.
        best = int((scores + (grid < COLD) * known.sum() / n_specimens).argmin())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return float(grid[best])
