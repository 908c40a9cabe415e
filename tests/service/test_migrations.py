"""Migrating new stores, old ones, and databases that another application uses too."""

import shutil
import sys
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import inspect, text

from service.errors import CannotStart
from service.runtime.resources import open_resources
from service.settings import Settings
from service.store import bundles, keys, sqlite_file
from service.store.database import Store
from service.store.migrate import configuration, migrate, require_current
from service.store.schema import VERSION_TABLE, metadata
from tests.support.deployment import own_database


def execute(store, *statements):
    if store.is_sqlite:
        Path(store.engine.url.database).parent.mkdir(exist_ok=True)
    with store.write() as connection:
        for statement in statements:
            connection.execute(text(statement))


def revisions(store, table):
    with store.read() as connection:
        return connection.scalars(text(f"SELECT version_num FROM {table}")).all()


def tables(store):
    with store.read() as connection:
        return set(inspect(connection).get_table_names())


def as_first_released(store):
    """With a key in it, and its revision in Alembic's default table."""
    execute(store)
    with store.write() as connection:
        command.upgrade(configuration(connection), "0001")
        key = keys.create(connection, "lab", "admin")
    execute(store, f"ALTER TABLE {VERSION_TABLE} RENAME TO alembic_version")
    if not store.is_sqlite:
        execute(store, f"ALTER INDEX {VERSION_TABLE}_pkc RENAME TO alembic_version_pkc")
    return key


def test_the_migrations_give_the_declared_schema(store):
    with store.read() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []


def test_a_newer_store_is_refused_unharmed(store):
    execute(store, f"UPDATE {VERSION_TABLE} SET version_num = '9999'")
    for action in (migrate, require_current):
        with pytest.raises(CannotStart, match="newer version"):
            action(store)
    assert revisions(store, VERSION_TABLE) == ["9999"]


@pytest.mark.parametrize("theirs", ["0001", "ae1027a6acf"])
def test_the_revision_of_another_application_is_neither_believed_nor_changed(empty, theirs):
    execute(
        empty,
        "CREATE TABLE alembic_version (version_num VARCHAR(32) PRIMARY KEY)",
        f"INSERT INTO alembic_version VALUES ('{theirs}')",
    )
    with pytest.raises(CannotStart, match="blockpls migrate"):
        require_current(empty)
    migrate(empty)
    require_current(empty)
    assert tables(empty) >= set(metadata.tables)
    assert revisions(empty, "alembic_version") == [theirs]


@pytest.mark.parametrize("shared", [False, True])
def test_a_store_of_the_first_release_is_adopted(empty, shared):
    key = as_first_released(empty)
    if shared:
        execute(empty, "CREATE TABLE batches (id INTEGER)")
    for _ in range(2):
        migrate(empty)
    require_current(empty)
    with empty.read() as connection:
        assert keys.holder(connection, key).project == "lab"
    others = {"batches", "alembic_version"} if shared else set()
    assert tables(empty) == {*metadata.tables, VERSION_TABLE, *others}


def test_a_table_of_the_same_name_is_refused_and_a_schema_of_its_own_helps():
    with own_database() as url, closing(Store(url)) as shared:
        execute(shared, "CREATE TABLE jobs (id INTEGER)", "CREATE SCHEMA chemometrics")
        with pytest.raises(CannotStart, match=r"'jobs'.*\?options=-csearch_path=SCHEMA"):
            migrate(shared)
        with closing(Store(f"{url}?options=-csearch_path=chemometrics")) as apart:
            migrate(apart)
            require_current(apart)
        assert tables(shared) == {"jobs"}


@pytest.mark.parametrize("empty", ["sqlite"], indirect=True)
def test_the_migrations_package_of_another_application_is_not_run(empty, tmp_path, monkeypatch):
    (tmp_path / "migrations" / "versions").mkdir(parents=True)
    for name in ("__init__.py", "env.py"):
        (tmp_path / "migrations" / name).touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "migrations", raising=False)
    migrate(empty)
    assert tables(empty) >= set(metadata.tables)


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("empty", ["sqlite"], indirect=True)
def test_an_sqlite_file_gives_deleted_space_back(empty, old):
    def megabytes():
        folder = Path(empty.engine.url.database).parent
        return sum(file.stat().st_size for file in folder.iterdir()) / 2**20

    if old:
        as_first_released(empty)
        with empty.read() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    migrate(empty)
    kept = np.arange(2.0**17)
    with empty.write() as connection:
        bundles.save(connection, "deleted", [("block", np.ones(20 * 2**17))])
        bundles.save(connection, "kept", [("block", kept)])
    with empty.write() as connection:
        bundles.discard(connection, "deleted")
    assert megabytes() > 21
    sqlite_file.shrink(empty)
    assert megabytes() < 2.5
    with empty.read() as connection:
        np.testing.assert_array_equal(bundles.load(connection, "kept", "block"), kept)


@pytest.mark.parametrize("empty", ["sqlite"], indirect=True)
def test_a_commit_is_durable_before_the_log_is_copied_into_the_file(store, tmp_path):
    file, block = Path(store.engine.url.database), np.arange(3.0 * 2**20)
    store.close()
    upkeep, empty = sqlite_file.take_over_checkpoints(store), file.stat().st_size
    with store.write() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL
        bundles.save(connection, "owner", [("block", block)])
    assert file.stat().st_size == empty
    for suffix in ("", "-wal"):  # what a crash would leave
        shutil.copy(f"{file}{suffix}", tmp_path / f"left.db{suffix}")
    with closing(Store(f"sqlite:///{tmp_path}/left.db")) as left, left.read() as connection:
        np.testing.assert_array_equal(bundles.load(connection, "owner", "block"), block)
    upkeep()
    assert file.stat().st_size > block.nbytes


def test_no_request_waits_for_a_checkpoint(tmp_path):
    settings = Settings(data_dir=tmp_path).embedded()
    with closing(Store(settings.database_url)) as store:
        migrate(store)
    with open_resources(settings, threading.Event()) as service, service.store.read() as connection:
        assert connection.exec_driver_sql("PRAGMA wal_autocheckpoint").scalar() == 0
