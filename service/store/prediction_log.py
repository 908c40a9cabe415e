"""Which model said what of which sample."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, RowMapping, delete, insert

from service.store.caller import Caller
from service.store.connecting import text_encoding
from service.store.database import Now, timestamp
from service.store.models import ModelKey
from service.store.schema import prediction_log

Entry = dict[str, Any]
BATCH = 2_000


def searchable(sample: str, encoding: str) -> str:
    """An id as a text column can hold it. The result keeps the id as it was."""
    return sample.replace("\0", "").encode(encoding, "backslashreplace").decode(encoding)


def entries(caller: Caller, model: ModelKey, results: Sequence[Mapping[str, Any]]) -> list[Entry]:
    shared = {"project": caller.project, "actor": caller.actor, "at": time.time()}
    shared |= {"model_id": model.id, "model_name": model.name, "model_version": model.version}
    return [{**shared, "sample": r["sample"], "result": r} for r in results]


def add(connection: Connection, rows: Sequence[Entry]) -> None:
    encoding = text_encoding(connection)
    for start in range(0, len(rows), BATCH):
        batch = rows[start : start + BATCH]
        stored = [row | {"sample": searchable(row["sample"], encoding)} for row in batch]
        connection.execute(insert(prediction_log), stored)


def of_sample(connection: Connection, sample: str) -> ColumnElement[bool]:
    return prediction_log.c.sample == searchable(sample, text_encoding(connection))


def view(row: RowMapping) -> dict[str, Any]:
    own = {key: row[key] for key in ("actor", "model_id", "model_name", "model_version")}
    return {"at": timestamp(row["at"]), **own, **row["result"]}


def forget_old(connection: Connection, days: float) -> None:
    connection.execute(delete(prediction_log).where(prediction_log.c.at < Now() - days * 86_400))
