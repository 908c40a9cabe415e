"""Is there anything to find? A search among thousands of candidates can find luck in noise.

Evidence is n log(the mean's held-out loss / the model's), a likelihood ratio. Choosing anew without
each fold is not quite honest, for a chance correlation in the data helps in every fold alike. On
noise it reaches about 11. So where it is in doubt, the whole search is repeated in outer folds.
"""

from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.temperature import temper
from algorithms.methods.auto.pool import Pool, Predicted
from algorithms.validation.folds import Validation

LEAST, BEYOND_DOUBT = 4.0, 15.0
OUTER_FOLDS = 5
# With more samples, a model in doubt explains under a tenth, and is not worth five more searches.
MOST_SAMPLES = 150


def held_out(pool: Pool, averages: bool, progress: Progress) -> Predicted | None:
    """Predictions that allow for the search, or None if they are no better than the mean."""
    predicted = pool.nested(pool.everything, averages)
    if (evidence := pool.evidence(predicted)) >= BEYOND_DOUBT:
        return predicted
    if evidence < LEAST or len(pool.task.rows) > MOST_SAMPLES:
        return None
    folds = pool.task.partitions[0]
    outer = [np.concatenate(folds[k::OUTER_FOLDS]) for k in range(len(folds[:OUTER_FOLDS]))]
    progress.expect(len(outer) * len(folds))
    for held in outer:
        try:
            _search_without(pool, held, averages, predicted, progress.quiet())
        except InputError:  # too few samples are left, or a held-out one fails a step
            predicted.enter(
                held, pool.mean.values[:1, held], pool.mean.probabilities[:1, held], np.ones(1)
            )
        progress.advance(len(folds))
    return predicted if pool.evidence(predicted) >= LEAST else None


def _search_without(
    pool: Pool, held: Indices, averages: bool, predicted: Predicted, progress: Progress
) -> None:
    study = pool.task.study
    training, left_out = study.take(study.others(held)), study.take(held)
    validation = Validation(folds=min(OUTER_FOLDS, training.grouping.count))
    task = pool.task.on(training, validation.partitions(training, pool.seed))
    inner = Pool(
        task, [f for v in range(len(task.views)) for f in task.try_view(v, progress)], pool.seed
    )
    weights, values, probabilities = inner.weights(averages), [], []
    for c in np.flatnonzero(weights).tolist():
        member = inner.member(c)
        own = replace(left_out, blocks=tuple(part.of(left_out) for part in member.parts))
        said = member.method.fit(member.study(training)).project_study(own)
        values.append(said.values)
        odds = said.probabilities
        probabilities.append(
            np.zeros((len(held), 0)) if odds is None else temper(odds, inner.temperatures[c])
        )
    predicted.enter(held, np.array(values), np.array(probabilities), weights[weights > 0])
