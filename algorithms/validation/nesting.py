"""Folds that repeat a search. The best of many candidates did well on its folds partly by luck."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.validation.folds import Partition, Validation

Predicted = tuple[Array | None, Array | None]  # a fold's values and probabilities

OUTER_FOLDS, INNER_FOLDS = 5, 10
# A method that tunes itself does not count its candidates, and is taken to have had so many.
SELF_TUNED_PATHS = 10
SPECIMENS_PER_LOG_PATH = 40


def search_matters(paths: int, study: Study) -> bool:
    """Luck in the held-out error grows as log(candidates) / n, and beyond this is a few per cent.

    A path is the candidates that differ only in their count. A choice along one never matters.
    """
    if study.response is None or paths < 2:
        return False
    return bool(study.grouping.count < SPECIMENS_PER_LOG_PATH * (1 + np.log(paths)))


def outer_folds(folds: Partition) -> Partition:
    """Whole folds merged, so that groups and segments stay together. With two, none can nest."""
    if len(folds) < 3:
        return []
    return [np.concatenate(folds[start::OUTER_FOLDS]) for start in range(len(folds[:OUTER_FOLDS]))]


def inner_validation(validation: Validation) -> Validation:
    """The same, at no more than the cost of the default."""
    if validation.scheme == "custom":
        return validation
    return replace(validation, folds=min(validation.folds or INNER_FOLDS, INNER_FOLDS), repeats=1)


def hold_out_search(
    study: Study,
    folds: Partition,
    predict: Callable[[int], Predicted],
    plain: HeldOut,
    progress: Progress,
    steps: int,
) -> HeldOut:
    """`predict` searches without a fold, and applies what it finds. Each fold is so many `steps`.

    A fold that leaves too little for the search keeps its `plain` predictions, and is noted.
    """
    result = HeldOut.empty(study, 1)
    result.values[0], result.probabilities[0] = plain.values[-1], plain.probabilities[-1]
    for number, held in enumerate(folds):
        try:
            values, probabilities = predict(number)
        except (InputError, np.linalg.LinAlgError) as error:
            result.failures.append(str(error))
        else:
            result.values[0, held] = values
            if study.classifies:
                result.probabilities[0, held] = probabilities
        progress.advance(steps)
    return result
