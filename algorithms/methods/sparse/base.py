"""What the two sparse methods share: their checks, and folds and replicates in stacks."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from algorithms.base.arrays import Array, Indices, whitening
from algorithms.base.errors import InputError, quote
from algorithms.base.progress import Progress
from algorithms.core.discriminant import Priors, discriminant, posterior
from algorithms.core.fitted import Fitted
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut, Replicates
from algorithms.data.scaling import Scale
from algorithms.data.study import Study
from algorithms.methods.sparse.resamples import STACK_CELLS, Fits, Resamples, stacks


@dataclass(frozen=True, kw_only=True)
class SparseMethod(Method):
    priors: Priors = "proportional"

    default_scale: ClassVar[Scale] = "standard"

    @abstractmethod
    def fit_stack(
        self, resamples: Resamples, candidates: Sequence[Self], progress: Progress
    ) -> Iterator[Fits]:
        """The fits of each of these nested candidates. Use each before asking for the next."""

    @abstractmethod
    def stack_depth(self, study: Study) -> int:
        """The most numbers that one resample holds for each variable and sample."""

    def check(self, study: Study) -> None:
        for block in study.all_blocks:
            for name, wanted in (("scale", "standard"), ("weight", "none")):
                if (given := getattr(block.recipe, name)) != wanted:
                    raise InputError(
                        f"Block {quote(block.name)} has the {name} {quote(given)}, but this method "
                        f"standardises every variable so that lambda is a correlation. Leave "
                        f"`{name}` out.",
                        "response.scale" if block is study.response else name,
                    )

    def stack_size(self, study: Study) -> int:
        cells = self.stack_depth(study) * (study.n_variables + study.n_samples)
        return max(1, min(STACK_CELLS // cells, 256)) if study.shares_data else 1

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        candidates = self.nested_candidates()
        result = HeldOut.empty(study, len(candidates))
        for run in stacks(len(folds), self.stack_size(study)):
            stack = folds[run]
            weights = study.leaving_out(stack)
            if study.shares_data:
                resamples = Resamples(study, weights)
            else:
                resamples = Resamples.relearned(study, weights[0].astype(np.intp))
            for position, fits in enumerate(self.fit_stack(resamples, candidates, progress)):
                result.warnings += [d for d in fits.warnings() if d not in result.warnings]
                scores = [fits.held_scores(*fold) for fold in enumerate(stack)]
                self._predict(study, fits, stack, scores, result, position)
                if position == len(candidates) - 1:
                    result.components += fits.effects.any(axis=2).sum(axis=1).tolist()
                    if diagnose:
                        _diagnose(fits, stack, scores, result)
            progress.advance(len(stack))
        return result

    def _predict(
        self,
        study: Study,
        fits: Fits,
        folds: Sequence[Indices],
        scores: Sequence[Array],
        result: HeldOut,
        position: int,
    ) -> None:
        resamples = fits.resamples
        effects = fits.effects * resamples.response_units[:, None]
        for s, held in enumerate(folds):
            result.values[position, held] = scores[s] @ effects[s] + resamples.response_centre[s]
        if study.classifies:
            slopes, intercepts = classifiers(fits.scores, resamples.weights, study, self.priors)
            for s, held in enumerate(folds):
                result.probabilities[position, held] = posterior(
                    scores[s], slopes[s], intercepts[s]
                )

    def bootstrap_stack(self, study: Study) -> int:
        return min(self.stack_size(study), 50)

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        if not study.shares_data:
            return super().bootstrap(study, model, counts)
        resamples = Resamples(study, counts.astype(float))
        (fits,) = self.fit_stack(resamples, [self], Progress())
        rotations, factors = fits.rotations(), fits.scaling()[1] * resamples.x.factors
        effects = fits.effects * resamples.response_units[:, None]
        coefficients = factors[:, :, None] * (rotations.mT @ effects) + 0.0
        selected = np.any(rotations, axis=1, keepdims=True).mT.astype(float)
        values = {}
        for name, part in zip(study.names, resamples.x.parts, strict=True):
            values[f"coefficients/{name}"] = coefficients[:, part]
            values[f"selection/{name}"] = selected[:, part]
        return Replicates(values, np.zeros(len(counts), dtype=bool))


def classifiers(scores: Array, weights: Array, study: Study, priors: Priors) -> tuple[Array, Array]:
    """Each resample's discriminant on centred scores (S, n, A), which need not be orthogonal."""
    members = weights[:, :, None] * study.target.values
    whiteners = whitening(np.sqrt(weights)[:, :, None] * scores)
    slopes, intercepts = discriminant(
        (scores @ whiteners).mT @ members, members.sum(axis=1), priors
    )
    return whiteners @ slopes, intercepts


def _diagnose(
    fits: Fits, folds: Sequence[Indices], scores: Sequence[Array], result: HeldOut
) -> None:
    """Enter each held-out sample's T² and its blocks' parts of Q."""
    resamples, x = fits.resamples, fits.resamples.x
    whiteners = whitening(np.sqrt(resamples.weights)[:, :, None] * fits.scores)
    loadings = whiteners @ fits.products(fits.scores @ whiteners)
    means, factors = fits.scaling()
    starts = [part.start for part in x.parts]
    for s, held in enumerate(folds):
        unit = scores[s] @ whiteners[s]
        result.t2[held] = (resamples.sizes[s] - 1) * np.vecdot(unit, unit)
        residuals = (x.values[held] - means[s]) * factors[s]
        residuals -= fits.residual_scores(s, held) @ loadings[s]
        parts = np.add.reduceat(residuals**2, starts, axis=1)
        result.residuals[held] = np.where(x.absent[held], np.nan, parts)


def check_thresholds(values: object, location: str) -> None:
    """One λ, or several."""
    thresholds = np.asarray(values)
    if not (
        thresholds.size
        and thresholds.dtype.kind in "fiu"
        and ((thresholds >= 0) & (thresholds <= 1)).all()
    ):
        raise InputError(
            f"A threshold is a correlation, from 0 to 1, but this is {quote(values)}.", location
        )


def check_whole(value: object, least: int, location: str) -> None:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"It must be a whole number from {least}, not {quote(value)}.", location)
