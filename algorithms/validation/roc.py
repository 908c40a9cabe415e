"""How well a probability ranks one class against the rest."""

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask


def roc_curve(members: Mask, probabilities: Array) -> tuple[Array, Array]:
    """The false and the true positive rate at each threshold, from (0, 0) to (1, 1)."""
    order = np.argsort(-probabilities)
    ends = np.r_[np.diff(probabilities[order]) != 0, True]  # ties pass the threshold together
    hits, alarms = (np.r_[0, np.cumsum(part[order])[ends]] for part in (members, ~members))
    return alarms / alarms[-1], hits / hits[-1]


def auc(labels: Indices, probabilities: Array) -> Array:
    """The area under each class's curve, from (n, classes). NaN if it has no samples, or all.

    That is the chance that a member ranks above another sample, with a tie counted as half.
    """
    areas = np.full(probabilities.shape[1], np.nan)
    for k, column in enumerate(probabilities.T):
        members = labels == k
        ours, others = column[members], np.sort(column[~members])
        if pairs := len(ours) * len(others):
            below = others.searchsorted(ours, "left") + others.searchsorted(ours, "right")
            areas[k] = below.sum() / (2 * pairs)
    return areas
