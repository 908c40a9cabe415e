"""Weights for candidates, from their errors on held-out standards."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, Mask

LEAST_SHARE = 0.05  # of the heaviest candidate's weight
MOST_POWER = 10


def shares(errors: Array, n_specimens: int) -> Array:
    """(candidates,) from errors (candidates, m, q), with NaN where a candidate failed.

    The likelihood of m errors is their mean square to the power −m/2. Held-out errors depend on
    one another, so a lower power is used. Where no candidate matters, the first is taken.
    """
    squares = np.mean(errors**2, axis=1)
    works = np.isfinite(squares).all(axis=1)
    squares = squares[:, (squares[works] > 0).any(axis=0)]
    if not squares.size:
        return np.asarray(np.eye(len(errors))[0])
    losses = np.log(squares + 1e-16 * squares[works].max(axis=0)).mean(axis=1)
    weights = np.exp(-min(n_specimens / 3, MOST_POWER) * (losses - losses[works].min()))
    weights = np.where(works & (weights >= LEAST_SHARE), weights, 0.0)
    return np.asarray(weights / weights.sum())


def nested_shares(errors: Array, folds: Sequence[Mask], n_specimens: int) -> Array:
    """(candidates, m): for each standard, the weights that the other folds give."""
    failed = ~np.isfinite(errors).all(axis=(1, 2), keepdims=True)
    errors, found = np.where(failed, np.nan, errors), np.empty(errors.shape[:2])
    for held in folds:
        found[:, held] = shares(errors[:, ~held], n_specimens)[:, None]
    return found
