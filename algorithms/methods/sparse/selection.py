"""What both sparse models report: what they selected, and what each component explains."""

from collections.abc import Sequence

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.fitted import Statistic, coefficient_statistics
from algorithms.data.study import Study


def selection_findings(
    study: Study, weights: Sequence[Array], response_weights: Array, effects: Array, gains: Array
) -> Findings:
    """`weights` are by block (p, A); the rest are (q, A), and `gains` are those in r2."""
    responses, components = study.target.variables, numbered(gains.shape[1])
    summary = {
        "selected_variables": {
            block.name: block.variables_where(w.any(axis=1))
            for block, w in zip(study.blocks, weights, strict=True)
        },
        "selected_responses": study.target.variables_where(effects.any(axis=1)),
        "explained_y": gains.mean(axis=0).tolist(),
        "explained_y_total": float(gains.mean(axis=0).sum()),
    }
    tables = {
        "response_weights": Table(responses, components, response_weights),
        "explained_y": Table(responses, components, gains),
    }
    return Findings(summary, tables)


def nothing_selected(study: Study, threshold: float, largest: float) -> str:
    return (
        f"No variable is selected: lambda is {threshold:.6g}, and the largest absolute correlation "
        f"with the response is {largest:.6g}. {mean_model(study)}"
    )


def mean_model(study: Study) -> str:
    answer = "only the prior probabilities" if study.classifies else "the mean"
    return f"The model has no components, and predicts {answer}."


def selection_statistics(
    study: Study, weights: Sequence[Array], coefficients: Sequence[Array]
) -> dict[str, Statistic]:
    """A replicate that selects nothing is an answer like any other, and counts with zeros."""
    statistics = coefficient_statistics(study, coefficients)
    for block, w in zip(study.blocks, weights, strict=True):
        selected = np.any(w, axis=1, keepdims=True).astype(float)
        statistics[f"selection/{block.name}"] = Statistic(
            Table(block.variables, ["frequency"], selected), "mean"
        )
    return statistics
