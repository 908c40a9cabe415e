"""What a model's validation promised, which is what monitoring holds it to."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from sqlalchemy import select

from algorithms.base.arrays import Array
from algorithms.base.table import Table
from service.assembly.inputs import Input
from service.errors import NotFound
from service.store import models, schema
from service.store.database import Store


@dataclass(frozen=True)
class Yardstick:
    project: str
    key: models.ModelKey
    n_specimens: float
    # By block that has a Q limit: the training samples' held-out Q over it, if that was kept.
    held_out: dict[str, Array]
    limits_hold: bool  # classical limits may flag most ordinary samples
    training_q: frozenset[str]  # by `fingerprint`
    response: Input | None
    responses: tuple[str, ...]  # the variables, of which a classifier has one
    classes: tuple[str, ...]
    confusion: Array | None
    rmsecv: Array | None


def fingerprint(q: float) -> str:
    """A spectrum that is sent again has the same Q, but for rounding."""
    return f"{q:.7e}"


@lru_cache(maxsize=256)
def yardstick(store: Store, model_id: str) -> Yardstick:
    with store.read() as connection:
        project = connection.scalar(select(schema.models.c.project).filter_by(id=model_id))
        if project is None:
            raise NotFound(f"{model_id} has just been deleted.")
        document = models.get(connection, project, model_id)
        predictor = models.load_predictor(connection, model_id)
        wanted = ("diagnostics", "cv_diagnostics", "cv_confusion")
        found = models.load_tables(connection, model_id, wanted)
    model, spec = predictor.model, document["spec"]
    limits = zip(model.blocks, model.limits.q_blocks if model.limits else (), strict=False)
    held = found.get("cv_diagnostics")
    return Yardstick(
        project,
        models.ModelKey(model_id, document["name"], document["version"]),
        model.n_specimens or model.n_samples,
        {block: _column(held, f"q/{block}") / limit for block, limit in limits if limit},
        spec["validation"] is not None and spec["limits"] == "cross_validated",
        frozenset(map(fingerprint, _column(found.get("diagnostics"), "q").tolist())),
        predictor.response,
        tuple(predictor.response.variables if predictor.response else ()),
        tuple(model.responses if predictor.classifies else ()),
        found["cv_confusion"].values if "cv_confusion" in found else None,
        model.rmsecv,
    )


def _column(table: Table | None, name: str) -> Array:
    if table is None or name not in table.columns:
        return np.empty(0)
    return table.values[:, table.columns.index(name)]
