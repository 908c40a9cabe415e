"""Bringing the schema up to date, and refusing to run on one that is not."""

import sqlite3
import time
from importlib.resources import files
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from service.errors import CannotStart
from service.store.database import Store

LOCK = 0x626C6F636B706C73  # "blockpls"


def configuration(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    return config


def migrate(store: Store) -> None:
    """Safe to run at any time, and twice at once."""
    if store.is_sqlite:
        Path(store.engine.url.database or "").parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with store.write() as connection:
        if not store.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({LOCK})")
        if not _is_current(connection):
            command.upgrade(configuration(connection), "head")
    if store.is_sqlite:
        _use_write_ahead_log(store)


def require_current(store: Store) -> None:
    with store.read() as connection:
        if not _is_current(connection):
            raise CannotStart("The store's schema is not up to date. Run `blockpls migrate`.")


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(configuration())
    revision = MigrationContext.configure(connection).get_current_revision()
    if revision is not None and revision not in {s.revision for s in scripts.walk_revisions()}:
        raise CannotStart(
            f"The store was written by a newer version of blockpls (schema {revision}), and has "
            "been left as it is. Upgrade blockpls."
        )
    return revision == scripts.get_current_head()


def _use_write_ahead_log(store: Store) -> None:
    # The switch needs the file to itself, and does not honour the busy timeout.
    for attempts_left in reversed(range(100)):
        with store.engine.connect() as connection:
            try:
                connection.connection.cursor().execute("PRAGMA journal_mode = WAL").close()
                return
            except sqlite3.OperationalError as error:
                if not attempts_left:
                    raise CannotStart(f"The store cannot be opened: {error}.") from error
        time.sleep(0.05)
