"""Bringing the schema up to date, and refusing to run on one that is not."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect

from algorithms.base.errors import quote_list
from service.errors import CannotStart
from service.store import sqlite_file
from service.store.database import Store
from service.store.schema import VERSION_TABLE, metadata

LOCK = 0x626C6F636B706C73  # "blockpls"
# By its place, not by import: another application's `migrations` may come first on the path.
SCRIPTS = Path(__file__).parents[2] / "migrations"

# Release 0.1.0 noted its revision in Alembic's default table, which any application may write.
# So its stores are known by their tables.
SHARED_VERSION_TABLE = "alembic_version"
FIRST_REVISION = "0001"
FIRST_TABLES = {"chunks", "model_names", "pieces", "prediction_log"}


def configuration(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    return config


def migrate(store: Store) -> None:
    """Safe to run at any time, and twice at once."""
    if store.is_sqlite:
        Path(store.engine.url.database or "").parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    with store.write() as connection:
        if not store.is_sqlite:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({LOCK})")
        if _noted_revision(connection) is None:
            _adopt(connection)
        if not _is_current(connection):
            command.upgrade(configuration(connection), "head")
    if store.is_sqlite:
        sqlite_file.prepare(store)


def require_current(store: Store) -> None:
    with store.read() as connection:
        if not _is_current(connection):
            raise CannotStart("The store's schema is not up to date. Run `blockpls migrate`.")


def _noted_revision(connection: Connection, table: str = VERSION_TABLE) -> str | None:
    heads = MigrationContext.configure(
        connection, opts={"version_table": table}
    ).get_current_heads()
    return ", ".join(heads) or None


def _tables(connection: Connection) -> set[str]:
    return set(inspect(connection).get_table_names())


def _adopt(connection: Connection) -> None:
    """Take over a store of 0.1.0, or see that a new one would meet no table of the same name."""
    tables = _tables(connection)
    if tables >= FIRST_TABLES:
        command.stamp(configuration(connection), FIRST_REVISION)
        # Beside another application's tables, even a revision of this name may be that one's.
        alone = tables <= {*metadata.tables, SHARED_VERSION_TABLE}
        if alone and _noted_revision(connection, SHARED_VERSION_TABLE) == FIRST_REVISION:
            connection.exec_driver_sql(f"DROP TABLE {SHARED_VERSION_TABLE}")
    elif taken := sorted(tables & set(metadata.tables)):
        raise CannotStart(
            f"Another application has the table {quote_list(taken)} in this database. Give "
            "blockpls a database of its own, or a schema: end BLOCKPLS_DATABASE_URL with "
            "?options=-csearch_path=SCHEMA."
        )


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(configuration())
    revision = _noted_revision(connection)
    if revision is None and _tables(connection) >= FIRST_TABLES:
        revision = FIRST_REVISION
    if revision is not None and revision not in {s.revision for s in scripts.walk_revisions()}:
        raise CannotStart(
            f"The store was written by a newer version of blockpls (schema {revision}), and has "
            "been left as it is. Upgrade blockpls."
        )
    return revision == scripts.get_current_head()
