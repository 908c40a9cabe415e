"""Warnings about a search and what it chose."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from algorithms.base.errors import quote_list
from algorithms.data.study import Study
from algorithms.validation.figures import chance_loss
from algorithms.validation.folds import Partition

# A choice is far from the best at this multiple of its loss, and for classes this much above it.
FAR_LOSS, FAR_BALANCED_ERROR = 1.5, 0.05
NEGLIGIBLE_LOSS = 1e-12


def no_better_than_chance(study: Study, least_loss: float) -> list[str]:
    if not least_loss >= chance_loss(study):
        return []
    return [
        "No candidate predicts held-out samples better than "
        f"{'chance' if study.classifies else 'the mean'} does. Do not rely on this model."
    ]


def rank_ran_out(reached: Sequence[tuple[int, int]]) -> list[str]:
    """For each trial, the fewest components that a fold could fit, and those asked for."""
    if not (short := [pair for pair in reached if pair[0] < pair[1]]):
        return []
    fitted, asked = min(short)
    return [
        f"The rank of the data ran out in some folds, after {fitted} of {asked} "
        "components. There, larger counts repeat the last one that could be fitted."
    ]


def classes_in_one_fold(study: Study, partitions: Sequence[Partition]) -> list[str]:
    if not study.classifies:
        return []
    members = study.target.values
    held = [members[fold].sum(axis=0) for folds in partitions for fold in folds]
    if not (lost := study.target.variables_where(np.max(held, axis=0) == members.sum(axis=0))):
        return []
    return [
        f"All samples of class {quote_list(lost)} fall "
        "in one fold, which cannot learn it, so they all count as errors."
    ]


def far_from_best(study: Study, loss: float, least: float, best: Mapping[str, Any]) -> list[str]:
    """A few large errors can make the standard error nearly as large as the loss itself."""
    margin = FAR_BALANCED_ERROR if study.classifies else NEGLIGIBLE_LOSS
    if loss <= max(FAR_LOSS * least, least + margin):
        return []
    worse = f"an error {math.sqrt(loss / max(least, NEGLIGIBLE_LOSS)) - 1:.0%} above that"
    if study.classifies:
        worse = f"a balanced error of {loss:.1%}, against the {least:.1%}"
    return [
        f'The rule "one_se" chose a model with {worse} of the best candidate, '
        f"{json.dumps(best, default=str)}. The held-out errors are too few or too uneven to "
        'tell them apart. Look for outliers, or set `select` to "min".'
    ]
