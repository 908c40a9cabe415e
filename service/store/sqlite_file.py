"""The embedded store's file: its log, and giving the space of deleted things back."""

import logging
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy import event

from service.errors import CannotStart
from service.store.database import Store

log = logging.getLogger(__name__)

INCREMENTAL = 2  # of PRAGMA auto_vacuum
PAGE_BYTES = 2**14  # arrays take half the time that they do in 4 KB; only a new store can choose
SPARE_BYTES = 2**20  # less free space than this is left for the next writes
STEP_BYTES = 2**24  # given back in one transaction, so that no writer waits long


def prepare(store: Store) -> None:
    with _driver(store) as connection:
        if _pragma(connection, "auto_vacuum") != INCREMENTAL:
            _allow_shrinking(connection)
        _use_write_ahead_log(connection)


def take_over_checkpoints(store: Store) -> Callable[[], None]:
    """Returns the chore that then keeps the file in order.

    A commit is durable once it is in the log. By default it would also wait while the log is
    copied into the file, which writes a large upload a second time.
    """
    event.listen(store.engine, "connect", lambda new, _: _pragma(new, "wal_autocheckpoint = 0"))

    def upkeep() -> None:
        with _driver(store) as connection:
            ((_, pages, _),) = connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
            if pages * _pragma(connection, "page_size") > _pragma(connection, "journal_size_limit"):
                _empty_log(connection)
        shrink(store)

    return upkeep


def shrink(store: Store) -> None:
    with _driver(store) as connection:
        page = _pragma(connection, "page_size")
        free = page * _pragma(connection, "freelist_count")
        if free < SPARE_BYTES or _pragma(connection, "auto_vacuum") != INCREMENTAL:
            return
        for _ in range(0, free, STEP_BYTES):
            # `execute` would run only the statement's first step, which frees one page.
            connection.executescript(f"PRAGMA incremental_vacuum({STEP_BYTES // page})")
            time.sleep(0.1)  # the longest that a waiting writer sleeps between its tries
        _empty_log(connection)


@contextmanager
def _driver(store: Store) -> Iterator[sqlite3.Connection]:
    with store.engine.connect() as connection:
        driver = connection.connection.driver_connection
        assert isinstance(driver, sqlite3.Connection)
        yield driver


def _pragma(connection: sqlite3.Connection, name: str) -> int:
    return int(connection.execute(f"PRAGMA {name}").fetchall()[0][0])


def _allow_shrinking(connection: sqlite3.Connection) -> None:
    """This rewrites the file. Without room for that, the store still works as it is."""
    try:
        connection.executescript(
            f"PRAGMA page_size = {PAGE_BYTES}; PRAGMA auto_vacuum = {INCREMENTAL}; VACUUM"
        )
        _empty_log(connection)
    except sqlite3.OperationalError as error:
        log.warning("The store cannot shrink until `blockpls migrate` can rewrite it: %s.", error)


def _empty_log(connection: sqlite3.Connection) -> None:
    """The file is cut at a checkpoint. Waiting for a long reader would hold up every writer."""
    patience = _pragma(connection, "busy_timeout")
    _pragma(connection, "busy_timeout = 200")
    try:
        _pragma(connection, "wal_checkpoint(TRUNCATE)")
    finally:
        _pragma(connection, f"busy_timeout = {patience}")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # The switch needs the file to itself, and does not honour the busy timeout.
    for attempts_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL").close()
            return
        except sqlite3.OperationalError as error:
            if not attempts_left:
                raise CannotStart(f"The store cannot be opened: {error}.") from error
        time.sleep(0.05)
