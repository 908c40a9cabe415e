"""A cross-validation of its own, with the test of which component counts differ."""

from collections.abc import Sequence

import numpy as np

from algorithms.arrays import Array, root
from algorithms.calibration import Calibration, held_out_tables
from algorithms.method import HeldOut, Method
from algorithms.progress import Progress
from algorithms.resampling.anova import absolute_errors, cv_anova
from algorithms.resampling.draws import count_failures
from algorithms.table import Findings
from algorithms.validation.holding_out import mean_model
from algorithms.validation.tuning import Tuning


def cross_validate(calibration: Calibration, progress: Progress) -> Findings:
    study = calibration.study
    progress.expect(calibration.steps())
    tuning = calibration.choose(progress).tuning
    assert tuning is not None
    selected = tuning.selected.method
    held = tuning.hold_out(selected, progress)
    reasons = [reason for result in held for reason in result.failures]
    folds = sum(map(len, tuning.partitions))
    findings = Findings(
        {**tuning.document(), "failed": len(reasons)},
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
        return np.asarray(np.mean([root(result.totals) for result in held], axis=0)[None])
    return absolute_errors(study, [mean_model(study, folds) for folds in tuning.partitions])


def _errors(tuning: Tuning, levels: list[Method], progress: Progress) -> Array:
    if levels[-1].path() == levels:
        return absolute_errors(tuning.study, tuning.hold_out(levels[-1], progress))
    return np.stack(
        [absolute_errors(tuning.study, tuning.hold_out(m, progress))[-1] for m in levels]
    )
