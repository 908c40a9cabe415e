"""How sure a model may be: its limits, the error behind its intervals, and its temperature."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import geometric_mean

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.table import Findings, Table, by_name
from algorithms.core.filling import FillingLoss
from algorithms.core.fitted import Fitted, Projection
from algorithms.core.limits import Limits, student_quantile
from algorithms.core.resamples import HeldOut
from algorithms.core.temperature import fit_temperature
from algorithms.data.study import Study
from algorithms.validation.figures import held_out_score
from algorithms.validation.gross import Gross

# The final model is unlike the folds' if it leaves this many times their held-out Q in training.
UNLIKE_FOLDS = 1.15


@dataclass(frozen=True, eq=False)
class Uncertainty:
    study: Study
    fitted: Fitted
    training: Projection
    held: Sequence[HeldOut]  # by repeat, and none without validation
    nested: HeldOut | None  # from folds that repeated the search
    classical: bool  # limits are to come from the training samples, as fitted

    @cached_property
    def n_specimens(self) -> float:
        """The independent samples that the study is worth, by its scores and by its response."""
        study = self.study
        if study.groups is None:
            return study.n_samples
        parts = [t for t in self.training.scores.values() if len(t) == study.n_samples][:1]
        parts += [] if study.response is None else [study.response.values]
        return min(map(study.grouping.effective_count, parts), default=study.grouping.count)

    @cached_property
    def gross(self) -> Gross:
        study, training = self.study, self.training
        t2 = np.full(study.n_samples, np.nan)
        residuals = np.full((study.n_samples, len(study.blocks)), np.nan)
        values = training.values
        if self.held:
            t2 = np.mean([result.t2 for result in self.held], axis=0)
            residuals = np.mean([result.residuals for result in self.held], axis=0)
            if study.response is not None:
                values = np.mean([result.values[-1] for result in self.held], axis=0)
        elif training.distance is not None and training.residuals is not None:
            t2, residuals = (study.n_samples - 1) * training.distance, training.residuals
        return Gross.find(study, self.fitted.n_scores, training, t2, residuals, values)

    @cached_property
    def limits(self) -> Limits | None:
        if self.training.residuals is None:
            return None
        ordinary = ~self.gross.samples
        learn = partial(
            Limits.learn,
            self.study,
            self.fitted.n_scores,
            n_specimens=self.n_specimens,
            skewed=self.fitted.q_is_skewed,
        )
        own = self.training.residuals[ordinary]
        if not self.held or self.classical:
            return learn(own, None)
        residuals = np.vstack([result.residuals[ordinary] for result in self.held])
        limits = learn(residuals, np.concatenate([result.t2[ordinary] for result in self.held]))
        # Now and then the final model misses a direction that the folds' models found.
        if np.nanmean(own) > UNLIKE_FOLDS * np.nanmean(residuals):
            return limits.at_least(learn(own, None))
        return limits

    @property
    def _gives_intervals(self) -> bool:
        return bool(self.held) and self.study.response is not None and not self.study.classifies

    def _errors(self, repeats: Sequence[HeldOut]) -> Array:
        """(repeats, n, q), and NaN for what is gross."""
        errors = np.stack([result.values[-1] for result in repeats]) - self.study.target.values
        return np.where(self.gross.by_error | self.gross.in_blocks[:, None], np.nan, errors)

    @cached_property
    def rmsecv(self) -> Array | None:
        """The error that intervals are made of. Repeating a search can only add to it."""
        if not self._gives_intervals:
            return None
        sources = [self.held] if self.nested is None else [self.held, [self.nested]]
        squares = [np.nanmean(self._errors(source) ** 2, axis=(0, 1)) for source in sources]
        return np.asarray(np.sqrt(np.max(squares, axis=0)))

    @cached_property
    def freedom(self) -> float | None:
        """Of that error. Batches with a bias each are few, however many samples they hold."""
        if not self._gives_intervals:
            return None
        independent = self.study.grouping.effective_count(self._errors(self.held).mean(axis=0))
        return min(self.n_specimens - self.fitted.n_scores, independent) - 1

    @cached_property
    def filling(self) -> FillingLoss | None:
        if not self.held or self.study.response is None:
            return None
        return FillingLoss.learn(self.study, self.fitted, ~self.gross.samples)

    @cached_property
    def temperature(self) -> float | None:
        if not (self.held and self.study.classifies):
            return None
        sources = [self.held] if self.nested is None else [self.held, [self.nested]]
        # The folds that chose the model make it too sure, and the smaller outer folds too timid.
        return geometric_mean(held_out_temperature(self.study, source) for source in sources)

    def findings(self) -> Findings:
        study, findings = self.study, self.gross.findings()
        if (limits := self.limits) is not None:
            q_blocks = dict(zip(study.names, limits.q_blocks, strict=True))
            findings.summary["limits"] = {"t2": limits.t2, "q": limits.q, "q_blocks": q_blocks}
            if self.held:
                findings.tables["cv_diagnostics"] = self._held_out_diagnostics()
        if self.temperature is not None:
            findings.summary["temperature"] = self.temperature
        if self.rmsecv is not None:
            findings.summary["prediction_error"] = by_name(study.target.variables, self.rmsecv)
        if self.nested is not None:
            findings.summary["nested"] = held_out_score(study, [self.nested], 0)[0]
        findings.warnings += self._warnings()
        return findings

    def _held_out_diagnostics(self) -> Table:
        """What new samples should be like. A mean over the repeats would vary too little."""
        first = self.held[0]
        values = np.c_[first.t2, np.nansum(first.residuals, axis=1), first.residuals]
        values[self.gross.samples] = np.nan
        columns = ["t2", "q", *(f"q/{name}" for name in self.study.names)]
        return Table(self.study.samples, columns, values)

    def _warnings(self) -> list[str]:
        study, training, warnings = self.study, self.training, []
        if not self.held and (training.values is not None or training.distance is not None):
            lack = "it gives no intervals"
            if study.classifies:
                lack = "its probabilities are not calibrated, and may be far too sure"
            warnings.append(
                f"The model is not validated, so {lack}. Any outlier limits are classical, and on "
                "wide data those flag too many ordinary samples."
            )
        if self.freedom is not None and student_quantile(self.freedom) is None:
            counted = "samples" if study.groups is None else "independent specimens"
            warnings.append(
                f"{self.fitted.n_scores} components on {self.n_specimens:.0f} {counted} leave no "
                "degree of freedom, so the model gives no intervals."
            )
        if self.nested is not None and self.nested.failures:
            warnings.append(
                "The search could not be repeated on fewer samples, so intervals and probabilities "
                f"do not fully allow for it. {self.nested.failures[0]}"
            )
        return warnings


def held_out_temperature(study: Study, held: Sequence[HeldOut]) -> float:
    probabilities = np.stack([result.probabilities[-1] for result in held])
    n_specimens = study.grouping.effective_count(study.target.values)
    return fit_temperature(probabilities, study.labels, n_specimens)
