"""Models: immutable, and found by id, name or version."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, RowMapping, bindparam, delete, exc, insert, select

import service.prediction.transferred  # noqa: F401  (so that such a predictor can be opened)
from algorithms.base.errors import quote, quote_list
from algorithms.base.table import Table
from service.errors import Conflict, NotFound
from service.plots.catalogue import model_plots
from service.prediction.predictor import Predictor
from service.store import audit, bundles, paging, tables
from service.store.caller import Caller
from service.store.database import Now, new_id, timestamp, upsert
from service.store.schema import aliases, keys, model_names, models

FORMAT = 2
MODEL_ID = re.compile(r"model_[0-9a-f]{24}")


_KEYS = select(models.c.id, models.c.name, models.c.version, models.c.format).where(
    models.c.project == bindparam("project")
)
_BY_ID = _KEYS.where(models.c.id == bindparam("name"))
_NAMED = _KEYS.where(models.c.name == bindparam("name"))
_NEWEST = _NAMED.order_by(models.c.version.desc()).limit(1)
_BY_VERSION = _NAMED.where(models.c.version == bindparam("tag"))
_BY_ALIAS = _NAMED.join(aliases).where(aliases.c.alias == bindparam("tag"))


@dataclass(frozen=True)
class ModelKey:
    id: str
    name: str | None
    version: int

    def document(self) -> dict[str, Any]:
        return {"model_id": self.id, "model_version": self.version}


def view(connection: Connection, row: RowMapping) -> dict[str, Any]:
    own = {key: row[key] for key in ("id", "name", "version", "dataset_id")}
    model = {**own, "created_at": timestamp(row["created_at"]), **row["document"]}
    return {**model, "aliases": _aliases(connection, row["id"]), "plots": model_plots(model)}


def _aliases(connection: Connection, id: str) -> list[str]:
    return sorted(connection.scalars(select(aliases.c.alias).where(aliases.c.model_id == id)))


def resolve(connection: Connection, project: str, reference: str) -> ModelKey:
    """The model that an id, `name`, `name@3` or `name@alias` stands for."""
    name, at, tag = reference.partition("@")
    values: dict[str, Any] = {"project": project, "name": name}
    if not at:
        query = _BY_ID if MODEL_ID.fullmatch(name) else _NEWEST
    elif re.fullmatch(r"[0-9]{1,9}", tag):
        query, values["tag"] = _BY_VERSION, int(tag)
    else:
        query, values["tag"] = _BY_ALIAS, tag
    row = None if "\0" in reference else connection.execute(query, values).first()
    if row is None:
        raise NotFound(f"There is no model {quote(reference)}.")
    if row.format > FORMAT:
        raise Conflict(
            f"Model {quote(reference)} was stored by a newer version of blockpls. Upgrade it.",
            code="newer_format",
        )
    return ModelKey(row.id, row.name, row.version)


def get(connection: Connection, project: str, reference: str) -> dict[str, Any]:
    id = resolve(connection, project, reference).id
    return view(connection, paging.find(connection, models, project, id))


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
    version = 1 if name is None else _next_version(connection, caller.project, name)
    imported = "imported_from" in document
    if not imported:
        document = {**document, "fitted_with_key": _key_label(connection, caller)}
    connection.execute(
        insert(models).values(
            id=id,
            project=caller.project,
            name=name,
            version=version,
            format=FORMAT,
            dataset_id=dataset_id,
            created_at=Now(),
            document={**document, "tables": list(named_tables)},
        )
    )
    action = "model.imported" if imported else "model.created"
    detail = _decisions(document.get("spec", {}))
    if origin := document.get("transferred_from"):
        detail |= {"transferred_from": origin["id"], "standards": origin["dataset_id"]}
    audit.record(connection, caller, action, id, name=name, version=version, **detail)
    return id


def _key_label(connection: Connection, caller: Caller) -> str | None:
    label = connection.scalar(select(keys.c.label).where(keys.c.id == caller.actor))
    return None if label is None else label or caller.actor


def _decisions(spec: Mapping[str, Any]) -> dict[str, Any]:
    """What the audit trail keeps of a spec, for it outlasts the model."""
    reasons = spec.get("exclusion_reasons", {})
    excluded = {sample: reasons.get(sample) for sample in spec.get("exclude_samples", ())}
    detail = {"author": spec.get("author"), "excluded": excluded}
    return {key: value for key, value in detail.items() if value}


def _next_version(connection: Connection, project: str, name: str) -> int:
    statement = (
        upsert(connection, model_names)
        .values(project=project, name=name, version=1)
        .on_conflict_do_update(
            index_elements=["project", "name"], set_={"version": model_names.c.version + 1}
        )
    )
    connection.execute(statement)
    version = select(model_names.c.version).filter_by(project=project, name=name)
    return int(connection.execute(version).scalar_one())


def load_predictor(connection: Connection, id: str) -> Predictor:
    predictor: Predictor = bundles.load(connection, id, "predictor")
    # The range is read from the model's table, so that models of every release have one.
    found = {} if predictor.classifies else load_tables(connection, id, ["measured"])
    return predictor.calibrated_on(found["measured"].values) if found else predictor


def load_tables(connection: Connection, id: str, wanted: Sequence[str]) -> dict[str, Table]:
    """Those of these tables that the model has."""
    document = connection.scalar(select(models.c.document).filter_by(id=id))
    if document is None:
        raise NotFound(f"{id} has just been deleted.")
    names = document["tables"]
    return {name: tables.load(connection, id, names, name) for name in wanted if name in names}


def remove(connection: Connection, caller: Caller, reference: str) -> None:
    key = resolve(connection, caller.project, reference)
    if names := _aliases(connection, key.id):
        raise Conflict(
            f"The alias {quote_list(names)} names model {quote(reference)}. Move or delete it "
            "first.",
            code="model_in_use",
        )
    try:
        deleted = connection.execute(delete(models).where(models.c.id == key.id)).rowcount
    except exc.IntegrityError:
        raise Conflict(
            f"Model {quote(reference)} is in use by an unfinished job, or has just got an alias.",
            code="model_in_use",
        ) from None
    if deleted:
        bundles.discard(connection, key.id)
        audit.record(
            connection, caller, "model.deleted", key.id, name=key.name, version=key.version
        )
