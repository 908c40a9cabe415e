"""ddsPLS: PLS whose weights come from soft-thresholded covariances, with a λ for each component."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from algorithms.base.arrays import Array, leading_signs
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.core.fitted import Fitted, Statistic
from algorithms.core.latent import LatentModel
from algorithms.data.study import Study
from algorithms.methods.sparse.base import SparseMethod, check_thresholds, check_whole
from algorithms.methods.sparse.bootstrap_tuning import GRID_STEPS, BootstrapTuning, Criterion
from algorithms.methods.sparse.deflation import Deflation, deflate
from algorithms.methods.sparse.draws import check_drawable, draw
from algorithms.methods.sparse.resamples import Fits, Resamples
from algorithms.methods.sparse.selection import (
    nothing_selected,
    selection_findings,
    selection_statistics,
)


@stored("ddspls_model")
@dataclass(frozen=True, eq=False, kw_only=True)
class DdsplsModel(LatentModel):
    thresholds: tuple[float, ...]  # those asked for; there may be fewer components
    response_weights: Array  # (q, A)

    def describe(self, study: Study) -> Findings:
        findings = super().describe(study)
        gains = self.response_loadings**2 * self.score_squares / (study.n_samples - 1)
        findings.add(
            selection_findings(
                study, self.weights, self.response_weights, self.response_loadings, gains
            )
        )
        findings.summary["lambda"] = list(self.thresholds[: self.n_components])
        if self.thresholds and not self.n_components:
            largest = np.abs(Deflation(Resamples.whole(study)).covariances()).max()
            findings.warnings.append(nothing_selected(study, self.thresholds[0], largest))
        elif self.n_components < len(self.thresholds):
            findings.warnings.append(
                f"No variable passes lambda {self.thresholds[self.n_components]:.6g} for component "
                f"{self.n_components + 1}, so the model ends before it."
            )
        return findings

    def statistics(self, study: Study, model: Self) -> dict[str, Statistic]:
        return selection_statistics(study, self.weights, self.coefficients)


@stored("ddspls")
@dataclass(frozen=True, kw_only=True)
class Ddspls(SparseMethod):
    """`lambda_` is None until it is tuned, and empty if the bootstrap found no component."""

    lambda_: Sequence[float] | None = None
    lambdas: Sequence[float] | None = None
    replicates: int = 50
    max_components: int = 10
    criterion: Criterion = "r2_q2_gap"
    max_variables: int | None = None  # of each component

    counts: ClassVar[tuple[str, ...]] = ()
    validation_chooses: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name in ("lambda_", "lambdas"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, tuple(np.ravel(given).tolist()))

    @property
    def thresholds(self) -> tuple[float, ...]:
        return tuple(self.lambda_ or ())

    def check(self, study: Study) -> None:
        super().check(study)
        check_whole(self.replicates, 1, "method.replicates")
        check_whole(self.max_components, 1, "method.max_components")
        if self.max_variables is not None:
            check_whole(self.max_variables, 1, "method.max_variables")
            if self.lambda_ is None:
                raise InputError(
                    "It needs `lambda`, such as [0, 0, 0] for three components.",
                    "method.max_variables",
                )
        if self.lambdas is not None:
            check_thresholds(self.lambdas, "method.lambdas")
            if self.lambda_ is not None:
                raise InputError(
                    "Give `lambda`, a value for each component, or `lambdas`, a grid to tune "
                    "over, but not both.",
                    "method.lambdas",
                )
        if self.lambda_:
            check_thresholds(self.lambda_, "method.lambda")
            study.require_room(len(self.lambda_), "method.lambda")
        elif self.lambda_ is None:
            check_drawable(study)

    def self_tune(self, study: Study, seed: int, progress: Progress) -> tuple[Self, Findings]:
        if self.lambda_ is not None:
            return self, Findings()
        most = min(self.max_components, study.n_samples - 1, study.n_variables)
        counts = draw(study, seed, self.replicates)
        tuning = BootstrapTuning(study, counts, self.lambdas, self.criterion, most)
        thresholds, findings = tuning.run(progress)
        return replace(self, lambda_=thresholds, lambdas=None), findings

    def fit(self, study: Study) -> DdsplsModel:
        assert self.lambda_ is not None
        deflation = deflate(Resamples.whole(study), self.thresholds, self.max_variables)
        built = deflation.weights[0].any(axis=1)
        weights = deflation.weights[0, built].T
        signs = leading_signs(weights)
        model = DdsplsModel.from_weights(
            study,
            [weights[part] * signs + 0.0 for part in deflation.resamples.x.parts],
            self.priors,
            thresholds=tuple(float(own[0]) for own in deflation.thresholds),
            response_weights=deflation.response_weights[0, built].T * signs + 0.0,
        )
        passing = deflation.effects[0, built].T != 0
        return replace(model, response_loadings=np.where(passing, model.response_loadings, 0.0))

    def fit_stack(
        self, resamples: Resamples, candidates: Sequence[Self], progress: Progress
    ) -> Iterator[Fits]:
        deflation = Deflation(resamples)
        for candidate in candidates:
            for threshold in candidate.thresholds[deflation.scores.shape[2] :]:
                deflation.add(threshold, self.max_variables)
                progress.changed()
            yield deflation

    def stack_depth(self, study: Study) -> int:
        return max(len(study.target.variables), len(self.thresholds))

    def complexity(self, study: Study) -> tuple[int, float]:
        return len(self.thresholds), -sum(self.thresholds)

    def params(self, study: Study) -> dict[str, Any]:
        return {"n_components": len(self.thresholds)}

    def nested_candidates(self) -> list[Self]:
        counts = range(1, len(self.thresholds))
        return [*(replace(self, lambda_=self.thresholds[:count]) for count in counts), self]

    def as_fitted(self, fitted: Fitted) -> Self:
        return replace(self, lambda_=self.thresholds[: max(fitted.n_components, 1)])

    def cost(self, study: Study, resamples: int) -> float:
        if resamples == 1 or not study.shares_data:
            return super().cost(study, resamples)
        n, q = study.target.values.shape
        each = 2e-5 + study.n_variables * (q + 1) * (2e-8 + 2e-10 * n)
        return float((len(self.thresholds) or 3) * (5e-4 + resamples * each))

    def self_tuning_cost(self, study: Study) -> float:
        if self.lambda_ is not None:
            return 0.0
        n, q = study.target.values.shape
        # Typically three components are scanned, and a fifth of the variables pass.
        each = 5e-6 + 1e-7 * q**2 + study.n_variables * (3e-9 * q + 5e-11 * n) / 5
        scanning = self.replicates * len(self.lambdas or range(GRID_STEPS)) * each
        return float(3 * (scanning + self.cost(study, self.replicates) / 2))
