"""Databases as other people have them: old, in other encodings, or on several hosts."""

import json
import sqlite3
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import func, make_url, select, text

from algorithms.base.table import Findings
from service.errors import CannotStart, Invalid, TooLarge
from service.runtime.recorder import Recorder
from service.store import bundles, keys, prediction_log, results, schema
from service.store.caller import Caller
from service.store.connecting import text_encoding
from service.store.database import OUTAGES, Store
from service.store.migrate import migrate
from service.store.models import ModelKey
from tests.support.deployment import POSTGRESQL, free_port, own_database

SAMPLES = ["S1", "Łódź-1", "Müller", "光😀", "S2"]


def entries(samples):
    return prediction_log.entries(
        Caller(), ModelKey("m", None, 1), [{"sample": s} for s in samples]
    )


def logged(store, sample=None):
    query = select(schema.prediction_log).order_by("serial")
    with store.read() as connection:
        if sample is not None:
            stored = prediction_log.searchable(sample, text_encoding(connection))
            query = query.filter_by(sample=stored)
        return [row.result["sample"] for row in connection.execute(query)]


@pytest.mark.parametrize(
    ("encoding", "query"),
    [("LATIN1", ""), ("WIN1252", "?client_encoding=utf8"), ("SQL_ASCII", "")],
)
def test_any_sample_is_logged_and_found_in_any_encoding(encoding, query):
    with own_database(encoding=encoding) as url, closing(Store(url + query)) as store:
        migrate(store)
        recorder = Recorder(store)
        recorder.add(entries(SAMPLES))
        recorder.flush()
        assert logged(store) == SAMPLES
        assert [logged(store, sample) for sample in SAMPLES] == [[sample] for sample in SAMPLES]
        if encoding != "SQL_ASCII":
            with pytest.raises(Invalid, match="UTF-8 database"), store.write() as connection:
                keys.create(connection, "Łódź", "admin")


def test_an_unwritable_entry_holds_up_no_other(store, caplog):
    recorder, rows = Recorder(store), entries([f"S{i}" for i in range(9)])
    rows[0]["model_version"] = None
    rows[5]["result"] = {"sample": object()}
    recorder.add(rows)
    recorder.flush()
    assert logged(store) == ["S1", "S2", "S3", "S4", "S6", "S7", "S8"]
    assert [r.args[0] for r in caplog.records if r.levelname == "ERROR"] == ["'S0'", "'S5'"]


@pytest.mark.parametrize("empty", ["sqlite"], indirect=True)
def test_an_outage_loses_no_entry(store):
    recorder = Recorder(store)
    recorder.add(entries(SAMPLES))
    with store.read() as connection:
        connection.execute(text("PRAGMA query_only = ON"))
    with pytest.raises(OUTAGES):
        recorder.flush()
    store.close()
    recorder.flush()
    assert logged(store) == SAMPLES


def test_long_json_is_cut_into_chunks_like_an_array(store):
    thing = ['{"sample": "Łódź"}' * 150_000, np.arange(3.0)]
    with store.write() as connection:
        bundles.save(connection, "owner", [("result", thing)])
        longest = connection.scalar(select(func.max(func.length(schema.chunks.c.data))))
        words, numbers = bundles.load(connection, "owner", "result")
        outline = bundles.load_outline(connection, "owner", "result")
    assert longest == bundles.CHUNK_BYTES
    assert (words, numbers.tolist()) == (thing[0], [0, 1, 2])
    assert (outline[0], outline[1].shape) == (thing[0], (3,))


@pytest.mark.parametrize("count", [0, results.BATCH, 2 * results.BATCH + 1])
def test_a_result_written_in_batches_is_the_same_json(count):
    rows = [{"sample": f'"{i}"', "values": [i, None]} for i in range(count)]
    written = results.as_json(Findings({"results": rows, "q2": np.nan}, {}, ["Łódź"]))
    assert json.loads(written) == {"results": rows, "q2": None, "tables": [], "warnings": ["Łódź"]}


def test_a_long_result_is_escaped_a_chunk_at_a_time(store):
    result = '{"sample": "Łódź\\n😀"}' * 400_000
    tracemalloc.start()
    with store.write() as connection:
        bundles.save(connection, "owner", [("result", result)])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < len(json.dumps(result))
    with store.read() as connection:
        assert bundles.load(connection, "owner", "result") == result


@pytest.mark.parametrize("empty", ["postgresql"], indirect=True)
def test_a_limit_of_the_database_is_no_outage(empty):
    with pytest.raises(TooLarge, match="too large"), empty.read() as connection:
        connection.execute(text("SELECT repeat('ab', 1000000000)"))


def test_of_several_hosts_the_one_that_answers_and_takes_writes_is_used():
    with own_database() as url:
        server = make_url(POSTGRESQL)
        live = f"{server.host}:{server.port}"
        several = url.replace(live, f"127.0.0.1:{free_port()},{live}")
        with closing(Store(several)) as store, store.read() as connection:
            name = connection.scalar(text("SELECT current_database()"))
            connection.execute(
                text(f"ALTER DATABASE {name} SET default_transaction_read_only = on")
            )
        assert name == make_url(url).database
        with closing(Store(several)) as store, pytest.raises(OUTAGES, match="read-only"):
            store.read()


def test_a_list_of_hosts_is_told_from_a_comma_in_a_password():
    address = Store("postgresql://lab:a,b/c@one,[::1]:6432/db?sslmode=require").engine.url
    assert (address.password, address.database) == ("a,b/c", "db")
    assert [address.query[key] for key in ("host", "port")] == ["one,::1", "5432,6432"]
    address = Store("postgresql://lab:a,b/c@one/db").engine.url
    assert (address.password, address.host) == ("a,b/c", "one")
    with pytest.raises(CannotStart, match="postgresql://"):
        Store("postgresql://one:x,two/db")


def test_an_sqlite_that_is_too_old_is_refused(monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 7, 17))
    with pytest.raises(CannotStart, match=r"needs 3\.24 or later"):
        Store("sqlite:///store.db")
