"""What a transfer says of itself: the standards before and after, and the candidates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.errors import quote
from algorithms.base.table import Findings, Table, numbered
from algorithms.core.model import Model, Prediction
from algorithms.transfer.cost import values_of

POOR = 0.8  # of the standards' own spread


@dataclass(frozen=True)
class Member:
    block: str
    family: str
    words: str
    errors: Array  # (q,)
    weight: float


def shown(prediction: Prediction) -> Array:
    """The values, or a classifier's probabilities."""
    values, probabilities = values_of(prediction), prediction.projection.probabilities
    return values if probabilities is None else np.where(np.isnan(values), np.nan, probabilities)


def describe(
    model: Model,
    against: Literal["first_instrument", "references"],
    ids: Sequence[str],
    target: Array,
    before: Array,
    after: Array,
    members: Sequence[Member] = (),
) -> Findings:
    """The three are (m, q). In `after`, each standard was held out."""
    responses, sides = model.responses, {"target": target, "before": before, "after": after}
    summary: dict[str, Any] = {"against": against, "n_standards": len(ids)}
    for side in ("before", "after"):
        errors = (e[np.isfinite(e)] for e in (sides[side] - target).T)
        sizes = [float(np.sqrt(np.mean(e**2))) if len(e) else None for e in errors]
        summary[f"error_{side}"] = dict(zip(responses, sizes, strict=True))
    tables = {f"transfer/{side}": Table(ids, responses, rows) for side, rows in sides.items()}
    if members:
        weights = summary["weights"] = {member.block: {} for member in members}
        for m in (m for m in members if m.weight):
            weights[m.block][m.family] = weights[m.block].get(m.family, 0.0) + float(m.weight)
        tables["transfer/candidates"] = _candidates(members, responses)
    return Findings({"transfer": summary}, tables, _warnings(model, target, summary["error_after"]))


def _candidates(members: Sequence[Member], responses: Sequence[str]) -> Table:
    text = {
        "block": [member.block for member in members],
        "method": [member.family for member in members],
        "setting": [member.words for member in members],
    }
    values = np.array([[np.nan] * len(text) + [m.weight, *m.errors] for m in members])
    columns = [*text, "weight", *(f"error/{name}" for name in responses)]
    return Table(numbered(len(members)), columns, values, text)


def _warnings(model: Model, target: Array, errors: dict[str, float]) -> list[str]:
    own = np.zeros(len(errors)) if model.rmsecv is None else model.rmsecv
    poor = [
        f"{error:.3g} for {quote(name)}, whose spread among them is {spread:.3g}"
        for (name, error), spread, usual in zip(
            errors.items(), np.nanstd(target, axis=0), own, strict=True
        )
        if error > max(POOR * spread, 1.5 * usual, 1e-9 * np.nanmax(np.abs(target)))
    ]
    warning = (
        f"The transfer is poor: held-out standards are off by {'; '.join(poor[:3])}. Check their "
        "ids, measure more of them, and evaluate the model before you rely on it."
    )
    return [warning] if poor else []
