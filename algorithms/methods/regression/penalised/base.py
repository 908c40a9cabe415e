"""What ridge and kernel regression share: the penalty, the folds, and the outlier check."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from algorithms.base import threads
from algorithms.base.arrays import Array, Indices, safe_divide
from algorithms.base.errors import InputError, quote
from algorithms.base.progress import Progress
from algorithms.base.table import Findings
from algorithms.core.discriminant import Priors, posterior
from algorithms.core.fitted import Fitted, Projection
from algorithms.core.latent import LatentModel
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.methods.regression.penalised.solution import PENALTIES, Solution
from algorithms.methods.regression.pls import Pls

MOST_CHECKED = 10


class Design:
    """A training set as arrays, with what several fits to it can share."""

    def __init__(self, study: Study, most_scores: int = 0) -> None:
        self.study, self._most_scores = study, most_scores
        self.preprocessors = tuple(block.prepared.preprocessor for block in study.blocks)
        self.x = np.hstack(
            [b.prepared.centred * b.prepared.preprocessor.factors for b in study.blocks]
        )
        response = study.target.prepared
        self.y: Array = response.centred * response.preprocessor.factors
        self.response_centre = response.preprocessor.centre
        self.response_units = safe_divide(1.0, response.preprocessor.factors)

    @cached_property
    def gram(self) -> Array:
        return threads.gram(self.x)

    @cached_property
    def rotations(self) -> Array:
        """From x to PLS scores of unit length, (p, A)."""
        model = Pls(n_components=self._most_scores).fit(self.study)
        return np.asarray(np.vstack(model.rotations) / np.sqrt(model.score_squares))

    def scale(self, others: Study) -> Array:
        """Other samples, as the training samples are in x."""
        pairs = zip(self.preprocessors, others.blocks, strict=True)
        return np.hstack([p.scale(block.preprocessed_by(p)) for p, block in pairs])


@dataclass(frozen=True, eq=False, kw_only=True)
class PenalisedModel(Fitted):
    """It has no scores of its own. Those of a PLS model beside it give T² and Q."""

    monitor: LatentModel | None
    response_centre: Array  # (q,)
    response_units: Array  # (q,): undoes the response's scaling
    classifier: tuple[Array, Array] | None  # the discriminant's slopes and intercepts

    @abstractmethod
    def fitted(self, x: Array) -> Array:
        """The centred and scaled response (n, q) of scaled samples (n, p)."""

    @property
    def n_components(self) -> int:
        return 0 if self.monitor is None else self.monitor.n_components

    def project(self, blocks: Sequence[Array]) -> Projection:
        x = np.hstack([p.scale(b) for p, b in zip(self.preprocessors, blocks, strict=True)])
        centred = self.fitted(x) * self.response_units
        return replace(
            Projection({}) if self.monitor is None else self.monitor.project(blocks),
            values=centred + self.response_centre,
            probabilities=self.classifier and posterior(centred, *self.classifier),
        )

    def contributions(self, blocks: Sequence[Array]) -> tuple[Array, Array] | None:
        return None if self.monitor is None else self.monitor.contributions(blocks)

    def by_block(self, slopes: Array) -> list[Array]:
        """Slopes (q, p) on scaled data as each block's (p, q), for data that are not scaled."""
        edges = np.cumsum([len(p.centre) for p in self.preprocessors])[:-1]
        parts = zip(self.preprocessors, np.split(slopes.T, edges), strict=True)
        return [p.factors[:, None] * part * self.response_units + 0.0 for p, part in parts]


@dataclass(frozen=True, kw_only=True)
class Penalised(Method):
    penalty: float | None = None
    priors: Priors = "equal"
    n_checked: int | None = None  # the components of the outlier check, or 0 for none
    tries_larger: bool = False  # whether `penalty` is the last of those to choose from

    counts: ClassVar[tuple[str, ...]] = ("penalty",)
    pools_blocks: ClassVar[bool] = True

    @abstractmethod
    def predict_path(self, design: Design, x: Array, penalties: Array) -> tuple[Array, Solution]:
        """The centred and scaled response (L, m, q) of other samples, for each penalty."""

    @property
    def scores_needed(self) -> int:
        return 0

    def check(self, study: Study) -> None:
        for name in self.counts:
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int | float) and 0 < value < np.inf):
                raise InputError(f"It must be above 0, not {quote(value)}.", f"method.{name}")

    def self_tune(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        return replace(self, n_checked=self._checked(study)), Findings()

    def _checked(self, study: Study) -> int:
        usual = min(MOST_CHECKED, study.n_variables, max(study.grouping.count // 8, 1))
        return usual if self.n_checked is None else self.n_checked

    def bounded(self, study: Study, most: int) -> Self:
        return self if self.penalty else replace(self, penalty=PENALTIES[-1], tries_larger=True)

    def nested_candidates(self) -> list[Self]:
        if not self.tries_larger:
            return [self]
        return [replace(self, penalty=penalty, tries_larger=False) for penalty in PENALTIES]

    @property
    def penalties(self) -> Array:
        return np.array(PENALTIES if self.tries_larger else [self.penalty], dtype=float)

    def complexity(self, study: Study) -> tuple[int, float]:
        return 0, -(self.penalty or 0.0)

    def shared_fields(self, design: Design, solution: Solution) -> dict[str, Any]:
        """Those of a `PenalisedModel`."""
        study, classifier = design.study, None
        if study.classifies:
            slopes, intercepts = self._classifiers(design, solution)
            classifier = (slopes[0], intercepts[0])
        count = self._checked(study)
        return {
            "preprocessors": design.preprocessors,
            "monitor": Pls(n_components=count).fit(study) if count else None,
            "response_centre": design.response_centre,
            "response_units": design.response_units,
            "classifier": classifier,
        }

    def _classifiers(self, design: Design, solution: Solution) -> tuple[Array, Array]:
        sizes = design.study.target.values.sum(axis=0)
        return solution.classifiers(self.penalties, design.response_units, sizes, self.priors)

    def hold_out(
        self, study: Study, folds: Sequence[Indices], progress: Progress, diagnose: bool = False
    ) -> HeldOut:
        (result,) = hold_out_together([self], study, folds, progress)
        if diagnose and (count := self._checked(study)):
            check = Pls(n_components=count).hold_out(study, folds, progress.quiet(), diagnose)
            result.t2, result.residuals = check.t2, check.residuals
        return result


def hold_out_together(
    methods: Sequence[Penalised], study: Study, folds: Sequence[Indices], progress: Progress
) -> list[HeldOut]:
    """Each method's held-out predictions. They share each fold's Gram matrix and PLS scores."""
    results = [HeldOut.empty(study, len(method.penalties)) for method in methods]
    study = study.preprocessed()
    for held in folds:
        design = Design(study.take(study.others(held)), max(m.scores_needed for m in methods))
        x = design.scale(study.take(held))
        for method, result in zip(methods, results, strict=True):
            fitted, solution = method.predict_path(design, x, method.penalties)
            centred = fitted * design.response_units
            result.values[:, held] = centred + design.response_centre
            if study.classifies:
                rule = method._classifiers(design, solution)
                result.probabilities[:, held] = posterior(centred, *rule)
            result.components.append(0)
            progress.changed()
        progress.advance()
    return results
