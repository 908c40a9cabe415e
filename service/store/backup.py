"""Backups. One is an SQLite store in a single file, whichever kind of store it came from."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, Table, exc, func, insert, inspect, select

from service.errors import CannotStart
from service.store.database import Store
from service.store.migrate import migrate, require_current
from service.store.schema import chunks, metadata, workers

_TABLES = [table for table in metadata.sorted_tables if table is not workers]


def back_up(store: Store, file: Path) -> None:
    """One consistent moment of a store that may be in use."""
    require_current(store)
    if file.exists():
        raise CannotStart(f"{file} exists already. Choose another name.")
    with tempfile.TemporaryDirectory(dir=file.resolve().parent) as folder:
        unfinished = Path(folder, "backup.db")
        with closing(Store(f"sqlite:///{unfinished}")) as copy:
            migrate(copy)
            with store.snapshot() as source, copy.write() as target:
                _copy(source, target)
        unfinished.chmod(0o600)
        unfinished.rename(file)


def restore(store: Store, file: Path) -> None:
    """Into an empty store, all or nothing. A backup of an older version is migrated on the way."""
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Store(f"sqlite:///{shutil.copyfile(file, Path(folder, 'backup.db'))}")) as copy,
    ):
        _check(copy, file)
        migrate(copy)
        migrate(store)
        with copy.snapshot() as source, store.write() as target:
            if any(target.execute(select(table).limit(1)).first() for table in _TABLES):
                raise CannotStart("The store is not empty. Restore into a new one.")
            _copy(source, target)


def _check(copy: Store, file: Path) -> None:
    try:
        with copy.read() as connection:
            whole = connection.exec_driver_sql("PRAGMA quick_check").scalar() == "ok"
            if whole and inspect(connection).has_table(chunks.name):
                return
    except exc.DatabaseError:
        pass
    raise CannotStart(f"{file} is damaged, or is no backup of blockpls.")


def _copy(source: Connection, target: Connection) -> None:
    for table in _TABLES:
        query = select(table).execution_options(yield_per=8 if table is chunks else 500)
        for rows in source.execute(query).mappings().partitions():
            target.execute(insert(table), [dict(row) for row in rows])
        if "serial" in table.c and target.dialect.name == "postgresql":
            _continue_counting(target, table)


def _continue_counting(target: Connection, table: Table) -> None:
    sequence = func.pg_get_serial_sequence(table.name, "serial")
    target.execute(select(func.setval(sequence, func.coalesce(func.max(table.c.serial), 1))))
