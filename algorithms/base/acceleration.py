"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable

import numpy as np

from algorithms.base.arrays import Array

MOST_STEPS = 40


def fixed_point(step: Callable[[Array], Array], start: Array, tolerance: float) -> Array | None:
    """One near the start, whether or not `step` itself would lead there, or None if it is slow.

    Each next point is the mixture of all results so far whose changes cancel best.
    """
    point, results, changes = start, [], []
    for _ in range(MOST_STEPS):
        results.append(result := step(point))
        changes.append(change := result - point)
        if np.linalg.norm(change) < tolerance:
            return result
        point = result
        if len(results) > 1:
            differences = np.diff(changes, axis=0)
            lengths = np.maximum(np.linalg.norm(differences, axis=1), 1e-300)
            mixture = np.linalg.lstsq(differences.T / lengths, change)[0] / lengths
            point = result - mixture @ np.diff(results, axis=0)
    return None
