"""The model that checks an average's samples for outliers, since the average has no scores."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.core.latent import LatentModel
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.data.block import Recipe
from algorithms.data.scaling import Scale
from algorithms.data.study import Study
from algorithms.methods.auto.average import with_filled_response
from algorithms.methods.auto.members import Member, Part
from algorithms.methods.regression.pls import Pls
from algorithms.validation.figures import held_out_score
from algorithms.validation.folds import Partition

MOST_COMPONENTS = 15
NO_RESIDUAL = 1e-16  # of a block's sum of squares


@stored("pls_by_block")
@dataclass(frozen=True, kw_only=True)
class PlsByBlock(Method):
    """A PLS model of each block alone, so that one instrument's fault raises no other's Q.

    They stand side by side in one latent model, which has T² and Q and predicts only the mean.
    """

    block_components: tuple[int, ...]

    counts: ClassVar[tuple[str, ...]] = ()

    def check(self, study: Study) -> None:
        """`Average` has seen to that."""

    def fit(self, study: Study) -> LatentModel:
        alone = [replace(study, blocks=(block,), classifies=False) for block in study.blocks]
        models = {
            b: Pls(n_components=count).fit(alone[b])
            for b, count in enumerate(self.block_components)
            if count
        }
        squares = np.concatenate([model.score_squares for model in models.values()])
        owners = np.repeat(list(models), [model.n_components for model in models.values()])
        parts = {}
        for name in ("weights", "loadings", "rotations"):
            parts[name] = tuple(np.zeros((len(x.variables), len(owners))) for x in study.blocks)
            for b, model in models.items():
                parts[name][b][:, owners == b] = getattr(model, name)[0]
        return replace(
            next(iter(models.values())),
            preprocessors=tuple(block.prepared.preprocessor for block in study.blocks),
            weights=parts["weights"],
            loadings=parts["loadings"],
            rotations=parts["rotations"],
            score_squares=squares,
            response_loadings=np.zeros((len(study.target.variables), len(owners))),
        )


def choose_monitor(
    study: Study,
    members: Sequence[Member],
    partitions: Sequence[Partition],
    held_out: Sequence[HeldOut],
    progress: Progress,
) -> Member:
    """Every block in use is modelled. The T² and Q of the folds are entered in `held_out`.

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
    method = PlsByBlock(block_components=tuple(counts))
    regressed = replace(own, classifies=False)
    checks = [method.hold_out(regressed, folds, progress, diagnose=True) for folds in partitions]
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

    A block with no residual is brought to a size of 1 instead.
    """
    usual = np.median(residuals, axis=0)
    sizes = np.array([block.prepared.total for block in study.blocks]) / study.n_samples
    squares = np.where(usual > NO_RESIDUAL * sizes, usual, sizes)
    return np.asarray(np.where(squares > 0, squares, 1.0) ** -0.5)


def _best_count(
    study: Study, most: int, partitions: Sequence[Partition], progress: Progress
) -> int:
    """The count that predicts best, or more if that would leave a large direction in Q."""
    most = max(min(most, study.n_variables), 1)
    tried = [Pls(n_components=most).hold_out(study, folds, progress) for folds in partitions]
    best = int(np.argmin([held_out_score(study, tried, a)[1].mean() for a in range(most)])) + 1
    (shares,) = Pls(n_components=most).fit(study).explained_x(study, slice(None)).values()
    left = 1 - np.cumsum([0.0, *shares])[: study.n_variables // 2 + 1]
    halving = np.flatnonzero((left[1:] < left[:-1] / 2) & (left[1:] > 1e-12)) + 1
    return int(halving.max(initial=best))
