"""A cross-validation of its own, with the test of which component counts differ."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, safe_sqrt
from algorithms.base.progress import Progress
from algorithms.base.table import Findings
from algorithms.core.method import Method
from algorithms.core.resamples import HeldOut
from algorithms.resampling.anova import absolute_errors, cv_anova
from algorithms.resampling.failures import count_failures
from algorithms.validation.calibration import Calibration
from algorithms.validation.holding_out import mean_model
from algorithms.validation.tables import held_out_tables
from algorithms.validation.tuning import Tuning


def cross_validate(calibration: Calibration, progress: Progress) -> Findings:
    study = calibration.study
    progress.expect(calibration.steps(nested=False))
    tuning = calibration.choose(progress).tuning
    assert tuning is not None
    selected = tuning.selected.method
    held = tuning.hold_out(selected, progress)
    reasons = [reason for result in held for reason in result.failures]
    folds = sum(map(len, tuning.partitions))
    findings = Findings(
        {**tuning.document(held), "failed": len(reasons)},
        held_out_tables(study, held),
        [*tuning.findings.warnings, *count_failures(len(reasons), folds, "".join(reasons[:1]))],
    )

    # The longest run of growing models that passes through the selected one.
    runs = (candidate.method.levels() for candidate in tuning.candidates)
    levels = max((run for run in runs if selected in run), key=len, default=[selected])
    errors = np.vstack([_baseline(tuning, held), _errors(tuning, levels, progress.quiet())])
    findings.add(cv_anova(study, [level.complexity(study)[0] for level in levels], errors))
    progress.advance(progress.total - progress.done)
    return findings


def _baseline(tuning: Tuning, held: Sequence[HeldOut]) -> Array:
    study = tuning.study
    if study.response is None:
        return np.asarray(np.mean([safe_sqrt(result.totals) for result in held], axis=0)[None])
    return absolute_errors(study, [mean_model(study, folds) for folds in tuning.partitions])


def _errors(tuning: Tuning, levels: list[Method], progress: Progress) -> Array:
    if levels[-1].nested_candidates() == levels:
        return absolute_errors(tuning.study, tuning.hold_out(levels[-1], progress))
    return np.stack(
        [absolute_errors(tuning.study, tuning.hold_out(m, progress))[-1] for m in levels]
    )
