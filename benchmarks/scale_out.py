"""A second worker on PostgreSQL and Redis, and what a task costs there."""

import tempfile
from functools import partial
from pathlib import Path
from statistics import fmean

import psycopg

from benchmarks.through_http import upload
from benchmarks.timing import at_least, best_seconds, once
from service.queue.broker import TASK, make_celery
from service.settings import Settings
from service.store import jobs, pieces
from service.store.caller import Caller
from service.store.database import Store
from tests.support.deployment import Deployment, deployment, eventually

SHAPE, REPLICATES, REPEATS = (400, 2000), 1000, 50
CONNECTIONS = "SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()"


def workers(service: Deployment, route: str, body: dict[str, int], table: str) -> None:
    api = service.api
    blocks = [{"source": "x", "preprocess": [{"type": "msc"}]}]  # so each replicate is a refit
    spec = {"scale": "standard", "method": {"type": "pls", "n_components": 10}}
    model = api.fit(upload(api, *SHAPE), blocks=blocks, **spec)

    def resample() -> dict[str, object]:
        return api.finish(api.post(f"/v1/models/{model['id']}/{route}", json=body))

    def processes(count: int) -> None:
        eventually(lambda: f"blockpls_worker_processes {count}.0" in api.get("/metrics").text)

    runs = []
    for _ in range(3):  # in turns, for a machine's speed drifts
        processes(2)
        runs.append(once(resample))
        second = service.spawn("worker")
        processes(4)
        runs.append(once(resample))
        held = ask(service, CONNECTIONS)
        second.terminate()
        second.wait()
    first, *others = (api.table(job, table) for job, _ in runs)
    assert all(map(first.equals, others))
    one, two = (fmean(seconds for _, seconds in runs[start::2]) for start in (0, 1))
    work = [ask(service, "SELECT seconds FROM jobs WHERE id = %s", job["id"]) for job, _ in runs]
    print(f"{route}, {body}: {one:.1f} s on one worker, {two:.1f} s on two")
    print(
        f"  They compute {fmean(work[::2]) / one:.0%} and {fmean(work[1::2]) / two / 2:.0%} of that"
    )
    at_least("two single-threaded workers over one, with the same bits", one / two, 1.7)
    print(f"An API process and 4 worker processes hold {held} connections")


def ask(service: Deployment, query: str, *values: str) -> float:
    with psycopg.connect(service.environment["BLOCKPLS_DATABASE_URL"]) as connection:
        return connection.execute(query, values).fetchone()[0]


def cost_of_a_piece(service: Deployment) -> None:
    names = ("database_url", "broker_url", "queue_prefix")
    settings = Settings(**{name: service.environment[f"BLOCKPLS_{name.upper()}"] for name in names})
    service.kill()
    store, celery = Store(settings.database_url), make_celery(settings)
    with store.write() as connection:
        jobs.add(connection, Caller(), jobs.Work("fit", {}, "long", parts=[1] * 200))

    def piece() -> None:
        claim = pieces.claim(store, "long", "benchmark", 60)
        with store.write() as connection:
            pieces.complete(connection, claim)

    def heartbeat() -> None:
        with store.write() as connection:
            pieces.renew(connection, held, 60, 0, 1)

    held = pieces.claim(store, "long", "benchmark", 60)
    publish = partial(celery.send_task, TASK, ["long"], queue=f"{settings.queue_prefix}-unused")
    costs = [1000 * best_seconds(work, 199) for work in (piece, heartbeat, publish)]
    print(
        "A piece costs {:.1f} ms to claim and complete, {:.1f} ms for each heartbeat, "
        "and {:.2f} ms to publish".format(*costs)
    )
    store.close()


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        deployment("scaled", Path(folder), job_threads=1) as service,
    ):
        workers(service.start(), "bootstraps", {"replicates": REPLICATES}, "coefficients/x/1")
        workers(service, "cross-validations", {"repeats": REPEATS}, "cv_predictions")
        cost_of_a_piece(service)


if __name__ == "__main__":
    main()
