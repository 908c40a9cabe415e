"""Choosing samples: a representative few, or a share to set aside for testing."""

from typing import Literal

import numpy as np

from algorithms.base.arrays import SLICE_CELLS, Array, Indices, Mask, safe_divide
from algorithms.base.errors import InputError
from algorithms.data.study import Study

Choice = Literal["random", "kennard_stone"]


def kennard_stone(rows: Array, count: int) -> Indices:
    """So many of the rows (n, p), in the order of Kennard and Stone's rule.

    It takes the two that are farthest apart, and then again and again the row that is farthest
    from its nearest among those taken.
    """
    rows = rows - rows.mean(axis=0)
    if rows.shape[1] > len(rows):  # the same distances in n coordinates
        rows = np.asarray(np.linalg.qr(rows.T, mode="r")).T
    squares = np.vecdot(rows, rows)

    def distances(some: slice) -> Array:
        return np.asarray(squares[some, None] + squares - 2 * rows[some] @ rows.T)

    height = 1 + SLICE_CELLS // len(rows)
    reach = [distances(slice(i, i + height)).max(axis=1) for i in range(0, len(rows), height)]
    taken, nearest = [_farthest(np.concatenate(reach))], np.full(len(rows), np.inf)
    while len(taken) < min(count, len(rows)):
        last = taken[-1]
        np.minimum(nearest, distances(slice(last, last + 1))[0], out=nearest)
        nearest[last] = -np.inf
        taken.append(_farthest(nearest))
    return np.array(taken[:count], dtype=np.intp)


def _farthest(distances: Array) -> int:
    """The first of those that only rounding parts."""
    most = distances.max()
    return int((distances >= most - 1e-10 * abs(most)).argmax())


def coordinates(study: Study) -> Array:
    """The preprocessed, scaled blocks side by side, each with the same sum of squares."""
    blocks = [block.prepared for block in study.blocks if block.name not in study.apart]
    return np.hstack(
        [b.centred * safe_divide(b.preprocessor.factors, np.sqrt(b.total)) for b in blocks]
    )


def set_aside(study: Study, share: float, by: Choice, seed: int) -> Mask:
    """About this share of the samples (n,), in whole groups, and of each class alike.

    Kennard and Stone's rule picks the training samples, so that these span the rest.
    """
    groups, random = study.grouping, np.random.default_rng(seed)
    centres = groups.average(coordinates(study)) if by == "kennard_stone" else None
    aside, owed = np.zeros(groups.count, dtype=bool), 0.0
    for stratum in (np.flatnonzero(groups.classes == k) for k in np.unique(groups.classes)):
        if centres is None:
            order = random.permutation(stratum)
        else:
            order = stratum[kennard_stone(centres[stratum], len(stratum))[::-1]]
        # Two groups stay for training. What rounding takes from one class goes to the next.
        owed += share * groups.sizes[stratum].sum()
        totals = np.r_[0, np.cumsum(groups.sizes[order[:-2]])]
        count = int(np.abs(totals - owed).argmin())
        aside[order[:count]] = True
        owed = float(np.clip(owed - totals[count], -0.5, 0.5))
    if not aside.any():
        what = "samples" if study.groups is None else "groups"
        raise InputError(
            f"A share of {share:g} of {groups.count} {what} sets none aside, or leaves too few to "
            "train on.",
            "test_set.share",
        )
    return aside[groups.numbers]
