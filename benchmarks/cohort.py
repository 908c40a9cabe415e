"""The decompositions and path models at the size of an omics cohort, and PLS on many samples.

Each is timed through HTTP, from the request to the stored result, beside validated PLS. With
`--quick`, each job runs once.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.data import cohort_data, cross_products, factor_data
from benchmarks.timing import at_most, in_turns, once
from tests.support.client import Api, npy, ok
from tests.support.deployment import Deployment, deployment

SAMPLES, WIDTHS, REPLICATES = 1000, (10_000, 2000, 300), 10
TALL = 12_000, 300
REPEATS = 1 if "--quick" in sys.argv else 3
TWO = [{"source": "x0"}, {"source": "x1"}]
JOBS: dict[str, dict[str, Any]] = {
    "pls": {"response": "y"},
    "pca": {},
    "onpls": {},
    "o2pls": {"blocks": TWO, "validation": {}, "method": {"n_components": 3, "n_orthogonal": 2}},
    "npls": {"validation": {}, "method": {"n_components": 3}},
    "path_mbpls": {"response": "y", "method": {"n_components": 2}},
    "plspm": {"response": "y"},
}


def upload(api: Api, blocks: list[Any], y: Any) -> str:
    files = {f"x{b}": npy(x) for b, x in enumerate(blocks)}
    return ok(api.post("/v1/datasets", files=files | {"y": npy(y)}), 201)["id"]


class Timing(NamedTuple):
    seconds: float
    cpu: float  # of all the service's processes
    model: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s ({self.cpu:.2f} s of CPU)"


def timed(service: Deployment, path: str, body: dict[str, Any]) -> Timing:
    def cpu() -> float:
        return sum(sum(process.cpu_times()[:2]) for process in service.family(service.server))

    def work() -> dict[str, Any]:
        job = ok(service.api.post(path, json=body), 202)
        while job["status"] in ("queued", "running"):
            job = service.api.job(job["id"], wait=60)
        return job

    before, (job, seconds) = cpu(), once(work)
    assert job["status"] == "succeeded", job
    return Timing(seconds, cpu() - before, job["model_id"])


def fit(service: Deployment, dataset: str, name: str, blocks: int = len(WIDTHS)) -> Timing:
    """The quickest of a few."""
    spec = {"blocks": [{"source": f"x{b}"} for b in range(blocks)], **JOBS[name]}
    spec |= {"dataset_id": dataset, "method": {"type": name, **spec.get("method", {})}}
    return min(timed(service, "/v1/models", spec) for _ in range(REPEATS))


def cohort(service: Deployment) -> None:
    sizes = [cohort_data(n, WIDTHS) for n in (SAMPLES, SAMPLES // 10)]
    datasets, fits = [upload(service.api, *data) for data in sizes], {}
    grams, fewer = in_turns(*(partial(cross_products, x) for x, _ in sizes), repeats=REPEATS)
    print(f"{SAMPLES:,} × {WIDTHS}: the Gram matrices take {grams:.2f} s")
    print(f"  with a tenth of the samples: {fewer:.4f} s")
    for name in JOBS:
        small, fits[name] = (fit(service, dataset, name) for dataset in datasets[::-1])
        path = f"/v1/models/{fits[name].model}/bootstraps"
        print(f"{name}: {fits[name]}\n  with a tenth of the samples: {small}")
        print(f"  {REPLICATES} replicates: {timed(service, path, {'replicates': REPLICATES})}")
        if name != "pls":
            at_most("the fit over that of PLS", fits[name].seconds / fits["pls"].seconds, 3)


def many_samples(service: Deployment) -> None:
    n, p = TALL
    datasets = [upload(service.api, *factor_data(rows, p)) for rows in (n, 10 * n)]
    few, many = (fit(service, dataset, "pls", 1) for dataset in datasets)
    print(f"PLS on {n:,} × {p}: {few}, and on {10 * n:,} × {p}: {many}")
    at_most("the growth", many.seconds / few.seconds, 10)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        deployment("embedded", Path(folder)) as service,
    ):
        cohort(service.start())
        many_samples(service)


if __name__ == "__main__":
    main()
