"""From a study to a finished model: tune, fit, set the limits, and describe the result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from algorithms.errors import InputError
from algorithms.limits import Limits, interval_widths
from algorithms.method import Fitted, HeldOut, Method, Projection
from algorithms.model import Model
from algorithms.progress import Progress
from algorithms.study import Study
from algorithms.table import Findings, Table, numbered
from algorithms.validation.figures import confusion, error_rates, regression_figures
from algorithms.validation.folds import Validation
from algorithms.validation.tuning import Tuner, what_is_open

LimitSource = Literal["cross_validated", "classical"]


@dataclass(frozen=True)
class Calibrated:
    model: Model
    findings: Findings
    validation: dict[str, Any] | None


class Calibration:
    """A fit that is ready to run. Making one raises InputError for whatever can be foreseen."""

    def __init__(
        self,
        study: Study,
        method: Method,
        validation: Validation | None,
        limits: LimitSource = "cross_validated",
        seed: int = 0,
    ) -> None:
        self.study, self.method, self.validation = study, method, validation
        self.limits, self.seed = limits, seed
        self.warnings = study.check()
        self.tuner = None if validation is None else Tuner(study, method, validation, seed)
        if validation is None:
            method.check(study)
            if not method.settled:
                raise InputError(f"It cannot be null, as {what_is_open(method)}.", "validation")

    @property
    def steps(self) -> int:
        """Every fold of every path, the selected candidate's folds again, and the final fit."""
        return 1 + (0 if self.tuner is None else (self.tuner.n_paths + 1) * self.tuner.n_folds)

    def cost(self) -> float:
        """Roughly the seconds that `run` takes."""
        validating = 0 if self.tuner is None else self.tuner.cost() * (1 + 1 / self.tuner.n_paths)
        return validating + self.method.cost(self.study, 1)

    def run(self, progress: Progress | None = None) -> Calibrated:
        study, tuner, progress = self.study, self.tuner, progress or Progress()
        findings = Findings(warnings=list(self.warnings))
        progress.expect(self.steps)
        tuning = None if tuner is None else tuner.run(progress)
        asked = self.method if tuning is None else tuning.selected.method
        fitted = asked.fit(study)
        method = asked.as_fitted(fitted)
        if fitted.n_scores < (count := asked.complexity(study)[0]):
            findings.warnings.append(
                f"The fit stopped early, with {fitted.n_scores} of {count} components: the rank "
                "of the data ran out, or nothing was left to explain."
            )
        projection = fitted.project_study(study)
        findings.add(_training_findings(study, projection))
        findings.add(fitted.describe(study))

        held: list[HeldOut] = []
        if tuner is not None and tuning is not None:
            tuning = tuning.selecting(method)
            held = tuner.hold_out(tuning.selected.method, progress, diagnose=True)
            findings.add(tuning.findings)
            findings.tables |= held_out_tables(study, held)
        model = self._finish(method, fitted, projection, held, findings)
        progress.advance()
        return Calibrated(model, findings, None if tuning is None else tuning.document())

    def _finish(
        self,
        method: Method,
        fitted: Fitted,
        projection: Projection,
        held: Sequence[HeldOut],
        findings: Findings,
    ) -> Model:
        study, n = self.study, self.study.n_samples
        residuals, t2 = projection.residuals, None
        if held and self.limits == "cross_validated":
            residuals = np.vstack([result.residuals for result in held])
            t2 = np.concatenate([result.t2 for result in held])
        limits = Limits.learn(study, fitted.n_scores, residuals, t2)
        q_blocks = dict(zip(study.names, limits.q_blocks, strict=True))
        findings.summary["limits"] = {"t2": limits.t2, "q": limits.q, "q_blocks": q_blocks}

        widths = None
        if not held:
            findings.warnings.append(
                "The model is not validated, so it gives no intervals, and its outlier limits are "
                "classical. On wide data those flag too many ordinary samples."
            )
        elif not study.classifies:
            errors = np.vstack([result.values[-1] - study.target.values for result in held])
            widths = interval_widths(np.sqrt((errors**2).mean(axis=0)), n, fitted.n_scores)
            if widths is None:
                findings.warnings.append(
                    f"{fitted.n_scores} components on {n} samples leave no degree of freedom, "
                    "so the model gives no intervals."
                )
        responses = () if study.response is None else tuple(study.response.variables)
        return Model(method, fitted, tuple(study.names), responses, n, limits, widths)


def _training_findings(study: Study, projection: Projection) -> Findings:
    """What every method says of its training samples."""
    n, samples, h = study.n_samples, study.samples, projection.distance
    findings = Findings()
    for name, scores in projection.scores.items():
        findings.tables[name] = Table(samples, numbered(scores.shape[1]), scores)
    parts = projection.residuals
    findings.tables["diagnostics"] = Table(
        samples,
        ["t2", "q", "leverage", *(f"q/{name}" for name in study.names)],
        np.column_stack([(n - 1) * h, parts.sum(axis=1), 1 / n + h, parts]),
    )
    if projection.values is not None:
        findings.tables["fitted"] = Table(samples, study.target.variables, projection.values)
    if projection.probabilities is not None:
        findings.summary["classes"] = list(study.target.variables)
        findings.summary |= error_rates(confusion(study.labels, projection.probabilities[None]))
    elif projection.values is not None:
        findings.summary |= regression_figures(study, projection.values[None], "r2", "rmsec")
    return findings


def held_out_tables(study: Study, held: Sequence[HeldOut]) -> dict[str, Table]:
    """The last candidate's held-out predictions, averaged over the repeats."""
    samples, responses = study.samples, study.target.variables
    values = np.mean([result.values[-1] for result in held], axis=0)
    tables = {"cv_predictions": Table(samples, responses, values)}
    if study.classifies:
        probabilities = np.stack([result.probabilities[-1] for result in held])
        tables["cv_probabilities"] = Table(samples, responses, probabilities.mean(axis=0))
        tables["cv_confusion"] = Table(responses, responses, confusion(study.labels, probabilities))
    return tables
