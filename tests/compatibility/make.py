"""Records a release, beside the earlier ones: python -m tests.compatibility.make."""

import json
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from tests.compatibility import library
from tests.compatibility.interface import facts
from tests.support.client import frame, frames, ok
from tests.support.deployment import Deployment
from tests.support.studies import classes_of

RELEASES = Path(__file__).parent / "releases"
STEPS = [
    {"type": "log", "offset": 50},
    *({"type": t} for t in ("msc", "snv", "detrend", "normalize")),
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
    dataset, shared = api.upload(blocks), {"blocks": ["nir", "raman"]}
    specs = {name: {"method": {"type": name, **own}} for name, own in METHODS.items()}
    specs["o2pls"]["blocks"] = ["nir"]
    specs["pca"]["response"] = specs["onpls"]["response"] = None
    specs["classifier"] = {"response": "grade", "missing": "mean"}
    specs["steps"] = {
        "blocks": [{"source": "nir", "preprocess": [*STEPS, {"type": "savgol", "window": 5}]}]
    }
    expected = {"models": {}, "jobs": {}}
    for name, spec in specs.items():
        model = api.fit(dataset, name=name, **shared | spec)
        expected["models"][name] = {"summary": model["summary"], "answers": answers(api, model)}
        archive.writestr(f"{name}.zip", api.get(f"/v1/models/{name}/export").content)
    ok(api.put("/v1/models/pls/aliases/production", json={"version": 1}))
    job = api.finish(api.post("/v1/models/rosa/bootstraps", json={"replicates": 10}))
    expected["jobs"][job["id"]] = ok(api.get(f"/v1/jobs/{job['id']}/tables/block_wins"))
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
