"""Scoring numbers of orthogonal components by cross-validation."""

from collections.abc import Callable, Sequence

import numpy as np

from algorithms.base.arrays import safe_divide
from algorithms.base.progress import Progress
from algorithms.core.refitting import predict_folds
from algorithms.data.coordinates import Reduction
from algorithms.data.study import Study
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.linked import LinkedModel
from algorithms.methods.decomposition.onpls.joint import Counts, FilteredBlocks
from algorithms.methods.decomposition.onpls.search import Combination
from algorithms.methods.decomposition.onpls.spaces import JointSpaces
from algorithms.methods.decomposition.parts import Workspace
from algorithms.validation.folds import Validation

FOLDS = 10


def held_out_scorer(
    study: Study,
    graph: BlockGraph,
    counts: Counts,
    most: Sequence[int],
    seed: int,
    progress: Progress,
) -> Callable[[Combination], float]:
    """The mean q2 of the response, or else of the blocks, in folds that keep groups whole."""
    validation = Validation()
    if study.groups is not None:
        validation = Validation("groups", min(FOLDS, study.grouping.count))
    small, folds = study if graph.variable_links else Reduction.of(study).study, []
    for held in validation.partitions(study, seed)[0]:
        progress.changed()
        work = Workspace.of(small.take(small.others(held)), graph)
        spaces = JointSpaces(work.blocks, graph, counts.pairwise)
        folds.append(
            (held, work, FilteredBlocks(work.blocks, graph, spaces, counts.components, most))
        )

    def score(orthogonal: Combination) -> float:
        given = orthogonal, counts.pairwise, counts.row_orthogonal
        fits = (
            (h, w.study.n_samples, [LinkedModel.of(w, filters.fit(*given))])
            for h, w, filters in folds
        )
        found = predict_folds(small, fits, 1, progress.quiet(), diagnose=False)
        errors, totals = found.values[0], found.totals
        if study.response is not None:
            errors, totals = (errors - study.target.values) ** 2, study.target.squares[None]
        return float(1 - safe_divide(np.nansum(errors, axis=0), np.nansum(totals, axis=0)).mean())

    return score
