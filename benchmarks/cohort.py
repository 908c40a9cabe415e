"""The decompositions and path models at the size of an omics cohort, and PLS on many samples.

Each is timed through HTTP, from the request to the stored result, beside validated PLS.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.data import cohort_data, cross_products, factor_data
from benchmarks.timing import at_most, best_seconds, in_turns
from tests.support.client import Api, npy, ok
from tests.support.deployment import deployment

SAMPLES, WIDTHS, REPLICATES = 1000, (10_000, 2000, 300), 20
TALL = 12_000, 300
TWO = [{"source": "x0"}, {"source": "x1"}]
JOBS: dict[str, dict[str, Any]] = {
    "pls": {"response": "y"},
    "pca": {},
    "onpls": {},
    "o2pls": {"blocks": TWO, "validation": {}, "method": {"n_components": 3, "n_orthogonal": 2}},
    "npls": {"response": "y", "method": {"n_components": 3}},
    "path_mbpls": {"response": "y", "method": {"n_components": 2}},
    "plspm": {"response": "y"},
}


def upload(api: Api, blocks: list[Any], y: Any) -> str:
    files = {f"x{b}": npy(x) for b, x in enumerate(blocks)}
    return ok(api.post("/v1/datasets", files=files | {"y": npy(y)}), 201)["id"]


def fit(api: Api, dataset: str, name: str, blocks: int = len(WIDTHS)) -> str:
    """The id of the model."""
    spec = {"blocks": [{"source": f"x{b}"} for b in range(blocks)], **JOBS[name]}
    spec |= {"dataset_id": dataset, "method": {"type": name, **spec.get("method", {})}}
    return api.finish(api.post("/v1/models", json=spec))["model_id"]


def bootstrap(api: Api, model: str) -> None:
    api.finish(api.post(f"/v1/models/{model}/bootstraps", json={"replicates": REPLICATES}))


def cohort(api: Api) -> None:
    sizes = [cohort_data(n, WIDTHS) for n in (SAMPLES, SAMPLES // 10)]
    datasets = [upload(api, *data) for data in sizes]
    grams, fewer = in_turns(*(partial(cross_products, blocks) for blocks, _ in sizes))
    print(f"{SAMPLES:,} × {WIDTHS}: the Gram matrices take {grams:.2f} s")
    print(f"  which is {grams / fewer:.0f} times as long as for a tenth of the samples")
    times = {}
    for name in JOBS:
        jobs = [partial(fit, api, dataset, name) for dataset in datasets]
        model = jobs[0]()
        times[name], small = in_turns(*jobs, repeats=3, budget=8)
        drawing = best_seconds(partial(bootstrap, api, model), repeats=1)
        print(
            f"{name}: {times[name]:.2f} s, which is {times[name] / small:.1f} times a tenth of the "
            f"samples; {REPLICATES} bootstrap replicates take {drawing:.1f} s"
        )
        if name != "pls":
            at_most("over PLS", times[name] / times["pls"], 3)


def many_samples(api: Api) -> None:
    n, p = TALL
    datasets = [upload(api, *factor_data(rows, p)) for rows in (n, 10 * n)]
    few, many = in_turns(*(partial(fit, api, dataset, "pls", 1) for dataset in datasets), budget=15)
    print(f"PLS on {n:,} × {p}: {few:.2f} s, and on {10 * n:,} × {p}: {many:.2f} s")
    at_most("the growth", many / few, 10)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, deployment("embedded", Path(folder)) as service:
        api = service.start().api
        cohort(api)
        many_samples(api)


if __name__ == "__main__":
    main()
