"""Projects, each made when it is first needed."""

import base64
import secrets

from sqlalchemy import Connection, select

from service.store.database import upsert
from service.store.schema import projects


def ensure(connection: Connection, name: str) -> None:
    secret = f"whsec_{base64.b64encode(secrets.token_bytes(32)).decode()}"
    statement = upsert(connection, projects).values(name=name, turn=0, callback_secret=secret)
    connection.execute(statement.on_conflict_do_nothing())


def callback_secret(connection: Connection, name: str) -> str:
    query = select(projects.c.callback_secret).where(projects.c.name == name)
    return str(connection.execute(query).scalar_one())
