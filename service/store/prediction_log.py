"""Which model said what of which sample."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, RowMapping, delete, insert

from service.store.caller import Caller
from service.store.database import Now, timestamp
from service.store.models import ModelKey
from service.store.schema import prediction_log

Entry = dict[str, Any]
BATCH = 2_000


def searchable(sample: str) -> str:
    """PostgreSQL's text has no NUL. The result keeps the id as it was."""
    return sample.replace("\0", "")


def entries(caller: Caller, model: ModelKey, results: Sequence[Mapping[str, Any]]) -> list[Entry]:
    shared = {"project": caller.project, "actor": caller.actor, "at": time.time()}
    shared |= {"model_id": model.id, "model_name": model.name, "model_version": model.version}
    return [{**shared, "sample": searchable(r["sample"]), "result": r} for r in results]


def add(connection: Connection, rows: Sequence[Entry]) -> None:
    for start in range(0, len(rows), BATCH):
        connection.execute(insert(prediction_log), rows[start : start + BATCH])


def view(row: RowMapping) -> dict[str, Any]:
    own = {key: row[key] for key in ("actor", "model_id", "model_name", "model_version")}
    return {"at": timestamp(row["at"]), **own, **row["result"]}


def forget_old(connection: Connection, days: float) -> None:
    connection.execute(delete(prediction_log).where(prediction_log.c.at < Now() - days * 86_400))
