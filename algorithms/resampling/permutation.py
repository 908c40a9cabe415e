"""Could a model this good have come from a response unrelated to the blocks?"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.table import Findings, Table, numbered
from algorithms.data.study import Study
from algorithms.resampling.exchange import Exchange
from algorithms.resampling.failures import count_failures
from algorithms.validation.calibration import Calibration
from algorithms.validation.tuning import TIE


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
        return self.replicates * (
            calibration.method.self_tuning_cost(calibration.study) + tuner.cost()
        )

    @cached_property
    def _exchange(self) -> Exchange:
        return Exchange.of(self.calibration.study)

    def _loss(self, study: Study, progress: Progress) -> float:
        tuning = self.calibration.on(study).choose(progress.quiet()).tuning
        assert tuning is not None
        return tuning.selected.loss

    def draw(self, replicates: range, progress: Progress) -> Array:
        """The selected candidate's loss in each replicate, or NaN if it could not be fitted."""
        study, losses = self.calibration.study, np.full(len(replicates), np.nan)
        for position, replicate in enumerate(replicates):
            rows = study.grouping.permute(self.seed, replicate, self._exchange.cells)
            permuted = study.with_response_rows(rows)
            try:
                if not permuted.target.prepared.constant.all():
                    losses[position] = self._loss(permuted, progress)
            except (InputError, np.linalg.LinAlgError):
                pass  # counted in the summary
            progress.advance()
        return losses

    def summarise(self, losses: Array, progress: Progress) -> Findings:
        study = self.calibration.study
        observed, null = self._loss(study, progress), losses[~np.isnan(losses)]
        failed = len(losses) - len(null)
        p_value = (1 + np.count_nonzero(null <= observed * (1 + TIE))) / (1 + len(null))
        name = "balanced_error" if study.classifies else "q2"
        if not study.classifies:
            observed, null = 1 - observed, 1 - null
        summary = {"statistic": name, "observed": observed, "null": null.tolist()}
        return Findings(
            {**summary, "p_value": float(p_value), "replicates": self.replicates, "failed": failed},
            {"null": Table(numbered(len(null)), [name], null[:, None])},
            [*count_failures(failed, self.replicates), *self._exchange.warnings()],
        )

    def run(self) -> Findings:
        return self.summarise(self.draw(range(self.replicates), Progress()), Progress())
