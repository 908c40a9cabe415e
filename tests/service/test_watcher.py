"""Reading the prediction log: every entry counts once, on both stores and after an upgrade."""

import shutil
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import product

import numpy as np
import pytest
from alembic import command
from sqlalchemy import MetaData, insert, select

from service.frame import Frame
from service.monitoring import overview, receiving, watcher
from service.monitoring.period import Period
from service.monitoring.yardstick import yardstick
from service.store import models, prediction_log
from service.store.caller import Caller
from service.store.database import Store
from service.store.migrate import configuration, migrate
from service.store.paging import Window
from tests.compatibility.make import RELEASES

DAY, NOW = 86_400, time.time()
LONG_ID = "".join(map(str, range(3000)))


def old_entry(model, number, at):
    """As release 0.1.0 logged it. Every tenth is an outlier."""
    odd = number % 10 == 0
    found = {
        "t2": 1.0,
        "t2_limit": 9.0,
        "q": 1.0 + odd,
        "q_limit": 1.5,
        "outlying_blocks": ["nir"] * odd,
    }
    sample = f"S{number}" if number else LONG_ID
    result = {
        **{"sample": sample, "status": "outlier" if odd else "ok", "imputed_blocks": []},
        **{"values": {"fat": 2.0}, "intervals": {"fat": [1.0, 3.0]}, "diagnostics": found},
    }
    owner = {"model_id": model.id, "model_name": model.name, "model_version": model.version}
    return {
        "project": "default",
        "actor": "anonymous",
        "at": at,
        "sample": sample,
        "result": result,
    } | owner


@pytest.fixture
def upgraded(empty, tmp_path, monkeypatch):
    """The store that 0.1.0 recorded, with a prediction an hour for 100 days, and then migrated."""
    monkeypatch.setattr(watcher, "STEP", 500)
    with zipfile.ZipFile(RELEASES / "0.1.0.zip") as archive:
        file = archive.extract("store.db", tmp_path)
    if empty.is_sqlite:
        (tmp_path / "odd ?%name").mkdir()
        shutil.copy(file, empty.engine.url.database)
    with closing(Store(f"sqlite:///{file}")) as old, old.read() as source, empty.write() as target:
        if not empty.is_sqlite:
            command.upgrade(configuration(target), "0001")
        schema = MetaData()
        schema.reflect(target)
        for name in () if empty.is_sqlite else ("datasets", "models", "chunks"):
            table = schema.tables[name]
            target.execute(insert(table), list(source.execute(select(table)).mappings()))
        model = models.resolve(target, "default", "pls")
        target.execute(schema.tables["prediction_log"].delete())
        entries = [old_entry(model, k, NOW - (2399.5 - k) * 3600) for k in range(2400)]
        target.execute(insert(schema.tables["prediction_log"]), entries)
    migrate(empty)
    return empty, yardstick(empty, model.id)


def look(store, promised, since, until=NOW + DAY):
    while not (found := overview.overview(store, promised, Period(since, until)))["up_to_date"]:
        pass
    return found


def log(store, promised, ratios):
    results = [
        {
            **{"sample": "new", "status": "ok", "flags": [], "imputed_blocks": []},
            "diagnostics": {"q": q, "blocks": {"nir": {"q": q, "q_limit": 1.0}}},
        }
        for q in ratios
    ]
    with store.write() as connection:
        prediction_log.add(connection, prediction_log.entries(Caller(), promised.key, results))


def test_what_the_first_release_logged_is_counted_and_takes_references(upgraded):
    store, promised = upgraded
    month = look(store, promised, NOW - 30 * DAY)
    assert month["counts"]["status"] == {"ok": 648, "outlier": 72, "error": 0}
    assert month["counts"]["flags"] == {"q": 72, "q/nir": 72}
    assert "release 0.1.0" in month["warnings"][0]
    for since, until in [(100, 0), (71, 70), (90, 3)]:
        found = look(store, promised, NOW - since * DAY, NOW - until * DAY)
        assert found["counts"]["total"] == 24 * (since - until)

    samples = [LONG_ID, *(f"S{k}" for k in range(2390, 2400))]
    values = Frame(samples, ["fat"], np.full((11, 1), 4.0))
    assert receiving.receive(store, Caller(), "pls", promised, values)["stored"] == 11
    found = look(store, promised, NOW - DAY)
    assert (found["bias"], found["n_references"]) == ({"fat": -2}, {"fat": 10})
    assert [alarm["kind"] for alarm in found["alarms"]] == ["bias"]
    with store.read() as connection:
        (entry,) = prediction_log.page(connection, "default", Window(), "pls", LONG_ID)["items"]
    assert entry["sample"] == LONG_ID


def test_its_models_learn_what_is_ordinary_from_their_first_predictions(upgraded):
    store, promised = upgraded
    random = np.random.default_rng(0)
    log(store, promised, random.normal(0.5, 0.05, 150).tolist())
    assert look(store, promised, NOW)["alarms"] == []
    log(store, promised, random.normal(0.55, 0.05, 50).tolist())
    assert [alarm["block"] for alarm in look(store, promised, NOW)["alarms"]] == ["nir"]


def test_racing_writers_and_readers_count_each_entry_once(upgraded):
    store, promised = upgraded
    written = threading.Event()

    def write(seed):
        random = np.random.default_rng(seed)
        for size in [200, 1, 1, 50] * 3:
            log(store, promised, random.random(size).tolist())

    def read():
        while not written.wait(0.005):
            watcher.Watcher(store).look()

    with ThreadPoolExecutor(5) as pool:
        readers = [pool.submit(read) for _ in range(2)]
        try:
            list(pool.map(write, range(3)))
        finally:
            written.set()
        for reader in readers:
            reader.result()
    assert look(store, promised, 0)["counts"]["total"] == 2400 + 3 * 3 * 252


def test_counting_goes_on_after_the_whole_log_is_forgotten(upgraded):
    store, promised = upgraded
    look(store, promised, NOW - DAY)
    with store.write() as connection:
        prediction_log.forget_old(connection, 1e-9)
        watcher.forget_old(connection, 1e-9)
    log(store, promised, [0.1, 0.2])
    assert look(store, promised, 0)["counts"]["total"] == 2


def test_the_logs_filters_and_pages_agree_with_a_scan(store):
    random, ids = np.random.default_rng(0), [f"model_{k:024x}" for k in range(4)]
    keys = [
        models.ModelKey(id, name, 1) for id, name in zip(ids, ["a", "a", None, "a"], strict=True)
    ]
    entries = []
    for number in range(120):
        k, sample, instrument = (int(x) for x in random.integers([4, 2, 3]))
        result = {"sample": f"S{sample}", "number": number}
        caller = Caller("rival" if k == 3 else "default")
        entries += prediction_log.entries(caller, keys[k], [result], [None, "x", "y"][instrument])
    with store.write() as connection:
        prediction_log.add(connection, entries)
        for filters in product([None, "a", *ids[1:]], [None, "S1"], [None, "x", "z"]):
            model, sample, instrument = filters
            want = [
                e["result"]["number"]
                for e in reversed(entries)
                if e["project"] == "default"
                and model in (None, e["model_id"], e["model_name"])
                and sample in (None, e["sample"])
                and instrument in (None, e["instrument"])
            ]
            got, window = [], Window(7)
            while window:
                page = prediction_log.page(connection, "default", window, *filters)
                got += [item["number"] for item in page["items"]]
                window = page["next"] and Window(7, int(page["next"]))
            assert got == want
