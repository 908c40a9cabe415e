"""An estimator's `cv` and `groups`, as the folds and groups of a validation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.model_selection import check_cv

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError
from algorithms.data.study import Study
from algorithms.validation.folds import Partition, Validation


@dataclass(frozen=True)
class GivenFolds(Validation):
    """Custom segments for each of several repeats."""

    rounds: Sequence[Sequence[Sequence[str]]] = ()

    def partitions(self, study: Study, seed: int) -> list[Partition]:
        return [Validation("custom", segments=s).partitions(study, seed)[0] for s in self.rounds]


def is_splitter(cv: Any) -> bool:
    """A splitter, or pairs of training and test rows."""
    return not isinstance(cv, str) and (hasattr(cv, "split") or hasattr(cv, "__iter__"))


def group_numbers(groups: Any, n_samples: int, name: str = "groups") -> Indices | None:
    if groups is None:
        return None
    labels = np.asarray(groups, dtype=object)
    if labels.shape != (n_samples,):
        raise InputError(
            f"It needs one label for each of {n_samples} samples, not the shape {labels.shape}.",
            name,
        )
    numbers: dict[Any, int] = {}
    for row, label in enumerate(labels):
        # NaN and NaT differ from themselves, and pandas' NA neither does nor does not.
        if label is None or str(label == label) != "True":
            raise InputError(f"Row {row} has no {name.removesuffix('s')}.", name)
        numbers.setdefault(label, len(numbers))
    return np.array([numbers[label] for label in labels])


def validation_of(cv: Any, select: Any, study: Study, y: Any, groups: Any) -> Validation:
    if not is_splitter(cv):
        return (
            Validation("loo", select=select) if cv == "loo" else Validation(folds=cv, select=select)
        )
    splits = check_cv(cv).split(study.blocks[0].values, y, groups)
    rounds = [
        [[study.samples[row] for row in fold] for fold in folds] for folds in _rounds(splits, study)
    ]
    return GivenFolds(
        "custom", repeats=len(rounds), segments=rounds[0], select=select, rounds=rounds
    )


def _rounds(splits: Any, study: Study) -> list[Partition]:
    """The test sets, in rounds that each hold out every sample once."""
    rows, units = np.arange(study.n_samples), study.grouping.numbers
    rounds: list[Partition] = []
    waiting: set[int] = set()
    unusable = InputError(
        "Its splits must hold out every sample once in each repeat, and train on all the others, "
        "as KFold, GroupKFold and RepeatedKFold do. For others, give `n_components` and use "
        "scikit-learn's GridSearchCV or cross_validate.",
        "cv",
    )
    for split in splits:
        try:
            train, test = (rows[np.asarray(part)] for part in split)
        except (IndexError, TypeError, ValueError):
            raise unusable from None
        if not waiting:
            rounds.append([])
            waiting = set(rows.tolist())
        if not waiting.issuperset(test) or not np.array_equal(np.sort([*train, *test]), rows):
            raise unusable
        if np.isin(units[test], units[train]).any():
            raise InputError(
                "It puts samples of one group on both sides of a split. Use a splitter that "
                "takes groups, such as GroupKFold, or a number of folds.",
                "cv",
            )
        waiting.difference_update(test)
        rounds[-1].append(test)
    if waiting or not rounds:
        raise unusable
    return rounds
