"""The base of the methods that take orthogonal components one after another.

A subclass says how the components are chosen, in `extract`. That one function then serves the
final fit and every resample.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask, safe_divide
from algorithms.base.progress import Progress
from algorithms.core.discriminant import Priors, discriminant, posterior
from algorithms.core.fitted import Fitted
from algorithms.core.latent import LatentModel
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut, Replicates
from algorithms.data.study import Study
from algorithms.methods.regression.batched.extraction import Extraction
from algorithms.methods.regression.batched.rows import WeightedRows
from algorithms.methods.regression.batched.space import (
    STACK_CELLS,
    Space,
    fold_stacks,
    gram_choices,
    stack_size,
)


@dataclass(frozen=True, kw_only=True)
class SequentialMethod(Method):
    priors: Priors = "equal"

    tunable: ClassVar[tuple[str, ...]] = ("priors",)

    @property
    @abstractmethod
    def depth(self) -> int:
        """How many components `extract` takes."""

    @abstractmethod
    def extract(self, space: Space) -> Extraction: ...

    def batches(self, study: Study) -> bool:
        """Whether resamples can advance together."""
        return study.shares_data

    def complexity(self, study: Study) -> tuple[int, float]:
        return self.depth, study.n_variables

    def cost(self, study: Study, resamples: int) -> float:
        if resamples == 1 or not self.batches(study):
            return super().cost(study, resamples)
        n, q = study.target.values.shape
        grams = gram_choices(study, resamples * self.depth * q)
        width = sum(n if g else len(b.variables) for b, g in zip(study.blocks, grams, strict=True))
        each = 1e-5 + n * q * (3e-10 * width + 2e-8 * len(grams) + 2e-9 * self.depth)
        return float(self.depth * (3e-4 + resamples * each))

    def fit(self, study: Study) -> LatentModel:
        return self._model(study, self.run(study))

    def _model(self, study: Study, extraction: Extraction) -> LatentModel:
        weights = self.widen(study, [part.T for part in found_weights(extraction)])
        return LatentModel.from_weights(study, [part.T for part in weights], self.priors)

    def run(self, study: Study) -> Extraction:
        return self.extract(Space.whole(self.view(study)))

    def view(self, study: Study) -> Study:
        """The blocks that weights are taken from, for a method that leaves variables out."""
        return study

    def widen(self, study: Study, parts: Sequence[Array]) -> list[Array]:
        """From arrays (..., p) for the view's blocks to arrays for the study's."""
        return list(parts)

    def bootstrap_stack(self, study: Study) -> int:
        if not self.batches(study):
            return 1
        grams = gram_choices(study, 1000 * self.depth)
        fits = stack_size(study, grams, self.depth, study.n_samples)
        return max(
            1, min(100, fits, STACK_CELLS // (study.n_variables * len(study.target.variables)))
        )

    def bootstrap(self, study: Study, model: Fitted, counts: Array) -> Replicates:
        """All replicates at once, and again more carefully where that is unsure."""
        if not self.batches(study):
            return super().bootstrap(study, model, counts)
        view, rest = self.view(study), np.arange(len(counts))
        result = Replicates({}, np.zeros(len(counts), dtype=bool))
        for grams in (gram_choices(view, 1000 * self.depth), (), None):
            if grams is None:
                found, unsure = super().bootstrap(study, model, counts[rest]), rest[:0]
            else:
                extraction = self.extract(Space(view, WeightedRows(view, counts[rest]), grams))
                failed = (extraction.winners < 0).all(axis=1) & (model.n_scores > 0)
                found = Replicates(self.statistics(study, model, extraction), np.asarray(failed))
                unsure = rest[extraction.unsure]
            for name, values in found.values.items():
                result.values.setdefault(name, values)[rest] = values
            result.failed[rest], rest = found.failed, unsure
            if not rest.size:
                break
        return result

    def statistics(self, study: Study, model: Fitted, extraction: Extraction) -> dict[str, Array]:
        """The model's statistics for a whole stack."""
        parts = zip(study.names, self.widen(study, extraction.coefficients()), strict=True)
        return {f"coefficients/{name}": part.mT for name, part in parts}

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        """All folds at once: first by the fastest way, then more carefully where that is unsure."""
        result = HeldOut.empty(study, len(self.nested_candidates()))
        view = self.view(study)
        batches = self.batches(study) and (view is study or not diagnose)  # Q needs every variable
        for shortcuts in (True, False) if batches else ():
            unsure: list[Indices] = []
            for stack, space in fold_stacks(view, folds, self.depth, shortcuts) if folds else ():
                sure = self._record(self.extract(space), result, diagnose)
                unsure += [fold for fold, done in zip(stack, sure, strict=True) if not done]
                progress.advance(sum(sure))
            folds = unsure
        for held in folds:
            self._refit(study, held, result)
            progress.advance()
        return result

    def _record(self, extraction: Extraction, result: HeldOut, diagnose: bool) -> list[bool]:
        """Enter the held-out samples' results, and say which folds were sure of them."""
        space, rows = extraction.space, extraction.rows
        residuals = extraction.held_residuals() if diagnose else None
        sure = ~extraction.unsure
        keep = rows.real & sure[:, None]
        held = rows.held[keep]
        scores = rows.at_held(extraction.scores).mT  # (S, held, A)
        effects = safe_divide(extraction.loadings, space.response_factors[:, None, :])
        sizes = rows.sums(space.study.target.values) if space.study.classifies else np.zeros(0)
        self._predict(scores, effects, space.response_means, sizes, keep, held, result)
        if residuals is not None:
            result.t2[held] = ((rows.sizes[:, None] - 1) * np.vecdot(scores, scores))[keep]
            result.residuals[held] = residuals[keep]
        result.components += (extraction.winners[sure] >= 0).sum(axis=1).tolist()
        return list(sure.tolist())

    def _refit(self, study: Study, held: Indices, result: HeldOut) -> None:
        """One fold from its raw data. The one fit still gives every candidate on the path."""
        training = study.take(study.others(held))
        extraction = self.run(training)
        model = self._model(training, extraction)
        projection = model.project_study(study.take(held))
        found = extraction.winners[0] >= 0
        lengths = np.sqrt(model.score_squares)
        scores = np.zeros((1, len(held), self.depth))
        scores[0][:, found] = projection.scores["scores"] / lengths
        effects = np.zeros((1, self.depth, len(model.response_units)))
        effects[0, found] = (model.response_loadings * lengths).T * model.response_units
        sizes = training.target.values.sum(axis=0)[None] if study.classifies else np.zeros(0)
        keep = np.ones((1, len(held)), dtype=bool)
        self._predict(scores, effects, model.response_centre[None], sizes, keep, held, result)
        result.diagnose(held, projection, training.n_samples)
        result.components.append(model.n_scores)

    def _predict(
        self,
        scores: Array,
        effects: Array,
        means: Array,
        class_sizes: Array,
        keep: Mask,
        held: Indices,
        result: HeldOut,
    ) -> None:
        """Predict from held-out unit scores and their `effects` T′Y, for each candidate."""
        # A running sum: a component that adds nothing then gives an exact tie.
        running = np.cumsum(scores[:, :, :, None] * effects[:, None], axis=2)
        for position, candidate in enumerate(self.nested_candidates()):
            a = candidate.depth
            result.values[position, held] = (running[:, :, a - 1] + means[:, None])[keep]
            if class_sizes.size:
                rule = discriminant(effects[:, :a], class_sizes, self.priors)
                result.probabilities[position, held] = posterior(scores[:, :, :a], *rule)[keep]


@dataclass(frozen=True, kw_only=True)
class CountedMethod(SequentialMethod):
    """One whose candidates are its first 1, 2, ... `n_components` components."""

    n_components: int | None = None

    @property
    def depth(self) -> int:
        assert self.n_components is not None
        return self.n_components

    def check(self, study: Study) -> None:
        study.require_room(self.n_components or 1, "method.n_components")

    def bounded(self, study: Study, most: int) -> Self:
        return replace(self, n_components=self.n_components or most)

    def nested_candidates(self) -> list[Self]:
        return [replace(self, n_components=count + 1) for count in range(self.depth)]

    def as_fitted(self, fitted: Fitted) -> Self:
        return replace(self, n_components=max(fitted.n_components, 1))


def found_weights(extraction: Extraction) -> list[Array]:
    """The first resample's weights by block, (p, A), without the components that it lacks."""
    return [weights[0, extraction.winners[0] >= 0].T for weights in extraction.weights()]
