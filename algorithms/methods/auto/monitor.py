"""The model that checks an average's samples for outliers, since the average has no scores."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.core.resamples import HeldOut
from algorithms.data.block import Recipe
from algorithms.data.scaling import Scale
from algorithms.data.study import Study
from algorithms.methods.auto.average import with_filled_response
from algorithms.methods.auto.members import Member, Part
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.sopls import SoPls
from algorithms.validation.figures import held_out_score
from algorithms.validation.folds import Partition

MOST_COMPONENTS = 15
NO_RESIDUAL = 1e-16  # of a block's sum of squares


def choose_monitor(
    study: Study,
    members: Sequence[Member],
    partitions: Sequence[Partition],
    held_out: Sequence[HeldOut],
    progress: Progress,
) -> Member:
    """SO-PLS, so that every block in use is modelled. Its T² and Q are entered in `held_out`.

    Each block is whole, and preprocessed as by the first of the members that uses it. A block that
    none uses gives no component, and is left raw, so that it may have holes.
    """
    used: dict[int, Recipe] = {}
    for part in (part for member in members for part in member.parts):
        used.setdefault(part.block, part.recipe)
    parts = tuple(
        Part(b, replace(used.get(b) or replace(block.recipe, steps=()), weight="none"))
        for b, block in enumerate(study.blocks)
    )
    scale: Scale = "none" if study.classifies else "standard"
    monitor = Member(parts, Pls(), tuple(range(len(study.target.variables))), scale)
    own = monitor.study(with_filled_response(study))
    fewest = study.n_samples - max(len(held) for folds in partitions for held in folds)
    room = min(MOST_COMPONENTS, min(fewest, study.grouping.count) // max(3, 2 * len(used)))
    counts = [
        _best_count(replace(own, blocks=(block,)), room, partitions, progress) if b in used else 0
        for b, block in enumerate(own.blocks)
    ]
    method = SoPls(block_components=dict(zip(study.names, counts, strict=True)))
    checks = [method.hold_out(own, folds, progress, diagnose=True) for folds in partitions]
    weights = _even_weights(own, checks[0].residuals)
    for result, check in zip(held_out, checks, strict=True):
        result.t2, result.residuals = check.t2, check.residuals * weights**2
    parts = tuple(
        replace(part, recipe=replace(part.recipe, weight=weight))
        for part, weight in zip(parts, weights.tolist(), strict=True)
    )
    return replace(monitor, parts=parts, method=method)


def _even_weights(study: Study, residuals: Array) -> Array:
    """They bring each block's usual Q to 1, or a noisy block would hide the others' faults.

    SO-PLS finds the same scores under any weights. A block with no residual keeps its size at 1.
    """
    usual = np.median(residuals, axis=0)
    sizes = np.array([block.prepared.total for block in study.blocks]) / study.n_samples
    squares = np.where(usual > NO_RESIDUAL * sizes, usual, sizes)
    return np.asarray(np.where(squares > 0, squares, 1.0) ** -0.5)


def _best_count(
    study: Study, most: int, partitions: Sequence[Partition], progress: Progress
) -> int:
    most = max(min(most, study.n_variables), 1)
    tried = [Pls(n_components=most).hold_out(study, folds, progress) for folds in partitions]
    return int(np.argmin([held_out_score(study, tried, a)[1].mean() for a in range(most)])) + 1
