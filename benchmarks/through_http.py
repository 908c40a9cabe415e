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
from benchmarks.regression import LARGE, WIDE, Workload, agreement
from benchmarks.timing import at_least, at_most, best_seconds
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


def fit(service: Deployment, workload: Workload, target: float) -> None:
    api, ((x,), y) = service.api, workload.data()
    spec = {"method": {"type": "pls", "n_components": 10}}
    spec["validation"] = {"folds": workload.count, "order": "consecutive"}
    submit = partial(api.submit, upload(api, *x.shape), **spec)
    with peers.given(x, y, workload.folds) as run:
        turns = [(best_seconds(lambda: api.finish(submit())), run("ikpls")) for _ in range(2)]
    seconds, theirs = min(ours for ours, _ in turns), min(peer.seconds for _, peer in turns)
    ours = api.table(api.result(submit()), "cv_predictions").to_numpy()[:, 0]
    print(f"PLS, {workload}: {seconds:.3f} s; {agreement(turns[0][1].predictions, ours)}")
    at_least(f"against ikpls in process, {theirs:.2f} s", theirs / seconds, target)


def jobs(service: Deployment) -> None:
    api = service.api
    trivial = api.upload(frames())
    print("A trivial job")
    at_most("time", 1000 * best_seconds(lambda: api.finish(api.submit(trivial)), 10), 150, " ms")
    fit(service, WIDE, 5)
    fit(service, LARGE, 1.5)
    peak, data = peak_of_workers(service), 8 * LARGE.samples * LARGE.variables / 2**20
    at_most(f"a worker's peak, {peak:.0f} MB, over the data", peak / data, 3)


def latencies(port: int, path: str, body: bytes, headers: dict[str, str]) -> tuple[float, float]:
    """The median and the 99th percentile, in ms."""
    connection, times = http.client.HTTPConnection("127.0.0.1", port), []
    for _ in range(700):
        start = time.perf_counter()
        connection.request("POST", path, body, {"Content-Type": "application/json", **headers})
        response = connection.getresponse()
        response.read()
        assert response.status == 200
        times.append(1000 * (time.perf_counter() - start))
    connection.close()
    return tuple(np.percentile(times[100:], [50, 99]))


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
            turns = [(latencies(port, "/", body, {}), ours(headers)) for _ in range(3)]
        finally:
            server.terminate()
    bare, idle = np.median(turns, axis=0)
    slow = [ok(api.submit(frames(), **slow_spec(1000)), 202)["id"] for _ in range(2)]
    eventually(lambda: all(api.job(id)["status"] == "running" for id in slow))
    busy = np.median([ours(headers) for _ in range(3)], axis=0)
    assert all(ok(api.post(f"/v1/jobs/{id}/cancel"))["status"] == "cancelled" for id in slow)
    print(f"One prediction: median {idle[0]:.2f} ms, 99th percentile {idle[1]:.1f} ms")
    at_most(f"the median over a bare route's {bare[0]:.2f} ms", idle[0] / bare[0], 3)
    at_most("the 99th percentile with two busy workers, over idle", busy[1] / idle[1], 5)


def main() -> None:
    for mode in MODES:
        print(f"-- {mode}")
        with (
            tempfile.TemporaryDirectory() as folder,
            deployment(mode, Path(folder), concurrency=2) as service,
        ):
            jobs(service.start())
            predictions(service)


if __name__ == "__main__":
    main()
