"""Monitoring and the log's filters on a long prediction log, and what watching costs."""

import argparse
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from sqlalchemy import func, select, text

from service.monitoring import watcher
from service.store import prediction_log
from service.store.caller import Caller
from service.store.database import Store
from service.store.models import ModelKey
from service.store.schema import prediction_log as log
from tests.support.client import ok
from tests.support.deployment import MODES, Deployment, deployment
from tests.support.instrument import Instrument, predict, send

BATCH = 10_000
DAYS = 29
REFERENCES = 20_000


def fill(
    store: Store, model: dict, results: list[dict], copies: int, start: float, days: float
) -> None:
    """Real results, repeated under other ids, on two instruments and evenly over the days."""
    entries = prediction_log.entries(Caller(), ModelKey(model["id"], model["name"], 1), results)
    for k, entry in enumerate(entries):
        entry |= {"at": start + k * days * 86_400 / (copies * BATCH), "instrument": "ab"[k % 2]}
    with store.write() as connection:
        before = connection.scalar(select(func.coalesce(func.max(log.c.serial), 0)))
        prediction_log.add(connection, entries)
        last = connection.scalar(select(func.max(log.c.serial)))
    same = "project, actor, model_id, model_name, model_version, instrument, result"
    for copy in range(1, copies):
        statement = (
            f"INSERT INTO prediction_log ({same}, at, sample) "
            f"SELECT {same}, at + {copy * days * 86_400 / copies}, '{copy}-' || sample "
            f"FROM prediction_log WHERE serial > {before} AND serial <= {last} ORDER BY serial"
        )
        with store.write() as connection:
            connection.execute(text(statement))


def measure(service: Deployment, size: int) -> None:
    api, lab = service.start().api, Instrument()
    retired, busy, rare, spare = (
        lab.calibrate(api, name=n) for n in ("retired", "busy", "rare", "spare")
    )
    predict(api, rare["id"], lab.measure(10), instrument="seldom")
    ok(api.get("/v1/predictions"))
    blocks, start = lab.measure(BATCH), time.perf_counter()
    results = predict(api, spare["id"], blocks)
    predicting = (time.perf_counter() - start) / BATCH
    service.kill()

    url = service.environment.get("BLOCKPLS_DATABASE_URL")
    with closing(Store(url or f"sqlite:///{service.folder}/blockpls-data/blockpls.db")) as store:
        copies, now = size // BATCH, time.time()
        fill(store, retired, results, copies // 5, now - 300 * 86_400, 200)
        fill(store, busy, results, copies - copies // 5, now - DAYS * 86_400, DAYS)
        if not store.is_sqlite:
            with store.read() as connection:
                connection.exec_driver_sql("ANALYZE")  # as autovacuum would have done by now
        start = time.process_time()
        for model in (retired, busy):
            watcher.catch_up(store, model["id"], 0, np.inf)
        watching = (time.process_time() - start) / size
        watcher.Watcher(store).look()
        start = time.perf_counter()
        watcher.Watcher(store).look()
        idle = time.perf_counter() - start
    print(
        f"Watching takes {1e6 * watching:.0f} µs of CPU for each entry, and an idle round "
        f"{1e3 * idle:.0f} ms."
    )
    print(f"A sample takes {1e6 * predicting:.0f} µs to predict, in a request of {BATCH}.")

    service.start()
    for _ in range(REFERENCES // BATCH):
        checked = lab.measure(BATCH)
        predict(api, "busy", checked, instrument="a")
        ok(send(api, "busy", checked["y"]))
    predict(api, "busy", latest := lab.measure(100), instrument="a")
    api.get("/v1/models/rare/monitoring/plots/spectra/nir")  # the first plot loads Matplotlib
    since = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(now - 10.5 * 86_400))
    paths = [
        *(
            f"/v1/models/busy/monitoring{query}"
            for query in ("", "?instrument=b", f"?since={since}")
        ),
        "/v1/models/retired/monitoring?days=365",
        *(f"/v1/models/busy/monitoring/plots/{name}" for name in ("spectra/nir", "errors/fat")),
        *(f"/v1/predictions?model={model}" for model in ("retired", retired["id"], "rare", "none")),
        *(f"/v1/predictions?{query}" for query in ("sample=7-S999", "model=busy&sample=none")),
        *(f"/v1/predictions?{query}" for query in ("instrument=seldom", "model=rare&instrument=a")),
        "/v1/predictions?model=busy&instrument=seldom",
        "/v1/models/busy/references",
        "/metrics",
    ]
    requests = {f"GET {path}": lambda path=path: api.get(path) for path in paths}
    requests["POST 100 references"] = lambda: send(api, "busy", latest["y"])
    for name, request in requests.items():
        seconds = [request().raise_for_status().elapsed.total_seconds() for _ in range(3)]
        print(f"{np.median(seconds):6.3f} s (first {seconds[0]:.3f})  {name}", flush=True)
    found = ok(api.get("/v1/models/busy/monitoring"))
    assert found["counts"]["total"] == (copies - copies // 5) * BATCH + REFERENCES + 100


def main() -> None:
    parser = argparse.ArgumentParser("benchmarks.large_log", description=__doc__)
    parser.add_argument("--entries", type=int, default=5_000_000, help="each takes about 1 kB")
    parser.add_argument("--mode", choices=MODES, help="by default both")
    options = parser.parse_args()
    for mode in [options.mode] if options.mode else MODES:
        print(f"\n{options.entries:,} entries, {mode}", flush=True)
        with tempfile.TemporaryDirectory() as folder, deployment(mode, Path(folder)) as service:
            measure(service, options.entries)


if __name__ == "__main__":
    main()
