"""What every model says of its training samples, as fitted and as held out."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array, safe_divide, unit_columns
from algorithms.base.table import Findings, Table
from algorithms.core.fitted import Projection
from algorithms.core.resamples import HeldOut
from algorithms.core.temperature import temper
from algorithms.data.study import Study
from algorithms.validation.figures import confusion, error_rates, regression_figures
from algorithms.validation.uncertainty import held_out_temperature


def training_findings(study: Study, projection: Projection) -> Findings:
    """What every method says of its training samples."""
    n, samples = study.n_samples, study.samples
    findings = Findings(tables=projection.tables(samples))
    if shown := [name for name in ("scores", "orthogonal_scores") if name in projection.scores]:
        shares = {name: _variance_shares(study, projection.scores[name]) for name in shown}
        findings.summary["score_variance"] = shares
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


def _variance_shares(study: Study, scores: Array) -> list[float]:
    """The share of all the scaled blocks' variance that each score (n, k) accounts for alone."""
    blocks = [block.prepared for block in study.blocks if block.name not in study.apart]
    unit = unit_columns(np.nan_to_num(scores - scores.mean(axis=0)))
    explained = sum((unit.T @ b.centred) ** 2 @ b.preprocessor.factors**2 for b in blocks)
    return list(safe_divide(explained, sum(b.total for b in blocks)).tolist())


def held_out_tables(
    study: Study, held: Sequence[HeldOut], temperature: float | None = None
) -> dict[str, Table]:
    """The last candidate's held-out predictions, averaged over the repeats."""
    if study.response is None:
        return {}
    samples, responses = study.samples, study.response.variables
    values = np.mean([result.values[-1] for result in held], axis=0)
    tables = {"cv_predictions": Table(samples, responses, values)}
    if study.classifies:
        probabilities = np.stack([result.probabilities[-1] for result in held])
        earned = temper(probabilities, temperature or held_out_temperature(study, held))
        tables["cv_probabilities"] = Table(samples, responses, earned.mean(axis=0))
        tables["cv_confusion"] = Table(responses, responses, confusion(study.labels, probabilities))
    return tables
