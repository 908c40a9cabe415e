"""From a study to a finished model: tune, fit, set the limits, and describe the result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, Table
from algorithms.core.fitted import Fitted, Projection
from algorithms.core.limits import Limits, interval_factor
from algorithms.core.method import Method
from algorithms.core.model import Model
from algorithms.core.resamples import HeldOut
from algorithms.data.study import Study
from algorithms.validation.figures import confusion, error_rates, regression_figures
from algorithms.validation.folds import Validation
from algorithms.validation.recipes import RecipeTuner
from algorithms.validation.tuning import Search, SearchingMethod, Tuner, Tuning, what_is_open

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
        warnings = study.check()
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

    def steps(self) -> int:
        """Every fold of every pass, the selected candidate's folds again, and the final fit."""
        tuner = self.tuner
        return 1 + (0 if tuner is None else (tuner.n_passes + 1) * tuner.n_folds)

    def cost(self) -> float:
        """Roughly the seconds that `run` takes."""
        tuner, study = self.tuner, self.study
        validating = 0 if tuner is None else tuner.cost() * (1 + 1 / tuner.n_passes)
        return self.method.self_tuning_cost(study) + validating + self.method.cost(study, 1)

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
        projection = fitted.project_training(study)
        findings.add(_training_findings(study, projection))
        findings.add(fitted.describe(study))
        findings.add(choice.findings)

        held: list[HeldOut] = []
        if tuning is not None:
            tuning = tuning.selecting(method)
            held = tuning.hold_out(tuning.selected.method, progress, diagnose=True)
            findings.tables |= held_out_tables(study, held)
            fitted = method.allow_for_absence(study, fitted, tuning.partitions, progress.quiet())
        elif projection.values is not None or projection.distance is not None:
            findings.warnings.append(
                "The model is not validated, so it gives no intervals, and any outlier limits are "
                "classical. On wide data those flag too many ordinary samples."
            )
        model = Model(
            method,
            fitted,
            tuple(block.name for block in study.all_blocks[: len(fitted.preprocessors)]),
            () if study.response is None else tuple(study.response.variables),
            study.n_samples,
            self.on(study)._limits(fitted, projection, held, findings),
            self._rmsecv(fitted, held, findings),
            recipes=() if tuning is None else tuning.recipes,
        )
        progress.advance(progress.total - progress.done)
        return Calibrated(model, findings, None if tuning is None else tuning.document())

    def _limits(
        self, fitted: Fitted, projection: Projection, held: Sequence[HeldOut], findings: Findings
    ) -> Limits | None:
        residuals, t2 = projection.residuals, None
        if residuals is None:
            return None
        if held and self.limits == "cross_validated":
            residuals = np.vstack([result.residuals for result in held])
            t2 = np.concatenate([result.t2 for result in held])
        limits = Limits.learn(self.study, fitted.n_scores, residuals, t2)
        q_blocks = dict(zip(self.study.names, limits.q_blocks, strict=True))
        findings.summary["limits"] = {"t2": limits.t2, "q": limits.q, "q_blocks": q_blocks}
        return limits

    def _rmsecv(self, fitted: Fitted, held: Sequence[HeldOut], findings: Findings) -> Array | None:
        study = self.study
        if not held or study.response is None or study.classifies:
            return None
        if interval_factor(study.n_samples, fitted.n_scores) is None:
            findings.warnings.append(
                f"{fitted.n_scores} components on {study.n_samples} samples leave no degree of "
                "freedom, so the model gives no intervals."
            )
        errors = np.vstack([result.values[-1] - study.response.values for result in held])
        return np.asarray(np.sqrt((errors**2).mean(axis=0)))


def _training_findings(study: Study, projection: Projection) -> Findings:
    """What every method says of its training samples."""
    n, samples = study.n_samples, study.samples
    findings = Findings(tables=projection.tables(samples))
    h, parts = projection.distance, projection.residuals
    if h is not None and parts is not None:
        findings.tables["diagnostics"] = Table(
            samples,
            ["t2", "q", "leverage", *(f"q/{name}" for name in study.names)],
            np.column_stack([(n - 1) * h, np.nansum(parts, axis=1), 1 / n + h, parts]),
        )
    if projection.values is not None:
        findings.tables["fitted"] = Table(samples, study.target.variables, projection.values)
        findings.tables["measured"] = Table(samples, study.target.variables, study.target.values)
    if projection.probabilities is not None:
        findings.summary["classes"] = list(study.target.variables)
        findings.summary |= error_rates(confusion(study.labels, projection.probabilities[None]))
    elif projection.values is not None:
        findings.summary |= regression_figures(study, projection.values[None], "r2", "rmsec")
    return findings


def held_out_tables(study: Study, held: Sequence[HeldOut]) -> dict[str, Table]:
    """The last candidate's held-out predictions, averaged over the repeats."""
    if study.response is None:
        return {}
    samples, responses = study.samples, study.response.variables
    values = np.mean([result.values[-1] for result in held], axis=0)
    tables = {"cv_predictions": Table(samples, responses, values)}
    if study.classifies:
        probabilities = np.stack([result.probabilities[-1] for result in held])
        tables["cv_probabilities"] = Table(samples, responses, probabilities.mean(axis=0))
        tables["cv_confusion"] = Table(responses, responses, confusion(study.labels, probabilities))
    return tables
