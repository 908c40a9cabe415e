"""From the Tribe stage on all samples to a model that can be stored."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from algorithms.base.arrays import Array, leading_signs, safe_divide, whitening
from algorithms.core.discriminant import Priors
from algorithms.data.study import Study
from algorithms.methods.sparse.base import classifiers
from algorithms.methods.sparse.mddspls_model import MddsplsModel
from algorithms.methods.sparse.resamples import Resamples
from algorithms.methods.sparse.tribe import Filled, Observed, Tribe


def to_model(study: Study, tribe: Tribe, priors: Priors) -> MddsplsModel:
    """The stack must hold the one fit."""
    resamples = tribe.resamples
    _fix_signs(tribe)
    x, built = resamples.x, tribe.response_weights[0].any(axis=0)
    scores = tribe.scores[:, :, built]
    whitener = whitening(scores)
    loadings = (whitener @ tribe.products(scores @ whitener))[0].T
    (means,), (factors,) = tribe.scaling()
    centres, factors = x.origin + safe_divide(means, x.factors), x.factors * factors
    classifier = None
    if study.classifies:
        slopes, intercepts = classifiers(scores, resamples.weights, study, priors)
        classifier = (slopes[0], intercepts[0])
    several = np.full(len(study.blocks), len(study.blocks) > 1)
    return MddsplsModel(
        preprocessors=tuple(
            replace(block.prepared.preprocessor, centre=centres[part], factors=factors[part])
            for block, part in zip(study.blocks, x.parts, strict=True)
        ),
        threshold=float(tribe.thresholds[0]),
        largest_correlation=largest_correlation([block.observed for block in tribe.blocks]),
        block_weights=tuple(_all_variables(block, block.weights).T for block in tribe.blocks),
        super_weights=tribe.super_weights[0][:, built],
        response_weights=tribe.response_weights[0][:, built],
        effects=tribe.effects[0, built],
        loadings=tuple(loadings[part] for part in x.parts),
        whitener=whitener[0],
        response_centre=resamples.response_centre[0],
        response_units=resamples.response_units[0],
        classifier=classifier,
        fills=tuple(_fill(resamples, block) for block in tribe.blocks),
        rounds=tribe.rounds,
        converged=not tribe.moving[0],
        reunification=tribe.reunification(0, several).compact(),
    )


def largest_correlation(observed: Sequence[Observed]) -> float:
    return min(max(float(block.largest.max()) for block in observed), 1.0)


def _fix_signs(tribe: Tribe) -> None:
    """Make the largest entry of each column of U_b, and of the weights, positive. For one fit."""
    signs = [leading_signs(block.weights[0].T) for block in tribe.blocks]
    for block, sign in zip(tribe.blocks, signs, strict=True):
        block.weights = block.weights * sign[:, None] + 0.0
    tribe.block_scores = tribe.block_scores * np.concatenate(signs)
    tribe.super_weights = tribe.super_weights * np.concatenate(signs)[:, None]
    sign = leading_signs(tribe.rotations()[0].T)
    tribe.super_weights = tribe.super_weights * sign + 0.0
    tribe.response_weights = tribe.response_weights * sign + 0.0
    tribe.scores, tribe.effects = tribe.scores * sign, tribe.effects * sign[:, None] + 0.0


def _all_variables(block: Filled, rows: Array) -> Array:
    """One fit's rows (1, a, k) as (a, p), with zeros for the variables that did not pass."""
    whole = np.zeros((rows.shape[1], block.observed.values.shape[1]))
    whole[:, block.columns] = rows[0]
    return whole


def _fill(resamples: Resamples, block: Filled) -> Array | None:
    """One fit's map from 1 and the centred response to a filled row, in the block's units."""
    observed, x = block.observed, resamples.x
    if not observed.absent.any():
        return None
    slopes = _all_variables(block, block.slopes)
    start = observed.means[0] - observed.response_means[0, 0] @ slopes
    rows = np.vstack([start, safe_divide(slopes, resamples.response_units.T)])
    rows = safe_divide(rows, x.factors[observed.part])
    rows[0] += x.origin[observed.part]
    return rows
