"""Models: immutable, and found by id, name or version."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, RowMapping, delete, exc, insert, select

from algorithms.errors import quote
from algorithms.table import Table
from service.caller import Caller
from service.errors import Conflict, NotFound
from service.plots.catalogue import model_plots
from service.predictor import Predictor
from service.store import bundles, paging, tables
from service.store.database import Now, new_id, timestamp, upsert
from service.store.schema import model_names, models

FORMAT = 1
MODEL_ID = re.compile(r"model_[0-9a-f]{24}")


@dataclass(frozen=True)
class ModelKey:
    id: str
    version: int


def view(row: RowMapping) -> dict[str, Any]:
    own = {key: row[key] for key in ("id", "name", "version", "dataset_id")}
    model = {**own, "created_at": timestamp(row["created_at"]), **row["document"]}
    return {**model, "plots": model_plots(model)}


def resolve(connection: Connection, project: str, reference: str) -> ModelKey:
    """The model that an id, `name` or `name@3` stands for."""
    name, at, tag = reference.partition("@")
    query = select(models.c.id, models.c.version, models.c.format)
    query = query.where(models.c.project == project)
    if MODEL_ID.fullmatch(reference):
        query = query.where(models.c.id == reference)
    elif not at:
        query = query.where(models.c.name == name).order_by(models.c.version.desc()).limit(1)
    else:
        version = int(tag) if re.fullmatch(r"[0-9]{1,9}", tag) else 0
        query = query.where(models.c.name == name, models.c.version == version)
    row = None if "\0" in reference else connection.execute(query).first()
    if row is None:
        raise NotFound(f"There is no model {quote(reference)}.")
    if row.format > FORMAT:
        raise Conflict(
            f"Model {quote(reference)} was stored by a newer version of blockpls. Upgrade it.",
            code="newer_format",
        )
    return ModelKey(row.id, row.version)


def get(connection: Connection, project: str, reference: str) -> dict[str, Any]:
    id = resolve(connection, project, reference).id
    return view(paging.find(connection, models, project, id))


def add(
    connection: Connection,
    caller: Caller,
    name: str | None,
    dataset_id: str | None,
    document: dict[str, Any],
    predictor: Predictor,
    named_tables: Mapping[str, Table],
) -> str:
    id = new_id("model")
    bundles.save(connection, id, [("predictor", predictor)])
    tables.save(connection, id, named_tables)
    connection.execute(
        insert(models).values(
            id=id,
            project=caller.project,
            name=name,
            version=1 if name is None else _next_version(connection, caller.project, name),
            format=FORMAT,
            dataset_id=dataset_id,
            created_at=Now(),
            document={**document, "tables": list(named_tables)},
        )
    )
    return id


def _next_version(connection: Connection, project: str, name: str) -> int:
    statement = (
        upsert(connection, model_names)
        .values(project=project, name=name, version=1)
        .on_conflict_do_update(
            index_elements=["project", "name"], set_={"version": model_names.c.version + 1}
        )
        .returning(model_names.c.version)
    )
    return int(connection.execute(statement).scalar_one())


def load_predictor(connection: Connection, id: str) -> Predictor:
    predictor: Predictor = bundles.load(connection, id, "predictor")
    return predictor


def remove(connection: Connection, caller: Caller, reference: str) -> None:
    id = resolve(connection, caller.project, reference).id
    try:
        connection.execute(delete(models).where(models.c.id == id))
    except exc.IntegrityError:
        raise Conflict(
            f"Model {quote(reference)} is in use by an unfinished job. Cancel it, or let it end.",
            code="model_in_use",
        ) from None
    bundles.discard(connection, id)
