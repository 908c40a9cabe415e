"""From the request to the stored result, on loopback, with the tests' real deployments."""

import http.client
import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.data import factor_data
from benchmarks.timing import best_seconds
from tests.support.client import Api, frame, frames, npy, ok, slow_spec, table
from tests.support.deployment import MODES, Deployment, deployment, eventually, free_port
from tests.support.servers import listening


def upload(api: Api, n: int, p: int) -> str:
    (x,), y = factor_data(n, p)
    return ok(api.post("/v1/datasets", files={"x": npy(x), "y": npy(y)}), 201)["id"]


def peak_of_workers(service: Deployment) -> float:
    """The largest resident size that any worker process has had, in MB. Linux only."""
    texts = [Path(f"/proc/{p.pid}/status").read_text() for p in service.family(service.worker)[1:]]
    return max(int(text.split("VmHWM:")[1].split()[0]) for text in texts) / 1024


def fits(service: Deployment, ikpls: dict[tuple[int, int, int], float]) -> None:
    api = service.api
    trivial = api.upload(frames())
    seconds = best_seconds(lambda: api.finish(api.submit(trivial)), 10)
    print(f"  A trivial job: {1000 * seconds:.0f} ms")
    for (n, p, folds), theirs in ikpls.items():
        spec = {"method": {"type": "pls", "n_components": 10}}
        spec["validation"] = {"folds": folds, "order": "consecutive"}
        submit = partial(api.submit, upload(api, n, p), **spec)
        seconds = best_seconds(lambda submit=submit: api.finish(submit()), 3)
        print(
            f"  PLS, {n} × {p}, {folds} folds: {seconds:.3f} s; ikpls in process takes "
            f"{theirs / seconds:.1f}× as long; worker's peak {peak_of_workers(service):.0f} MB "
            f"for {8 * n * p / 2**20:.0f} MB of data"
        )


def latencies(port: int, path: str, body: bytes, headers: dict[str, str]) -> tuple[float, float]:
    """The median and the 99th percentile, in ms."""
    connection, times = http.client.HTTPConnection("127.0.0.1", port), []
    for _ in range(1200):
        start = time.perf_counter()
        connection.request("POST", path, body, {"Content-Type": "application/json", **headers})
        response = connection.getresponse()
        response.read()
        assert response.status == 200
        times.append(1000 * (time.perf_counter() - start))
    connection.close()
    return tuple(np.percentile(times[200:], [50, 99]))


def predictions(service: Deployment) -> None:
    api, ((x,), y) = service.api, factor_data(60, 1000)
    key = service.run("keys", "create", "--project", "default", "--role", "admin").stdout.strip()
    api.headers["Authorization"] = f"Bearer {key}"
    model = api.fit({"x": frame(x), "y": frame(y)}, method={"type": "pls", "n_components": 10})
    body = json.dumps({"blocks": {"x": table(frame(x[:1]))}}).encode()
    ours = partial(latencies, service.port, f"/v1/models/{model['id']}/predict", body)
    headers, port = {"Authorization": f"Bearer {key}"}, free_port()
    with subprocess.Popen([sys.executable, "-m", "benchmarks.bare_route", str(port)]) as server:
        try:
            eventually(lambda: listening(port))
            bare = latencies(port, "/", body, {})
        finally:
            server.terminate()
    idle = ours(headers)
    jobs = [ok(api.submit(frames(), **slow_spec(1000)), 202)["id"] for _ in range(2)]
    eventually(lambda: all(api.job(id)["status"] == "running" for id in jobs))
    busy = ours(headers)
    for id in jobs:
        ok(api.post(f"/v1/jobs/{id}/cancel"))
    print(
        f"  One prediction: median {idle[0]:.2f} ms, {idle[0] / bare[0]:.1f}× a bare route's "
        f"{bare[0]:.2f} ms; 99th percentile {idle[1]:.1f} ms idle, and {busy[1]:.1f} ms with two "
        f"busy workers ({busy[1] / idle[1]:.1f}×)"
    )


def scale_out(service: Deployment) -> None:
    api, results = service.api, []
    spec = {"scale": "standard", "method": {"type": "pls", "n_components": 10}}
    model = api.fit(
        upload(api, 400, 2000), blocks=[{"source": "x", "preprocess": [{"type": "msc"}]}], **spec
    )
    for workers in (1, 2):
        start = time.perf_counter()
        job = api.finish(api.post(f"/v1/models/{model['id']}/bootstraps", json={"replicates": 600}))
        results.append((time.perf_counter() - start, api.table(job, "coefficients/x/1")))
        print(f"  A long bootstrap on {workers} workers: {results[-1][0]:.2f} s")
        if workers == 1:
            service.spawn("worker")
            eventually(lambda: "blockpls_worker_processes 4.0" in api.get("/metrics").text)
    assert results[0][1].equals(results[1][1])
    print(f"  Two are {results[0][0] / results[1][0]:.2f}× as fast, with the same bits")


def cost_of_a_piece(service: Deployment) -> None:
    from service.caller import Caller
    from service.queue.broker import TASK, make_celery
    from service.settings import Settings
    from service.store import jobs, pieces
    from service.store.database import Store

    names = ("database_url", "broker_url", "queue_prefix")
    settings = Settings(**{name: service.environment[f"BLOCKPLS_{name.upper()}"] for name in names})
    service.kill()
    store, celery = Store(settings.database_url), make_celery(settings)
    with store.write() as connection:
        jobs.add(connection, Caller(), jobs.Work("fit", {}, "long", parts=[1] * 200))

    def claim_and_complete() -> None:
        claim = pieces.claim(store, "long", "benchmark", 60)
        with store.write() as connection:
            pieces.complete(connection, claim)

    publish = partial(celery.send_task, TASK, ["long"], queue=f"{settings.queue_prefix}-unused")
    costs = [1000 * best_seconds(work, 200) for work in (claim_and_complete, publish)]
    print(f"  A piece costs {costs[0]:.1f} ms in the store, and {costs[1]:.2f} ms to publish")
    store.close()


def main() -> None:
    ikpls = {}
    for n, p, folds in [(100, 20_000, 100), (1000, 24_305, 10)]:
        (x,), y = factor_data(n, p)
        ikpls[n, p, folds] = peers.cross_validate(
            "ikpls", x, y, np.array_split(np.arange(n), folds)
        )[0]
    for mode in MODES:
        print(f"Through HTTP, {mode}")
        with (
            tempfile.TemporaryDirectory() as folder,
            deployment(mode, Path(folder), concurrency=2) as service,
        ):
            fits(service.start(), ikpls)
            predictions(service)
    with tempfile.TemporaryDirectory() as folder, deployment("scaled", Path(folder)) as service:
        scale_out(service.start())
        cost_of_a_piece(service)


if __name__ == "__main__":
    main()
