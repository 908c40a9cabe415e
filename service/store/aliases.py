"""Names such as fat@production, which can be moved from one version to another."""

from typing import Any

from sqlalchemy import Connection, delete, exc, select

from algorithms.base.errors import quote
from service.errors import NotFound
from service.store import audit, models, schema
from service.store.caller import Caller
from service.store.database import upsert
from service.store.schema import aliases, model_names


def listing(connection: Connection, project: str) -> list[dict[str, Any]]:
    c = aliases.c
    query = select(c.name, c.alias, schema.models.c.version, c.model_id).join(schema.models)
    rows = connection.execute(query.where(c.project == project).order_by(c.name, c.alias))
    return [dict(row) for row in rows.mappings()]


def point(
    connection: Connection, caller: Caller, name: str, alias: str, version: int
) -> dict[str, Any]:
    key = models.resolve(connection, caller.project, f"{name}@{version}")
    # One move at a time for a name, so that the trail says truly what each one replaced.
    of_name = (model_names.c.project == caller.project) & (model_names.c.name == name)
    connection.execute(select(model_names).where(of_name).with_for_update())
    try:
        before = models.resolve(connection, caller.project, f"{name}@{alias}").version
    except NotFound:
        before = None
    statement = (
        upsert(connection, aliases)
        .values(project=caller.project, name=name, alias=alias, model_id=key.id)
        .on_conflict_do_update(
            index_elements=["project", "name", "alias"], set_={"model_id": key.id}
        )
    )
    try:
        connection.execute(statement)
    except exc.IntegrityError:
        raise NotFound(f"Version {version} of {quote(name)} has just been deleted.") from None
    document = {"name": name, "alias": alias, "version": version, "model_id": key.id}
    audit.record(
        connection, caller, "alias.set", f"{name}@{alias}", **document, previous_version=before
    )
    return document


def remove(connection: Connection, caller: Caller, name: str, alias: str) -> None:
    key = models.resolve(connection, caller.project, f"{name}@{alias}")
    this = (aliases.c.project == caller.project, aliases.c.name == name, aliases.c.alias == alias)
    if connection.execute(delete(aliases).where(*this)).rowcount:
        audit.record(connection, caller, "alias.deleted", f"{name}@{alias}", version=key.version)
