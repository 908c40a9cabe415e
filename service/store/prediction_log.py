"""Which model said what of which sample."""

import heapq
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from operator import itemgetter
from typing import Any

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    RowMapping,
    Select,
    delete,
    insert,
    literal_column,
    select,
    tuple_,
)

from service.store import paging
from service.store.caller import Caller
from service.store.connecting import text_encoding
from service.store.database import Now, timestamp
from service.store.models import MODEL_ID, ModelKey
from service.store.paging import Window
from service.store.schema import prediction_log

Entry = dict[str, Any]
Index = Sequence[tuple[Column[str], Any]]  # the columns before the serial, with their values
BATCH = 2_000
LONGEST_ID = 400
LOCKS = 0x626C6F67 << 32  # a number of our own, and then 32 bits of a model's id


def searchable(text: str, encoding: str) -> str:
    """An id or a label as an indexed text column can hold it. A result keeps its id as it was."""
    return text.replace("\0", "").encode(encoding, "backslashreplace").decode(encoding)[:LONGEST_ID]


def entries(
    caller: Caller,
    model: ModelKey,
    results: Sequence[Mapping[str, Any]],
    instrument: str | None = None,
) -> list[Entry]:
    shared = {"project": caller.project, "actor": caller.actor, "at": time.time()}
    shared |= {"model_id": model.id, "model_name": model.name, "model_version": model.version}
    return [
        {**shared, "instrument": instrument, "sample": r["sample"], "result": r} for r in results
    ]


def add(connection: Connection, rows: Sequence[Entry]) -> None:
    encoding = text_encoding(connection)
    if connection.dialect.name == "postgresql":
        # Monitoring reads on from a serial, so a model's entries must commit in their order.
        for key in sorted({zlib.crc32(id.encode()) for id in {row["model_id"] for row in rows}}):
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({LOCKS + key})")
    for start in range(0, len(rows), BATCH):
        stored = [
            row
            | {
                key: searchable(row[key], encoding)
                for key in ("sample", "instrument")
                if row.get(key)
            }
            for row in rows[start : start + BATCH]
        ]
        connection.execute(insert(prediction_log), stored)


def of_model(model: str) -> Column[str]:
    """The column for a model's id, or else its name."""
    return prediction_log.c["model_id" if MODEL_ID.fullmatch(model) else "model_name"]


def unindexed(column: Column[str]) -> ColumnElement[str]:
    """The same text, for a condition that must not tempt the planner to that column's index."""
    return column.concat(literal_column("''"))


def page(
    connection: Connection,
    project: str,
    window: Window,
    model: str | None = None,
    sample: str | None = None,
    instrument: str | None = None,
) -> dict[str, Any]:
    """Newest first. Every set of filters has an index that leaves few rows to be passed over."""
    c, encoding = prediction_log.c, text_encoding(connection)
    last = 2**63 - 1 if window.cursor is None else window.cursor - 1
    label = instrument and searchable(instrument, encoding)

    def newest(index: Index, *others: ColumnElement[bool]) -> Sequence[RowMapping]:
        query = along(connection, index, last, newer=False).where(*others)
        return connection.execute(query.limit(window.limit + 1)).mappings().all()

    own: Index = [(c.project, project)]
    if sample is not None:
        others = [unindexed(of_model(model)) == model] if model else []
        others += [unindexed(c.instrument) == label] if label else []
        rows = newest([*own, (c.sample, searchable(sample, encoding))], *others)
    elif label:
        index = [*own, (c.instrument, label)]
        ids = [id for id, name in _models_in(connection, index) if model in (None, id, name)]
        found = (row for id in ids for row in newest([*index, (c.model_id, id)]))
        rows = heapq.nlargest(window.limit + 1, found, key=itemgetter("serial"))
    elif model and MODEL_ID.fullmatch(model):
        rows = [row for row in newest([(c.model_id, model)]) if row["project"] == project]
    else:
        rows = newest([*own, (c.model_name, model)] if model else own)
    return paging.page_of(rows, window, view)


def _models_in(connection: Connection, index: Index) -> Iterator[tuple[str, str | None]]:
    """The ids and names of the models that have such entries, by leaps through the index."""
    c, id = prediction_log.c, ""
    query = select(c.model_id, c.model_name).where(*(column == value for column, value in index))
    query = query.order_by(c.model_id, c.serial).limit(1)
    while found := connection.execute(query.where(c.model_id > id)).first():
        id = found.model_id
        yield id, found.model_name


def along(
    connection: Connection, index: Index, serial: Any, newer: bool
) -> Select[*tuple[Any, ...]]:
    """The entries with these values in an index, after a serial or up to it, nearest first."""
    columns: list[Column[Any]] = [*(column for column, _ in index), prediction_log.c.serial]
    query = select(prediction_log).order_by(*(c if newer else c.desc() for c in columns))
    if connection.dialect.name == "sqlite":
        side = columns[-1] > serial if newer else columns[-1] <= serial
        return query.where(*(column == value for column, value in index), side)
    # Given an equality, PostgreSQL may go by serial alone, through every other model's entries.
    *leading, (column, value) = index
    own, mark = tuple_(column, columns[-1]), tuple_(value, serial)
    sides = (own > mark, column <= value) if newer else (own <= mark, column >= value)
    return query.where(*(c == v for c, v in leading), *sides)


def view(row: RowMapping) -> dict[str, Any]:
    own = {
        key: row[key] for key in ("actor", "model_id", "model_name", "model_version", "instrument")
    }
    return {"at": timestamp(row["at"]), **own, **row["result"]}


def forget_old(connection: Connection, days: float) -> None:
    connection.execute(delete(prediction_log).where(prediction_log.c.at < Now() - days * 86_400))
