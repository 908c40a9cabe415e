"""Connections and transactions, alike on SQLite and PostgreSQL."""

import secrets
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, Double, Row, Select, Table, Update, exc, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from service.store.connecting import make_engine

# The store is away, busy or full: worth trying again later.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)


class Store:
    """One per process, made after any fork."""

    def __init__(self, url: str) -> None:
        self.engine = make_engine(url)
        self.is_sqlite = self.engine.dialect.name == "sqlite"

    def read(self) -> Connection:
        """Each statement sees the latest state. What is read over several never changes."""
        return self.engine.connect()

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that commits at the end. On SQLite it takes the write lock up front."""
        # A process that freezes in a transaction must not keep its locks for ever.
        patience = "BEGIN; SET LOCAL idle_in_transaction_session_timeout = '15s'"
        with self._transaction("BEGIN IMMEDIATE" if self.is_sqlite else patience) as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """The whole store as it is at one moment."""
        with self._transaction(
            "BEGIN" if self.is_sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ"
        ) as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        # The drivers are in autocommit, which spares a read two round trips.
        with self.engine.connect() as connection:
            connection.exec_driver_sql(begin)
            yield connection
            connection.commit()

    def close(self) -> None:
        self.engine.dispose()


def stream_bytes(
    connection: Connection, query: Select[bytes], values: dict[str, Any]
) -> Generator[bytes, None, None]:
    """A query's one binary column, a row at a time. The server reads ahead meanwhile."""
    if connection.dialect.name == "sqlite":
        with connection.scalars(query, values) as rows:
            yield from rows
        return
    # Through SQLAlchemy, PostgreSQL would send all rows first, in hexadecimal.
    driver: Any = connection.connection.driver_connection
    statement = str(query.compile(connection))
    try:
        with driver.cursor() as cursor:
            for (data,) in cursor.stream(statement, values, binary=True):
                yield data
    except driver.OperationalError as error:
        connection.invalidate()
        raise exc.OperationalError(statement, None, error) from error


class Now(FunctionElement[float]):
    """The database's clock, which all machines share, in seconds since 1970."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', clock_timestamp())"


def upsert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that has `on_conflict_do_update` and `on_conflict_do_nothing`."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def update_row(
    connection: Connection, change: Update, key: ColumnElement[bool]
) -> Row[*tuple[Any, ...]] | None:
    """The row with this key after a change, if that applied. SQLite gained RETURNING in 3.35."""
    if connection.dialect.update_returning:
        return connection.execute(change.where(key).returning(change.table)).first()
    changed = connection.execute(change.where(key)).rowcount
    return connection.execute(select(change.table).where(key)).one() if changed else None


def new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(12)}"


def timestamp(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    text = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
    return text.replace("+00:00", "Z")
