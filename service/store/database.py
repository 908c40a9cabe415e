"""Connections and transactions, alike on SQLite and PostgreSQL."""

import secrets
import select
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import URL, Connection, Double, Select, Table, create_engine, event, exc, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from service.errors import CannotStart

# The store is away, busy or full: worth trying again later.
OUTAGES = (exc.OperationalError, exc.InterfaceError, exc.InternalError, exc.TimeoutError)


class Store:
    """One per process, made after any fork."""

    def __init__(self, url: str) -> None:
        address = _address(url)
        self.is_sqlite = address.get_backend_name() == "sqlite"
        self.engine = create_engine(
            address,
            json_serializer=lambda value: to_json(value, inf_nan_mode="null").decode(),
            json_deserializer=from_json,
            pool_size=5,
            max_overflow=15,
            pool_use_lifo=True,  # each connection keeps the largest buffers that it has needed
            hide_parameters=True,
            connect_args={"timeout": 30, "isolation_level": None}
            if self.is_sqlite
            else {
                "autocommit": True,
                "prepare_threshold": None,
                "connect_timeout": 5,
                "tcp_user_timeout": 30_000,
                "keepalives_idle": 15,
            },
        )
        if self.is_sqlite:
            event.listen(self.engine, "connect", _configure_sqlite)
        else:
            event.listen(self.engine, "checkout", _discard_if_closed)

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


def _address(url: str) -> URL:
    if url.startswith("sqlite:///"):  # a path may hold characters that mean something in a URL
        return URL.create("sqlite", database=url.removeprefix("sqlite:///"))
    try:
        address = make_url(url)
    except (exc.ArgumentError, ValueError):
        address = None
    if address is None or address.get_backend_name() not in ("postgres", "postgresql"):
        raise CannotStart("BLOCKPLS_DATABASE_URL must be a postgresql:// or sqlite:/// URL.")
    return address.set(drivername="postgresql+psycopg")


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA journal_size_limit = 67108864")


def _discard_if_closed(connection: Any, *_: Any) -> None:
    # An idle connection has something to read only if the server has hung up on it.
    poll = select.poll()
    poll.register(connection.fileno(), select.POLLIN)
    if poll.poll(0):
        raise exc.DisconnectionError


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


def new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(12)}"


def timestamp(seconds: float | None) -> str | None:
    if seconds is None:
        return None
    text = datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds")
    return text.replace("+00:00", "Z")
