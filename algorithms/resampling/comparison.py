"""Several models on the same outer folds, each tuned anew within every fold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote
from algorithms.base.progress import Progress
from algorithms.base.state import stored
from algorithms.base.table import Findings
from algorithms.resampling.anova import absolute_errors, cv_anova
from algorithms.resampling.failures import count_failures
from algorithms.validation.calibration import Calibration
from algorithms.validation.figures import held_out_score
from algorithms.validation.folds import Partition
from algorithms.validation.holding_out import mean_model
from algorithms.validation.tables import held_out_tables


@stored("outer_fold")
@dataclass(frozen=True, eq=False)
class OuterFold:
    """One model's predictions of one fold, or why there are none."""

    selected: dict[str, Any] | None = None
    values: Array | None = None
    probabilities: Array | None = None
    failure: str = ""


class Comparison:
    """The calibrations must share their samples and response. The work is in numbered units."""

    def __init__(self, calibrations: Mapping[str, Calibration], outer: Sequence[Partition]) -> None:
        self.calibrations, self._outer = calibrations, outer
        self._folds = [fold for folds in outer for fold in folds]
        self._units = [(label, fold) for fold in self._folds for label in calibrations]
        self.size = len(self._units)

    def cost(self) -> float:
        """Also refuses a model that the smallest training set cannot carry."""
        seconds, largest = 0.0, max(self._folds, key=len)
        for label, calibration in self.calibrations.items():
            inner = calibration.without(largest)
            try:
                inner.method.check(inner.study)
                seconds += inner.cost(nested=False)
            except InputError as error:
                place = f"models.{label}.{error.location or 'method'}"
                raise InputError(f"Within an outer fold: {error.message}", place) from None
        return seconds * len(self._folds)

    def draw(self, units: range, progress: Progress) -> list[OuterFold]:
        results = []
        for label, held in (self._units[unit] for unit in units):
            try:
                choice, found = self.calibrations[label].predict_fold(held, progress)
                params = (
                    choice.tuning.selected.params
                    if choice.tuning
                    else choice.method.params(choice.study)
                )
                results.append(OuterFold(params, found.values, found.probabilities))
            except (InputError, np.linalg.LinAlgError) as error:
                results.append(OuterFold(failure=f"{quote(label)}: {error}"))
            progress.advance()
        return results

    def summarise(self, results: Sequence[OuterFold]) -> Findings:
        study = next(iter(self.calibrations.values())).study
        findings, models, losses = Findings(), {}, {}
        errors = [absolute_errors(study, [mean_model(study, folds) for folds in self._outer])]
        for position, label in enumerate(self.calibrations):
            own = results[position :: len(self.calibrations)]
            failures = [result.failure for result in own if result.failure]
            findings.warnings += count_failures(len(failures), len(own), "".join(failures[:1]))
            # A fold that could not be fitted counts as predicting the mean.
            repeats, pending = [mean_model(study, folds) for folds in self._outer], iter(own)
            for repeat, folds in zip(repeats, self._outer, strict=True):
                for held, result in zip(folds, pending, strict=False):
                    if result.values is not None:
                        repeat.values[0, held] = result.values
                    if result.probabilities is not None:
                        repeat.probabilities[0, held] = result.probabilities
            figures, sample_losses = held_out_score(study, repeats, 0)
            models[label] = {
                **figures,
                "selected": [r.selected for r in own],
                "failed": len(failures),
            }
            losses[label] = sample_losses.mean()
            errors.append(absolute_errors(study, repeats))
            findings.tables |= {
                f"{k}/{label}": t for k, t in held_out_tables(study, repeats).items()
            }
        failed = sum(model["failed"] for model in models.values())
        findings.summary = {
            "models": models,
            "best": min(losses, key=losses.__getitem__),
            "failed": failed,
        }
        findings.add(cv_anova(study, list(models), np.vstack(errors)))
        return findings

    def run(self) -> Findings:
        return self.summarise(self.draw(range(self.size), Progress()))
