"""API keys. Only a hash is kept; a key is 256 random bits, so a fast hash is enough."""

import hashlib
import secrets
from typing import Any

from sqlalchemy import Connection, bindparam, insert, select, update

from algorithms.base.errors import quote
from service.errors import NotFound
from service.store import audit
from service.store.caller import Caller, Role
from service.store.database import Now, new_id, timestamp
from service.store.schema import keys

OPERATOR = "operator"

_BY_HASH = select(keys.c.project, keys.c.id, keys.c.role).where(
    keys.c.hash == bindparam("hash"), keys.c.revoked_at.is_(None)
)
_ANY = select(keys.c.id).limit(1)


def _hash(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def create(connection: Connection, project: str, role: Role, label: str = "") -> str:
    id, key = new_id("key"), f"bpls_{secrets.token_urlsafe(32)}"
    values = {"id": id, "project": project, "role": role, "label": label, "hash": _hash(key)}
    connection.execute(insert(keys).values(**values, created_at=Now()))
    audit.record(connection, Caller(project, OPERATOR), "key.created", id, role=role, label=label)
    return key


def revoke(connection: Connection, id_or_key: str) -> str:
    """The row stays, so that revoking the last key does not open the service again."""
    this = (keys.c.id == id_or_key) | (keys.c.hash == _hash(id_or_key))
    row = connection.execute(select(keys).where(this)).first()
    if row is None:
        raise NotFound(f"There is no key {quote(id_or_key[:28])}. `blockpls keys list` shows them.")
    if row.revoked_at is None:
        connection.execute(update(keys).where(this).values(revoked_at=Now()))
        audit.record(connection, Caller(row.project, OPERATOR), "key.revoked", row.id)
    return str(row.id)


def listing(connection: Connection) -> list[dict[str, Any]]:
    return [
        {key: row[key] for key in ("id", "project", "role", "label")}
        | {key: timestamp(row[key]) for key in ("created_at", "revoked_at")}
        for row in connection.execute(select(keys).order_by(keys.c.created_at)).mappings()
    ]


def holder(connection: Connection, key: str) -> Caller | None:
    row = connection.execute(_BY_HASH, {"hash": _hash(key)}).first()
    return None if row is None else Caller(*row)


def any_made(connection: Connection) -> bool:
    return connection.execute(_ANY).first() is not None
