"""How well a probability ranks one class against the rest."""

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask


def roc_curve(members: Mask, scores: Array) -> tuple[Array, Array]:
    """The false and the true positive rate at each threshold, from (0, 0) to (1, 1)."""
    order = np.argsort(-scores)
    ends = np.r_[scores[order][1:] != scores[order][:-1], True]  # ties pass a threshold together
    hits, alarms = (np.r_[0, np.cumsum(part[order])[ends]] for part in (members, ~members))
    return alarms / alarms[-1], hits / hits[-1]


def auc(labels: Indices, probabilities: Array) -> Array:
    """The area under each class's curve, (..., classes), from probabilities (..., n, classes).

    That is the chance that a member ranks above another sample, with a tie counted as half. It is
    NaN for a class that has no samples, or all of them.
    """
    n, classes = probabilities.shape[-2:]
    members = np.arange(classes)[:, None] == labels
    # A float that is not negative sorts as its bits do. A last bit marks the members, so that one
    # plain sort ranks them: above their ties, and then, with the mark reversed, below.
    keys = np.ascontiguousarray(odds(probabilities).mT).view(np.uint64) << 1
    above, below = (np.sort(keys | mark) & 1 for mark in (members, ~members))
    ranks = (above + 1 - below) @ np.arange(n, dtype=np.uint64) / 2
    sizes = members.sum(axis=1)
    pairs = sizes * (n - sizes)
    return np.asarray((ranks - sizes * (sizes - 1) / 2) / np.where(pairs > 0, pairs, np.nan))


def odds(probabilities: Array) -> Array:
    """Of each class against the rest. They still part samples whose probability rounds to 1."""
    with np.errstate(divide="ignore", over="ignore"):
        return probabilities / (probabilities @ (1 - np.eye(probabilities.shape[-1])))
