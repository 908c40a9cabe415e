"""`auto` through HTTP: its time and memory, one prediction, and how often noise fools it."""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from algorithms.base.arrays import Array
from algorithms.simulate import spectra
from benchmarks.through_http import latencies, peak_of_workers
from benchmarks.timing import at_most, once
from tests.support.client import Api, frame, npy, ok, table
from tests.support.deployment import Deployment, deployment

# Samples, variables, and the seconds allowed.
SIZES = ((60, 700, 10), (400, 100, 10), (600, 700, 10), (100, 30_000, 30), (10_000, 300, 180))
NOISE_STUDIES = 40


def mixtures(n: int, p: int) -> tuple[Array, Array]:
    """Spectra with a gain and an offset of their own, and a response that is slightly curved."""
    random = np.random.default_rng(0)
    amounts = random.uniform(0.5, 1.5, (n, 12))
    x = spectra(amounts, p, width=0.05, noise=0.01, seed=0)
    y = amounts[:, 2:3] + 0.5 * amounts[:, 5:6] ** 2 + random.normal(0, 0.02, (n, 1))
    return x * random.uniform(0.9, 1.1, (n, 1)) + random.uniform(0, 0.2, (n, 1)), y


def fitted(api: Api, x: Array, y: Array, method: str = "auto") -> tuple[dict, float]:
    dataset = ok(api.post("/v1/datasets", files={"x": npy(x), "y": npy(y)}), 201)["id"]
    job = ok(api.submit(dataset, method={"type": method}), 202)

    def wait() -> None:
        while api.get(f"/v1/jobs/{job['id']}?wait=20").json()["finished_at"] is None:
            pass

    seconds = once(wait)[1]
    return ok(api.get(f"/v1/jobs/{job['id']}/result")), seconds


def fits(service: Deployment) -> None:
    for n, p, allowed in SIZES:
        model, seconds = fitted(service.api, *mixtures(n, p))
        summary = model["summary"]
        print(f"{n:,} × {p:,}: {summary['n_candidates']:,} candidates, {summary['gain_over_pls']}")
        at_most("time", seconds, allowed, " s")
    at_most("a worker's peak", peak_of_workers(service), 4096, " MB")


def prediction(service: Deployment) -> None:
    x, y = mixtures(200, 1000)
    rows = table(frame(x[:1]))
    body = json.dumps({"blocks": {"x": {"data": rows["data"]}}}).encode()
    models = [fitted(service.api, x, y, method)[0] for method in ("auto", "pls")]
    paths = [f"/v1/models/{model['id']}/predict" for model in models]
    turns = [[latencies(service.port, path, body, {})[0] for path in paths] for _ in range(3)]
    ours, plain = np.median(turns, axis=0)
    print(f"One prediction by {len(models[0]['summary']['members'])} members: {ours:.1f} ms")
    at_most(f"over PLS's {plain:.1f} ms", ours / plain, 3)


def noise(service: Deployment) -> None:
    fooled = 0
    for seed in range(NOISE_STUDIES):
        random = np.random.default_rng(seed)
        x = mixtures(40, 200)[0] if seed % 2 else random.normal(size=(40, 200))
        fooled += bool(fitted(service.api, x, random.normal(size=(40, 1)))[0]["summary"]["members"])
    print(f"A response of pure noise gave a model in {fooled} of {NOISE_STUDIES} studies")


def main() -> None:
    parts = {part.__name__: part for part in (fits, prediction, noise)}
    parser = argparse.ArgumentParser("auto", description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--quick", action="store_true", help="has no effect: there is no peer")
    only = parser.parse_args().only
    with (
        tempfile.TemporaryDirectory() as folder,
        deployment("embedded", Path(folder), concurrency=2) as service,
    ):
        service.start()
        for name in [only] if only else parts:
            parts[name](service)


if __name__ == "__main__":
    main()
