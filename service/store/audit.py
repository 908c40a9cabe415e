"""Who did what, and when. The database itself refuses to change or delete an entry."""

from typing import Any

from sqlalchemy import Connection, RowMapping, insert

from service.store.caller import Caller
from service.store.database import Now, timestamp
from service.store.schema import audit


def record(
    connection: Connection, caller: Caller, action: str, subject: str, **detail: Any
) -> None:
    """In the transaction of the action itself, so that there is never one without the other."""
    entry = {"actor": caller.actor, "action": action, "subject": subject, "detail": detail}
    connection.execute(insert(audit).values(project=caller.project, at=Now(), **entry))


def view(row: RowMapping) -> dict[str, Any]:
    own = {key: row[key] for key in ("actor", "action", "subject", "detail")}
    return {"at": timestamp(row["at"]), **own}
