"""500 mixed jobs and steady predictions on loopback, while workers and Redis are killed at random.

It starts PostgreSQL and Redis servers of its own, and stops by itself within ten minutes.
"""

import os
import random
import signal
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from tests.support.client import Api, frames, ok, slow_spec
from tests.support.deployment import Deployment
from tests.support.servers import PrivatePostgres, PrivateRedis

JOBS, SECONDS = 500, 600
BLOCKS = frames()


def requests(model: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    dataset, path = {"dataset_id": model["dataset_id"]}, f"/v1/models/{model['id']}"
    rosa = {"response": "y", "method": {"type": "rosa", "n_components": 4}}
    return [
        ("/v1/models", dataset | rosa),
        ("/v1/models", dataset | rosa | slow_spec(3)),
        (f"{path}/bootstraps", {"replicates": 6000}),
        (f"{path}/permutations", {"replicates": 30}),
        (f"{path}/cross-validations", {"folds": 4}),
        (f"{path}/evaluations", dataset),
        (f"{path}/predictions", dataset),
        ("/v1/comparisons", dataset | {"models": {"rosa": rosa}}),
    ]


def numbers(api: Api, id: str) -> list[Any]:
    result = ok(api.get(f"/v1/jobs/{id}/result"))
    tables = [ok(api.get(f"/v1/jobs/{id}/tables/{name}")) for name in result["tables"][:2]]
    return [{k: v for k, v in result.items() if k not in ("id", "created_at")}, tables]


def disturb(service: Deployment, redis: PrivateRedis, done: threading.Event) -> Counter[str]:
    chance, kills = random.Random(0), Counter[str]()
    workers = [service.worker, service.spawn("worker")]
    while not done.wait(chance.uniform(2, 5)):
        victim = chance.randrange(3)
        kills["Redis" if victim == 2 else "workers"] += 1
        if victim == 2:
            redis.stop()
            done.wait(1)
            redis.start()
        else:
            os.killpg(workers[victim].pid, signal.SIGKILL)
            workers[victim] = service.spawn("worker")
    return kills


def predict(service: Deployment, model: dict[str, Any], done: threading.Event) -> list[float]:
    """The API's resident memory in MB after each prediction."""
    one, memory = {name: block[:1] for name, block in BLOCKS.items()}, []
    with Api(service.url) as api:
        first = api.predict(model, one)
        while not done.wait(0.05):
            assert api.predict(model, one) == first
            memory.append(psutil.Process(service.server.pid).memory_info().rss / 2**20)
    return memory


def soak(service: Deployment, redis: PrivateRedis) -> None:
    api, done, start = service.api, threading.Event(), time.monotonic()
    model = api.fit(BLOCKS)
    kinds = requests(model)
    undisturbed = [
        numbers(api, api.finish(api.post(path, json=body))["id"]) for path, body in kinds
    ]
    with ThreadPoolExecutor(2) as pool:
        kills, memory = (
            pool.submit(disturb, service, redis, done),
            pool.submit(predict, service, model, done),
        )
        try:
            posts = (kinds[i % len(kinds)] for i in range(JOBS))
            ids = [ok(api.post(path, json=body), 202)["id"] for path, body in posts]
            for id in ids:
                while api.job(id, wait=5)["finished_at"] is None:
                    assert time.monotonic() - start < SECONDS, "the queue did not drain"
        finally:
            done.set()
    jobs = [api.job(id) for id in ids]
    assert Counter(job["status"] for job in jobs) == {"succeeded": JOBS}
    assert all(numbers(api, id) == undisturbed[i % len(kinds)] for i, id in enumerate(ids))
    fits = sum(job["kind"] == "fit" for job in jobs)
    assert len(ok(api.get("/v1/models?limit=1000"))["items"]) == fits + 3
    assert '"status": 500' not in service.log.read_text()
    quarters = [part.max() for part in np.array_split(memory.result(), 4)]
    assert quarters[-1] < 1.1 * quarters[1]
    print(
        f"{JOBS} jobs succeeded once each in {time.monotonic() - start:.0f} s, with "
        f"the usual numbers; {sum(job['attempts'] > 1 for job in jobs)} were retried. Killed: "
        f"{dict(kills.result())}. {len(memory.result())} predictions, all the same. "
        f"The API's memory by quarter: {', '.join(f'{mb:.0f}' for mb in quarters)} MB."
    )


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        PrivatePostgres() as postgres,
        PrivateRedis(folder) as redis,
    ):
        urls = {"database_url": postgres.start().url, "broker_url": redis.start().url}
        with Deployment(Path(folder), lease_seconds=4, **urls) as service:
            soak(service.start(), redis)


if __name__ == "__main__":
    main()
