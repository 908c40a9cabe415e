"""From a study to a finished model: tune, fit, set the limits, and describe the result."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal

from algorithms.base.arrays import Indices
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.table import Findings
from algorithms.core.fitted import Projection
from algorithms.core.imputing import Imputing
from algorithms.core.method import Method
from algorithms.core.model import Model
from algorithms.core.resamples import HeldOut
from algorithms.core.residual_shares import learn_shares
from algorithms.core.trial_samples import FOLDS
from algorithms.data.soundness import check_design
from algorithms.data.study import Study
from algorithms.validation import nesting
from algorithms.validation.design import design_findings
from algorithms.validation.drowning import drowning_warnings
from algorithms.validation.folds import Partition, Validation
from algorithms.validation.recipes import RecipeTuner
from algorithms.validation.replicates import replicate_warnings
from algorithms.validation.tables import held_out_tables, training_findings
from algorithms.validation.tuning import Search, SearchingMethod, Tuner, Tuning, what_is_open
from algorithms.validation.uncertainty import Uncertainty

LimitSource = Literal["cross_validated", "classical"]


@dataclass(frozen=True)
class Calibrated:
    model: Model
    findings: Findings
    validation: dict[str, Any] | None


@dataclass(frozen=True)
class Choice:
    study: Study  # with the recipes that were chosen
    method: Method
    findings: Findings
    tuning: Tuning | None


@dataclass(frozen=True, eq=False)
class Calibration:
    study: Study
    method: Method
    validation: Validation | None
    limits: LimitSource = "cross_validated"
    seed: int = 0

    def check(self) -> list[str]:
        """Raise InputError for whatever can be foreseen, and return warnings about the data."""
        study, method = self.study, self.method
        if method.needs_response and study.response is None:
            raise InputError("This method needs a response.", "response")
        if study.classifies and not method.can_classify:
            raise InputError("This method cannot classify, and needs numbers.", "response")
        warnings = [*check_design(study), *study.check()]
        if self.validation is None:
            method.check(study)
            if not method.fully_specified:
                raise InputError(f"It cannot be null, as {what_is_open(method)}.", "validation")
            if study.lists_recipes:
                raise InputError("It cannot be null, as a block lists `recipes`.", "validation")
        _ = self.tuner  # making it checks the validation
        return warnings

    @cached_property
    def tuner(self) -> Search | None:
        if self.validation is None:
            return None
        if isinstance(self.method, SearchingMethod):
            return self.method.searcher(self.study, self.validation, self.seed)
        kind = RecipeTuner if self.study.lists_recipes else Tuner
        return kind(self.study, self.method, self.validation, self.seed)

    def on(self, study: Study) -> "Calibration":
        return replace(self, study=study)

    def steps(self, nested: bool = True) -> int:
        """Every fold of every pass, the selected candidate's folds again, and the final fit.

        A fit has the `nested` folds besides; a cross-validation alone does not.
        """
        tuner = self.tuner
        again = len(self.outer_folds) * self.search_steps if nested else 0
        return 1 + (0 if tuner is None else (tuner.n_passes + 1) * tuner.n_folds) + again

    def cost(self, nested: bool = True) -> float:
        """Roughly the seconds that those steps take."""
        tuner, study = self.tuner, self.study
        fitting = self.method.self_tuning_cost(study) + self.method.cost(study, 1)
        if study.imputation is not None:  # the final imputer, and those that try it out
            fitting += (1 + FOLDS) * study.imputation.cost
        if tuner is None:
            return fitting
        fitting += tuner.n_folds * study.imputing_cost
        outer = len(self.outer_folds) if nested else 0
        passes = tuner.n_passes + 1 + outer * self.search_steps / tuner.n_folds
        return (1 + outer) * fitting + tuner.cost() * passes / tuner.n_passes

    def choose(self, progress: Progress, diagnose: bool = False) -> Choice:
        """All the tuning: the method's own, and then by cross-validation."""
        method, findings = self.method, Findings()
        if not self.study.lists_recipes:  # or else it is tuned anew for each
            method, findings = method.self_tune(self.study, self.seed, progress)
        tuner = (self if method is self.method else replace(self, method=method)).tuner
        if tuner is None:
            return Choice(self.study, method, findings, None)
        tuning = tuner.run(progress, diagnose)
        findings.add(tuning.findings)
        return Choice(tuning.study, tuning.selected.method, findings, tuning)

    def run(self, progress: Progress | None = None) -> Calibrated:
        progress = progress or Progress()
        findings = Findings(warnings=self.check())
        progress.expect(self.steps())
        choice = self.choose(progress, diagnose=True)
        study = choice.study
        fitted = choice.method.fit(study)
        method, tuning = choice.method.as_fitted(fitted), choice.tuning
        if fitted.n_scores < (count := choice.method.complexity(study)[0]):
            findings.warnings.append(
                f"The fit stopped early, with {fitted.n_scores} of {count} components: the rank "
                "of the data ran out, or nothing was left to explain."
            )
        projection, imputing = fitted.project_training(study), Imputing.learn(study, fitted)
        lost = 0.0 if imputing is None else imputing.training_allowance(study)
        if projection.residuals is not None:
            projection = replace(projection, residuals=projection.residuals + lost)
        findings.add(training_findings(study, projection))
        findings.add(fitted.describe(study))
        findings.add(choice.findings)
        findings.add(design_findings(study))

        held: list[HeldOut] = []
        if tuning is not None:
            tuning = tuning.selecting(method)
            held = tuning.hold_out(tuning.selected.method, progress, diagnose=True)
            held = [replace(result, residuals=result.residuals + lost) for result in held]
            if imputing is None:
                partitions = tuning.partitions
                fitted = method.allow_for_absence(study, fitted, partitions, progress.quiet())
        nested = self._repeat_search(held[0], progress) if self.outer_folds else None
        sure = Uncertainty(study, fitted, projection, held, nested, self.limits == "classical")
        findings.add(sure.findings())
        if tuning is not None:
            findings.tables |= held_out_tables(study, held, sure.temperature)
        if self.validation is None or self.validation.scheme != "custom":
            findings.warnings += replicate_warnings(study)
        if method.pools_blocks:
            findings.warnings += drowning_warnings(study)
        folds = () if tuning is None or self.limits == "classical" else tuning.partitions[0]
        model = Model(
            method,
            fitted,
            tuple(block.name for block in study.all_blocks[: len(fitted.preprocessors)]),
            () if study.response is None else tuple(study.response.variables),
            study.n_samples,
            sure.limits,
            sure.rmsecv,
            recipes=() if tuning is None else tuning.recipes,
            n_specimens=sure.n_specimens,
            freedom=sure.freedom,
            temperature=sure.temperature,
            filling=sure.filling,
            shares=learn_shares(study, fitted, sure.limits, method.fit, folds),
            imputing=imputing,
        )
        progress.advance(progress.total - progress.done)
        return Calibrated(model, findings, None if tuning is None else tuning.document(held))

    def without(self, held: Indices) -> "Calibration":
        """The same on the other samples, for a fold that is to repeat all the tuning."""
        training, validation = self.study.take(self.study.others(held)), self.validation
        if validation is not None and validation.folds is not None:
            validation = replace(validation, folds=min(validation.folds, training.grouping.count))
        keeps = validation and validation.select in (None, "fixed") and not validation.grid
        # With nothing to choose, the inner folds would change nothing.
        if keeps and self.method.fully_specified and not training.lists_recipes:
            validation = None
        return replace(self, study=training, validation=validation)

    def predict_fold(self, held: Indices, progress: Progress) -> tuple[Choice, Projection]:
        """Tune and fit without these samples, and then predict them."""
        choice = self.without(held).choose(progress.quiet())
        fitted = choice.method.fit(choice.study)
        return choice, fitted.project_study(self.study.take(held), with_response=False)

    @cached_property
    def outer_folds(self) -> Partition:
        """The folds that repeat the search, if it is large enough to flatter its own errors."""
        if self.tuner is None or isinstance(self.method, SearchingMethod):
            return []
        paths = self.tuner.n_paths
        if not self.method.validation_chooses and self.method.self_tuning_cost(self.study):
            paths *= nesting.SELF_TUNED_PATHS
        if not nesting.search_matters(paths, self.study):
            return []
        return nesting.outer_folds(self.tuner.partitions[0])

    @property
    def search_steps(self) -> int:
        """Those of one outer fold."""
        tuner = self.tuner
        return 0 if tuner is None else tuner.n_passes * min(tuner.n_folds, nesting.INNER_FOLDS)

    @cached_property
    def outer_predictions(self) -> dict[int, nesting.Predicted]:
        """By outer fold, as far as they are known."""
        return {}

    def search_without(self, fold: int, progress: Progress) -> nesting.Predicted:
        """Repeat the search without this outer fold, and predict it."""
        assert self.validation is not None
        if fold not in self.outer_predictions:
            inner = replace(self, validation=nesting.inner_validation(self.validation))
            found = inner.predict_fold(self.outer_folds[fold], progress)[1]
            self.outer_predictions[fold] = found.values, found.probabilities
        return self.outer_predictions[fold]

    def _repeat_search(self, plain: HeldOut, progress: Progress) -> HeldOut:
        predict = partial(self.search_without, progress=progress)
        return nesting.hold_out_search(
            self.study, self.outer_folds, predict, plain, progress, self.search_steps
        )
