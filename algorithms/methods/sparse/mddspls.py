"""mdd-sPLS: multiblock sparse PLS for samples that may lack whole blocks (Lorenzo et al. 2019)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, get_args

import numpy as np

from algorithms.base.arrays import Array, Indices, safe_divide
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.core.fitted import Fitted
from algorithms.core.search import Trial
from algorithms.data.study import Study
from algorithms.methods.sparse.absence_error import FoldModel, few_folds
from algorithms.methods.sparse.base import SparseMethod, check_thresholds, check_whole
from algorithms.methods.sparse.finishing import largest_correlation, to_model
from algorithms.methods.sparse.mddspls_model import MddsplsModel, absence
from algorithms.methods.sparse.resamples import Resamples
from algorithms.methods.sparse.steadiness import REPLICATES, steadiness
from algorithms.methods.sparse.tribe import Observed, Tribe
from algorithms.validation.figures import chance_loss

Imputation = Literal["koh_lanta", "mean"]
ClassCriterion = Literal["balanced_error", "q2"]

GRID_STEPS = 20
# On two samples every correlation is ±1.
FEWEST_PRESENT = 3


@stored("mddspls")
@dataclass(frozen=True, kw_only=True)
class Mddspls(SparseMethod):
    lambda_: float | None = None
    max_variables: int | None = None
    n_components: int | None = None
    imputation: Imputation = "koh_lanta"
    criterion: ClassCriterion = "balanced_error"  # a regression always chooses by q2

    choice_replicates: ClassVar[int] = REPLICATES
    trains_with_absent_blocks: ClassVar[bool] = True
    tunable: ClassVar[tuple[str, ...]] = ("lambda_", "max_variables", "imputation", "priors")

    @property
    def seeks_threshold(self) -> bool:
        return self.lambda_ is None and self.max_variables is None

    @property
    def fully_specified(self) -> bool:
        return super().fully_specified and not self.seeks_threshold

    @property
    def count(self) -> int:
        assert self.n_components is not None
        return self.n_components

    def check(self, study: Study) -> None:
        super().check(study)
        self._check_parameters(study)
        absent, n = absence(study), study.n_samples
        if empty := np.flatnonzero(absent.all(axis=1)).tolist():
            names = quote_list(study.samples[row] for row in empty)
            raise InputError(f"Sample {names} is in none of the blocks. Leave it out.", "blocks")
        for name, lacking in zip(study.names, absent.sum(axis=0).tolist(), strict=True):
            if lacking and n - lacking < FEWEST_PRESENT:
                raise InputError(
                    f"Block {quote(name)} is present in only {n - lacking} of {n} training "
                    f"samples, and needs at least {FEWEST_PRESENT}. Leave it out.",
                    "blocks",
                )

    def _check_parameters(self, study: Study) -> None:
        if self.criterion not in get_args(ClassCriterion):
            raise InputError('It must be "balanced_error" or "q2".', "method.criterion")
        if self.lambda_ is not None:
            check_thresholds(self.lambda_, "method.lambda")
            if np.ndim(self.lambda_):
                raise InputError("One number serves all components.", "method.lambda")
        if self.max_variables is not None:
            check_whole(self.max_variables, 1, "method.max_variables")
            if self.lambda_ is not None:
                raise InputError(
                    "Give `lambda` or `max_variables`, but not both.", "method.max_variables"
                )
        if (count := self.n_components or 1) > (q := len(study.target.variables)):
            raise InputError(
                f"{count} components were asked for, but there can be no more than there are "
                f"{'classes' if study.classifies else 'responses'}: {q}.",
                "method.n_components",
            )
        study.require_room(count, "method.n_components")

    def fit_stack(
        self, resamples: Resamples, candidates: Sequence[Self], progress: Progress
    ) -> Iterator[Tribe]:
        observed = _observe(resamples)
        thresholds, imputes = self._thresholds(observed), self.imputation == "koh_lanta"
        for candidate in candidates:
            yield Tribe(resamples, observed, thresholds, candidate.count, imputes, progress)
            progress.changed()

    def _thresholds(self, observed: Sequence[Observed]) -> Array:
        """Each resample's λ: as given, or the correlation of the best variable that must go."""
        if self.max_variables is None:
            assert self.lambda_ is not None
            return np.full(len(observed[0].largest), float(self.lambda_))
        largest = np.hstack([block.largest for block in observed])
        if self.max_variables >= largest.shape[1]:
            return np.zeros(len(largest))
        return -np.partition(-largest, self.max_variables, axis=1)[:, self.max_variables]

    def fit(self, study: Study) -> MddsplsModel:
        (tribe,) = self.fit_stack(Resamples.whole(study), [self], Progress())
        return to_model(study, tribe, self.priors)

    def allow_for_absence(
        self,
        study: Study,
        fitted: Fitted,
        partitions: Sequence[Sequence[Indices]],
        progress: Progress,
    ) -> Fitted:
        assert isinstance(fitted, MddsplsModel)
        if study.classifies or len(study.blocks) == 1 or not fitted.n_components:
            return fitted
        fold_models = []
        for held in few_folds(partitions[0]):
            model, left_out = self.fit(study.take(study.others(held))), study.take(held)
            scaled, absent = model.standardise(model.preprocess(left_out))
            fold_models.append(
                FoldModel(
                    model.reunification,
                    model.super_weights @ model.effects * model.response_units,
                    model.block_scores(scaled),
                    absent.astype(float),
                    left_out.target.values - model.response_centre,
                )
            )
            progress.changed()
        return replace(fitted, fold_models=tuple(fold_models))

    def bounded(self, study: Study, most: int) -> Self:
        most = min(most, len(study.target.variables))
        return replace(self, n_components=self.n_components or most)

    def nested_candidates(self) -> list[Self]:
        return [replace(self, n_components=count + 1) for count in range(self.count)]

    def search(self, study: Study, trial: Trial) -> Findings:
        if not self.seeks_threshold:
            return super().search(study, trial)
        largest = largest_correlation(_observe(Resamples.whole(study)))
        grid = np.linspace(0, largest, GRID_STEPS, endpoint=False).tolist()
        losses = [loss for value in grid for _, loss in trial(replace(self, lambda_=value))]
        gain = 1 - min(losses) / chance_loss(study)
        if gain <= 0:
            trial(replace(self, lambda_=1.0, n_components=1))  # nothing passes: the mean model
        elif gain < np.sqrt(2 / study.n_samples):  # the relative standard error of a variance
            doubt = (
                f"The best candidate's held-out error is only {gain:.1%} below that of "
                f"{'chance' if study.classifies else 'the mean'}, which noise can achieve on "
                f"{study.n_samples} samples. Run a permutation test before relying on the model."
            )
            return Findings(warnings=[doubt])
        return Findings()

    def sample_losses(self, study: Study, predicted: Array, usual: Array) -> Array:
        """1 − the indicators' q2 changes smoothly with λ, where a count of errors jumps."""
        if not (study.classifies and self.criterion == "q2"):
            return usual
        squares = ((predicted - study.target.values) ** 2).mean(axis=0)
        shares = safe_divide(squares, study.target.prepared.squares / study.n_samples)
        return np.asarray(chance_loss(study) * shares.mean(axis=1))

    def describe_choices(
        self, study: Study, counts: Array, choices: Sequence[Self], progress: Progress
    ) -> Findings:
        return steadiness(study, self, counts, choices, progress)

    def search_size(self, study: Study) -> int:
        return GRID_STEPS + 1 if self.seeks_threshold else 1

    def complexity(self, study: Study) -> tuple[int, float]:
        return self.count, self.max_variables or -(self.lambda_ or 0.0)

    def params(self, study: Study) -> dict[str, Any]:
        if self.max_variables is not None:
            return {"max_variables": self.max_variables, "n_components": self.n_components}
        return {"lambda": self.lambda_, "n_components": self.n_components}

    def stack_depth(self, study: Study) -> int:
        q = len(study.target.variables)
        return max(q, len(study.blocks) * (self.n_components or q))

    def cost(self, study: Study, resamples: int) -> float:
        (n, q), blocks = study.target.values.shape, len(study.blocks)
        count = self.n_components or min(q, 20)
        imputes = self.imputation == "koh_lanta" and bool(absence(study).any())
        rounds = 1 if not imputes else 3 if q == 1 else min(10 * count, 100)
        overhead = 2e-4 * blocks * rounds
        each = rounds * (1e-5 * blocks + 2e-8 * study.n_variables * q) + 3e-4 * imputes
        each += 1e-10 * n * study.n_variables * (q + count * blocks * imputes)
        if resamples == 1 or not study.shares_data:
            each += overhead + super().cost(study, 1)
        return float((1 if resamples == 1 else count) * (overhead + resamples * each))


def _observe(resamples: Resamples) -> list[Observed]:
    return [Observed(resamples, block) for block in range(len(resamples.x.parts))]
