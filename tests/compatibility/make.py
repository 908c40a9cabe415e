"""Records a release, beside the earlier ones: python -m tests.compatibility.make."""

import json
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from tests.compatibility import library
from tests.compatibility.interface import facts
from tests.support.client import frame, frames, ok, table
from tests.support.deployment import Deployment
from tests.support.studies import classes_of

RELEASES = Path(__file__).parent / "releases"
STEPS = [
    {"type": "log", "offset": 50},
    *({"type": t} for t in ("msc", "snv", "detrend", "normalize")),
]
OMICS_STEPS = [{"type": "log", "offset": 50}, {"type": "pqn"}, {"type": "clr"}]
BASELINES = [
    {"type": "log", "offset": 50},
    *({"type": t} for t in ("absorbance", "emsc", "baseline")),
]
METHODS = {
    **{"auto": {}, "ridge": {"penalty": 0.01}, "kernel": {"penalty": 0.01, "length": 1}},
    **{name: {"n_components": 2} for name in ("pls", "mbpls", "rosa", "ipls", "pca", "npls")},
    **{"sopls": {"block_components": [1, 1]}, "opls": {"n_orthogonal": 1}, "onpls": {}},
    **{"ddspls": {"lambda": [0.2]}, "mddspls": {"lambda": 0.2, "n_components": 1}},
    **{"o2pls": {"n_components": 1, "n_orthogonal": {"nir": 1}}, "path_mbpls": {}, "plspm": {}},
}


def answers(api, model):
    """All that the model says of its own dataset, and all its tables."""
    path, body = f"/v1/models/{model['id']}", {"dataset_id": model["dataset_id"]}
    said = {"transform": ok(api.post(f"{path}/transform", json=body))["tables"]}
    if model["spec"]["response"]:
        said["predict"] = ok(api.post(f"{path}/predict", json=body))["results"]
    return said | {name: ok(api.get(f"{path}/tables/{name}")) for name in model["tables"]}


def record(service, archive):
    api, blocks = service.api, frames(12, (6, 3), n_factors=2)
    blocks["grade"] = frame(classes_of(blocks["y"].to_numpy(), 2)[:, None], columns=["grade"])
    design = {"subject": [f"P{k // 3}" for k in range(12)], "batch": ["A", "B"] * 6}
    blocks["design"] = pd.DataFrame(design, blocks["y"].index)
    blocks["holed"] = blocks["nir"].mask(np.eye(12, 6, dtype=bool))
    dataset, shared = api.upload(blocks), {"blocks": ["nir", "raman"]}
    specs = {name: {"method": {"type": name, **own}} for name, own in METHODS.items()}
    specs["o2pls"]["blocks"] = ["nir"]
    specs["pca"]["response"] = specs["onpls"]["response"] = None
    specs["classifier"] = {"response": "grade", "missing": "mean"}
    specs["steps"] = {
        "blocks": [{"source": "nir", "preprocess": [*STEPS, {"type": "savgol", "window": 5}]}]
    }
    specs["auto_classifier"] = {"response": "grade", "method": {"type": "auto"}}
    specs["baselines"] = {"blocks": [{"source": "nir", "preprocess": BASELINES}]}
    specs["recipes"] = {
        "blocks": [{"source": "nir", "recipes": [OMICS_STEPS]}],
        "test_set": {"share": 0.25},
    }
    specs["design"] = {
        "blocks": ["holed", "raman"],
        "within": {"source": "design", "variable": "subject"},
        "covariates": [{"source": "design", "variables": ["batch"]}],
        "missing": "impute",
        "method": {"type": "pls", "n_components": 2},
    }
    models = {name: api.fit(dataset, name=name, **shared | spec) for name, spec in specs.items()}
    standards = {"dataset_id": api.upload({"nir": 1.1 * blocks["nir"] + 0.2}), "name": "moved"}
    models["moved"] = api.result(api.post("/v1/models/pls/transfers", json=standards))
    expected = {"models": {}, "jobs": {}}
    for name, model in models.items():
        expected["models"][name] = {"summary": model["summary"], "answers": answers(api, model)}
        archive.writestr(f"{name}.zip", api.get(f"/v1/models/{name}/export").content)
    ok(api.put("/v1/models/pls/aliases/production", json={"version": 1}))
    job = api.finish(api.post("/v1/models/rosa/bootstraps", json={"replicates": 10}))
    expected["jobs"][job["id"]] = ok(api.get(f"/v1/jobs/{job['id']}/tables/block_wins"))
    biased = {"table": table(blocks["y"] + 10 * blocks["y"].std())}
    ok(api.post("/v1/models/pls/references", json=biased))
    lists = ("/v1/models/pls@1/references", "/v1/alarms")
    expected["lists"] = {path: ok(api.get(path))["items"] for path in lists}
    assert all(expected["lists"].values())
    archive.writestr("expected.json", json.dumps(expected))
    service.run("backup", "store.db")
    with closing(sqlite3.connect(service.folder / "store.db")) as store:
        store.execute("VACUUM")
    archive.write(service.folder / "store.db", "store.db")


def main():
    RELEASES.mkdir(exist_ok=True)
    (RELEASES / f"{version('blockpls')}.txt").write_text("\n".join(sorted(facts())) + "\n")
    library.record(RELEASES / f"{version('blockpls')}-python.zip")
    with (
        tempfile.TemporaryDirectory() as folder,
        Deployment(Path(folder)) as service,
        zipfile.ZipFile(RELEASES / f"{version('blockpls')}.zip", "w", zipfile.ZIP_LZMA) as archive,
    ):
        record(service.start(), archive)


if __name__ == "__main__":
    main()
