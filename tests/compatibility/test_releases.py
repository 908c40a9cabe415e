"""Programs keep working, and stored data keep opening."""

import json
import re
import shutil
import zipfile

import pandas as pd
import pytest

from algorithms.methods.registry import METHODS
from tests.compatibility import make
from tests.compatibility.exemptions import EXEMPT
from tests.compatibility.interface import facts
from tests.support.client import ok

SNAPSHOTS = sorted(make.RELEASES.glob("*.txt"))


def assert_holds(old, new):
    """`new` has all of `old`, to rounding, and may have more."""
    if isinstance(old, dict):
        for key, value in old.items():
            assert_holds(value, new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_holds(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9, abs=1e-12) if isinstance(old, float) else old)


def test_the_next_release_is_recorded_with_every_method():
    assert set(make.METHODS) == set(METHODS)


@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.stem)
def test_a_release_is_recorded_with_every_method_that_it_had(snapshot):
    offered = r"schemas/ModelSpec/properties/method/discriminator/mapping/(\w+)="
    had = set(re.findall(offered, snapshot.read_text()))
    with zipfile.ZipFile(snapshot.with_suffix(".zip")) as archive:
        assert "pls" in had <= json.loads(archive.read("expected.json"))["models"].keys()


@pytest.mark.parametrize("snapshot", SNAPSHOTS, ids=lambda path: path.stem)
def test_the_interface_only_grows(snapshot):
    before, now = set(snapshot.read_text().splitlines()), facts()
    assert sorted(before - now - EXEMPT.keys()) == []
    # A field that a request must have cannot be added to a schema that was already there.
    requests = {
        fact.split("/")[-1] for fact in before if "/requestBody/" in fact and "$ref" in fact
    }
    required = [fact for fact in now - before if "/required=" in fact]
    assert [fact for fact in required if fact.split("/")[2] in requests] == []


def test_an_exemption_is_needed_and_of_an_allowed_kind():
    recorded = {fact for snapshot in SNAPSHOTS for fact in snapshot.read_text().splitlines()}
    assert EXEMPT.keys() <= recorded - facts()
    for fact, reason in EXEMPT.items():
        assert fact.startswith(("schema ", "route ")), "a command, a setting or a Python name stays"
        assert reason


# The oldest store goes through every migration, so it alone is also taken to PostgreSQL.
@pytest.mark.parametrize(
    ("own", "snapshot"),
    [*(("embedded", snapshot) for snapshot in SNAPSHOTS), ("scaled", SNAPSHOTS[0])],
    ids=lambda given: getattr(given, "stem", given),
    indirect=["own"],
)
def test_an_old_store_and_its_exports_keep_answering(own, snapshot):
    with zipfile.ZipFile(snapshot.with_suffix(".zip")) as archive:
        archive.extractall(own.folder)
    if own.scaled:
        own.run("restore", "store.db")
    else:
        (own.folder / "blockpls-data").mkdir()
        shutil.copy(own.folder / "store.db", own.folder / "blockpls-data" / "blockpls.db")
    api, expected = own.start().api, json.loads((own.folder / "expected.json").read_text())
    assert ok(api.get("/v1/models/pls@production"))["version"] == 1
    for path, items in expected.get("lists", {}).items():
        assert_holds(items, ok(api.get(path))["items"])
    for name, old in expected["models"].items():
        stored = ok(api.get(f"/v1/models/{name}"))
        file = (own.folder / f"{name}.zip").read_bytes()
        for model in (stored, ok(api.post("/v1/models/import", files={"file": file}), 201)):
            assert_holds(old, {"summary": model["summary"], "answers": make.answers(api, model)})
    assert_old_models_have_flags(api)
    for id, table in expected["jobs"].items():
        assert_holds(table, ok(api.get(f"/v1/jobs/{id}/tables/block_wins")))


def assert_old_models_have_flags(api):
    model = ok(api.get("/v1/models/pls@1"))
    measured, blocks = api.table(model, "measured"), {}
    for name in {block["source"] for block in model["spec"]["blocks"]}:
        known = pd.DataFrame(**ok(api.get(f"/v1/datasets/{model['dataset_id']}/blocks/{name}")))
        blocks[name] = 3 * known - 2 * known.mean()
    results, values = api.predict(model, blocks), api.values(model, blocks)
    above = (values > measured.max().to_numpy()).any(axis=1).tolist()
    assert True in above
    assert ["above_range" in result["flags"] for result in results] == above
