"""Scoring numbers of orthogonal components by cross-validation."""

from collections.abc import Callable, Sequence

import numpy as np

from algorithms.base.arrays import safe_divide
from algorithms.base.progress import Progress
from algorithms.data.study import Study
from algorithms.methods.decomposition.graph import Graph
from algorithms.methods.decomposition.linked import LinkedModel
from algorithms.methods.decomposition.onpls.joint import Counts, Filters
from algorithms.methods.decomposition.onpls.search import Combination
from algorithms.methods.decomposition.onpls.spaces import Poll
from algorithms.methods.decomposition.parts import Workspace
from algorithms.methods.decomposition.space import narrowed
from algorithms.validation.folds import Validation

FOLDS = 10


def held_out_scorer(
    study: Study, graph: Graph, counts: Counts, most: Sequence[int], seed: int, progress: Progress
) -> Callable[[Combination], float]:
    """The mean q2 of the response, or else of the blocks, in folds that keep groups whole."""
    validation = Validation()
    if study.groups is not None:
        validation = Validation("groups", min(FOLDS, len(np.unique(study.groups))))
    small, folds = study if graph.variable_links else narrowed(study), []
    for held in validation.partitions(study, seed)[0]:
        progress.changed()
        work = Workspace.of(small.take(small.others(held)), graph)
        poll = Poll(work.blocks, graph, counts.pairwise[: len(graph.links)])
        filters = Filters(work.blocks, graph, poll, counts.components, most)
        folds.append((work, filters, small.take(held)))

    def score(orthogonal: Combination) -> float:
        errors, totals = [], []
        for work, filters, left_out in folds:
            progress.changed()
            joint = filters.fit(orthogonal, counts.pairwise, counts.row_orthogonal)
            model = LinkedModel.of(work, joint)
            blocks = model.preprocess(left_out, with_response=False)
            if study.response is None:
                error, total = model.block_errors(blocks)
            else:
                measured = left_out.target.values
                error = np.subtract(np.asarray(model.project(blocks).values), measured) ** 2
                total = (measured - study.response.prepared.preprocessor.centre) ** 2
            errors.append(error.sum(axis=0))
            totals.append(total.sum(axis=0))
        return float(1 - safe_divide(np.sum(errors, axis=0), np.sum(totals, axis=0)).mean())

    return score
