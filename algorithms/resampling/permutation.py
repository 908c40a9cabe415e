"""Could a model this good have come from a response unrelated to the blocks?"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array, safe_divide
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, Table, numbered
from algorithms.data.study import Study
from algorithms.resampling.exchange import Exchange
from algorithms.resampling.failures import count_failures
from algorithms.validation.calibration import Calibration
from algorithms.validation.figures import regression_figures
from algorithms.validation.tuning import TIE

# The correlation of a shuffled response with the true one, R²Y and Q², each a mean over responses.
COLUMNS = ("similarity", "r2", "q2")
REFITS = 100  # so many replicates are enough for the plot of R²Y


@dataclass(frozen=True)
class PermutationTest:
    """Each replicate repeats the whole validation and selection."""

    calibration: Calibration
    replicates: int = 999
    seed: int = 0

    def cost(self) -> float:
        calibration = self.calibration
        tuner = calibration.tuner
        assert tuner is not None
        method, study = calibration.method, calibration.study
        refitting = min(self.replicates, REFITS) * method.cost(study, 1)
        return self.replicates * (method.self_tuning_cost(study) + tuner.cost()) + refitting

    @cached_property
    def _exchange(self) -> Exchange:
        return Exchange.of(self.calibration.study)

    def _figures(self, study: Study, refit: bool, progress: Progress) -> list[float]:
        """The selected candidate's loss, then the `COLUMNS`. R² needs a `refit`."""
        choice = self.calibration.on(study).choose(progress.quiet())
        assert choice.tuning is not None
        selected, r2 = choice.tuning.selected, np.nan
        if refit:
            with suppress(InputError, np.linalg.LinAlgError):  # the test itself does not need it
                fitted = choice.method.fit(choice.study).project_training(choice.study).values
                assert fitted is not None
                r2 = _mean(regression_figures(study, fitted[None], "r2", "rmsec")["r2"])
        ours, theirs = study.target.prepared, self.calibration.study.target.prepared
        products = np.vecdot(ours.centred.T, theirs.centred.T)
        similarity = np.abs(safe_divide(products, np.sqrt(ours.squares * theirs.squares))).mean()
        return [selected.loss, similarity, r2, _mean(selected.figures.get("q2"))]

    def draw(self, replicates: range, progress: Progress) -> Array:
        """A row of figures for each replicate, which is NaN if that could not be fitted."""
        study, drawn = self.calibration.study, np.full((len(replicates), 1 + len(COLUMNS)), np.nan)
        for position, replicate in enumerate(replicates):
            rows = study.grouping.permute(self.seed, replicate, self._exchange.cells)
            permuted = study.with_response_rows(rows)
            try:
                if not permuted.target.prepared.constant.all():
                    drawn[position] = self._figures(permuted, replicate < REFITS, progress)
            except (InputError, np.linalg.LinAlgError):
                pass  # counted in the summary
            progress.advance()
        return drawn

    @staticmethod
    def join(parts: Sequence[Array]) -> Array:
        """A part that release 0.1.0 drew before an upgrade has the losses alone."""
        rest = [np.nan] * len(COLUMNS)
        return np.vstack(
            [p if p.ndim == 2 else np.c_[p, np.tile(rest, (len(p), 1))] for p in parts]
        )

    def summarise(self, drawn: Array, progress: Progress) -> Findings:
        study, losses = self.calibration.study, drawn[:, 0]
        observed, *own = self._figures(study, True, progress)
        null, rows = losses[~np.isnan(losses)], np.vstack([own, drawn[~np.isnan(losses), 1:]])
        failed = len(losses) - len(null)
        p_value = (1 + np.count_nonzero(null <= observed * (1 + TIE))) / (1 + len(null))
        name = "balanced_error" if study.classifies else "q2"
        if not study.classifies:
            observed, null = 1 - observed, 1 - null
        summary = {"statistic": name, "observed": observed, "null": null.tolist()}
        return Findings(
            {**summary, "p_value": float(p_value), "replicates": self.replicates, "failed": failed},
            {
                "null": Table(numbered(len(null)), [name], null[:, None]),
                "r2_q2": Table(["model", *numbered(len(null))], COLUMNS, rows),
            },
            [*count_failures(failed, self.replicates), *self._exchange.warnings()],
        )

    def run(self) -> Findings:
        return self.summarise(self.draw(range(self.replicates), Progress()), Progress())


def _mean(by_response: Mapping[str, float] | None) -> float:
    return sum(by_response.values()) / len(by_response) if by_response else np.nan
