"""The engine for a store's URL, with what differs between one server and the next."""

import re
import selectors
import sqlite3
from typing import Any

from pydantic_core import from_json, to_json
from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url
from sqlalchemy.engine import ExceptionContext

from service.errors import CannotStart, Invalid, TooLarge

OLDEST_SQLITE = (3, 24)  # for ON CONFLICT DO UPDATE
TIMEOUTS = {"connect_timeout": "5", "tcp_user_timeout": "30000", "keepalives_idle": "15"}

# poll takes any descriptor and opens none, but not every system has it.
_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)


def make_engine(url: str) -> Engine:
    engine = _sqlite(url) if url.startswith("sqlite:///") else _postgresql(url)
    event.listen(engine, "handle_error", _name_lasting_refusal)
    return engine


def _engine(address: URL, **connect_args: Any) -> Engine:
    return create_engine(
        address,
        # With \u escapes, JSON holds any text in a database of any encoding.
        json_serializer=lambda v: to_json(v, inf_nan_mode="null", ensure_ascii=True).decode(),
        json_deserializer=from_json,
        pool_size=5,
        max_overflow=15,
        pool_use_lifo=True,  # each connection keeps the largest buffers that it has needed
        hide_parameters=True,
        connect_args=connect_args,
    )


def _sqlite(url: str) -> Engine:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        raise CannotStart(
            f"This Python has SQLite {sqlite3.sqlite_version}, and blockpls needs 3.24 or later. "
            "Use a newer Python (`uv python install`), or PostgreSQL."
        )
    # A path may hold characters that mean something in a URL.
    address = URL.create("sqlite", database=url.removeprefix("sqlite:///"))
    engine = _engine(address, timeout=30, isolation_level=None)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # on macOS, fsync stops at the drive's cache
    connection.execute("PRAGMA journal_size_limit = 67108864")


def _postgresql(url: str) -> Engine:
    try:
        address = _address(url)
        if address.get_backend_name() in ("postgres", "postgresql"):
            address = address.set(drivername="postgresql+psycopg")
            address = address.set(query={**TIMEOUTS, **address.query})
            engine = _engine(address, autocommit=True, prepare_threshold=None)
            event.listen(engine, "connect", _read_bytes_as_utf8, insert=True)
            event.listen(engine, "checkout", _discard_if_closed)
            return engine
    except (exc.ArgumentError, ValueError):
        pass
    raise CannotStart("BLOCKPLS_DATABASE_URL must be a postgresql:// or sqlite:/// URL.")


def _address(url: str) -> URL:
    """libpq lists several hosts before the path, and SQLAlchemy takes them only in the query."""
    several = re.fullmatch(r"([\w+]+://(?:[^@]*@)?)([^@/?]*,[^@/?]*)([/?][^@]*)?", url)
    if several is None:
        return make_url(url)
    start, listed, rest = several.groups("")
    servers = [make_url(f"postgresql://{server}") for server in listed.split(",")]
    address = make_url(start + rest)
    query = {
        "host": ",".join(server.host or "" for server in servers),
        "port": ",".join(str(server.port or 5432) for server in servers),
        "target_session_attrs": "read-write",  # a standby could run no job
    }
    return address.set(query={**query, **address.query})


def _read_bytes_as_utf8(connection: Any, _: Any) -> None:
    # An SQL_ASCII database keeps bytes as they come, and psycopg would return them undecoded.
    if connection.info.parameter_status("client_encoding") == "SQL_ASCII":
        connection.execute("SET client_encoding = 'UTF8'")


def _discard_if_closed(connection: Any, *_: Any) -> None:
    # An idle connection has something to read only if the server has hung up on it.
    with _Selector() as selector:
        selector.register(connection.fileno(), selectors.EVENT_READ)
        if selector.select(0):
            raise exc.DisconnectionError


def _name_lasting_refusal(context: ExceptionContext) -> Exception | None:
    """What no second try would mend, and so must not pass for an outage or a bug."""
    error = context.original_exception
    state = getattr(error, "sqlstate", None) or ""
    if isinstance(error, UnicodeEncodeError) or state == "22P05":  # untranslatable character
        return Invalid(
            "A name has a character that the database's encoding lacks. Choose another name, or "
            "have the store moved to a UTF-8 database.",
            code="unstorable_text",
        )
    if state.startswith("54"):  # program limit exceeded
        return TooLarge(f"This is too large for the database: {str(error).splitlines()[0]}.")
    return None


def text_encoding(connection: Connection) -> str:
    """A Python codec, all of whose characters the database's text columns can hold."""
    if connection.dialect.name == "sqlite":
        return "utf-8"
    driver: Any = connection.connection.driver_connection
    server, client = (
        driver.info.parameter_status(f"{end}_encoding") for end in ("server", "client")
    )
    return str(driver.info.encoding) if server in (client, "UTF8", "SQL_ASCII") else "ascii"
