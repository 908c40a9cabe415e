"""What a model says of its subjects, its covariates and its imputed holes."""

import numpy as np

from algorithms.base.arrays import safe_divide
from algorithms.base.table import Findings, Table
from algorithms.data.block import Block
from algorithms.data.steps import run_steps
from algorithms.data.study import Study


def design_findings(study: Study) -> Findings:
    findings = Findings()
    if (conditions := study.conditions) is not None:
        parts = {"subjects": conditions.subjects is not None, "covariates": bool(conditions.names)}
        shares = np.array([_variance_shares(block) for block in study.blocks])
        findings.tables["variance_removed"] = Table(
            study.names,
            [*(name for name, present in parts.items() if present), "left"],
            shares[:, [*parts.values(), True]],
        )
        if conditions.subjects is not None:
            findings.summary["n_subjects"] = len(np.unique(conditions.subjects))
        if conditions.names:
            findings.summary["covariates"] = list(dict.fromkeys(conditions.names))
    if (imputation := study.imputation) is not None:
        masks = [np.isnan(block.values) for block in study.blocks]
        figures = [[m.sum(), m.mean(), m.all(axis=1).sum()] for m in masks]
        columns = ["cells", "share", "absent_samples"]
        findings.tables["holes"] = Table(study.names, columns, np.array(figures, dtype=float))
        findings.summary["imputation_factors"] = imputation.imputer.factors.loadings.shape[1]
        for block, mask in zip(study.blocks, masks, strict=True):
            if mask.any():
                table = Table(block.samples, block.variables, block.completed())
                findings.tables[f"imputed/{block.name}"] = table
    return findings


def _variance_shares(block: Block) -> list[float]:
    """Of the subjects, the covariates and the rest, as means over the preprocessed variables."""
    block = block.take(np.flatnonzero(~block.absent)) if block.absent.any() else block
    preprocessor, rows = block.prepared.preprocessor, block.completed()
    if preprocessor.fill is not None:
        rows = np.where(np.isnan(rows), preprocessor.fill, rows)
    rows = run_steps(preprocessor.steps, rows)[0]
    assert block.conditions is not None
    centred = rows - rows.mean(axis=0)
    varying = np.ptp(rows, axis=0) > block.prepared.resolution
    total, inside = ((x**2).sum(axis=0) for x in (centred, block.conditions.centred(centred)))
    parts = (total - inside, inside - block.prepared.squares, block.prepared.squares)
    return [float(safe_divide(safe_divide(x, total) @ varying, varying.sum())) for x in parts]
