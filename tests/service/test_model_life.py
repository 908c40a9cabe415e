import io
import json
import secrets
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.support.client import as_files, frame, frames, npy, ok, refused, table
from tests.support.studies import assert_close

BLOCKS = frames()
NEW = {"blocks": {name: table(block) for name, block in BLOCKS.items()}}


@pytest.fixture
def name():
    return f"fat-{secrets.token_hex(4)}"


def test_an_alias_promotes_rolls_back_and_leaves_a_trail(api, name):
    dataset = api.upload(BLOCKS)
    first, second = (api.fit(dataset, name=name) for _ in range(2))
    alias = f"/v1/models/{name}/aliases/production"
    for version in (1, 2, 1):
        assert ok(api.put(alias, json={"version": version}))["version"] == version
        answer = ok(api.post(f"/v1/models/{name}@production/predict", json=NEW))
        assert answer["model_version"] == version
    assert ok(api.get(f"/v1/models/{name}@1"))["aliases"] == ["production"]
    refused(api.delete(f"/v1/models/{first['id']}"), "'production'", status=409)
    refused(api.put(alias, json={"version": 9}), status=404)
    refused(api.put(f"/v1/models/{name}/aliases/2", json={"version": 1}), "alias")
    ok(api.delete(alias), 204)
    refused(api.get(f"/v1/models/{name}@production"), status=404)
    ok(api.delete(f"/v1/models/{first['id']}"), 204)

    trail = ok(api.get("/v1/audit", params={"limit": 8}))["items"][::-1]
    actions = [
        "dataset.created",
        *["model.created"] * 2,
        *["alias.set"] * 3,
        "alias.deleted",
        "model.deleted",
    ]
    assert [entry["action"] for entry in trail] == actions
    assert trail[2]["subject"] == second["id"]
    assert [entry["detail"]["previous_version"] for entry in trail[3:6]] == [None, 1, 2]
    logged = ok(api.get("/v1/predictions", params={"model": name, "sample": "S1"}))["items"]
    assert [entry["model_version"] for entry in logged] == [1, 2, 1]
    assert answer["results"][0].items() <= logged[0].items()


def test_racing_requests_with_one_key_create_one_thing(api, name):
    model = api.fit(BLOCKS)
    dataset, path = model["dataset_id"], f"/v1/models/{model['id']}"
    spec = {"response": "y", "method": {"type": "pls"}}
    requests = {
        "/v1/datasets": {"files": as_files(BLOCKS)},
        "/v1/models": {"json": {"dataset_id": dataset, "name": name, **spec}},
        "/v1/models/import": {"files": {"file": api.get(f"{path}/export").content}},
        "/v1/comparisons": {"json": {"dataset_id": dataset, "models": {"a": spec}}},
        f"{path}/cross-validations": {"json": {}},
        f"{path}/bootstraps": {"json": {"replicates": 5}},
        f"{path}/permutations": {"json": {"replicates": 2}},
        f"{path}/evaluations": {"json": {"dataset_id": dataset}},
        f"{path}/predictions": {"json": {"dataset_id": dataset}},
    }
    for route, body in requests.items():
        headers = {"Idempotency-Key": secrets.token_hex()}
        with ThreadPoolExecutor(4) as pool:
            sent = [pool.submit(api.post, route, headers=headers, **body) for _ in range(4)]
        answers = [future.result() for future in sent]
        assert answers[0].is_success, answers[0].text
        assert all(answer.json() == answers[0].json() for answer in answers)
        other = api.post("/v1/datasets", files=as_files(frames(seed=1)), headers=headers)
        assert refused(other)["code"] == "idempotency_key_reused"
        if answers[0].status_code == 202:
            api.finish(answers[0])
    assert len(ok(api.get("/v1/models", params={"name": name}))["items"]) == 1


def test_an_export_predicts_the_same_bits_elsewhere(api, embedded, name):
    blocks = frames(seed=int(name[4:], 16))
    chosen = [{"source": "nir", "preprocess": [{"type": "savgol"}]}, "raman"]
    model = api.fit(blocks, name=name, blocks=chosen, method={"type": "rosa"})
    exported = api.get(f"/v1/models/{name}/export").content
    copy = ok(
        embedded.post("/v1/models/import", files={"file": exported}, data={"name": f"{name}b"}), 201
    )
    assert embedded.predict(copy, blocks) == api.predict(model, blocks)
    assert embedded.table(copy, "scores").equals(api.table(model, "scores"))
    assert copy["imported_from"]["id"] == model["id"]
    assert copy["dataset_sha256"] == ok(api.get(f"/v1/datasets/{model['dataset_id']}"))["sha256"]
    resampled = embedded.post(f"/v1/models/{copy['id']}/bootstraps", json={"replicates": 5})
    assert resampled.status_code == (202 if api is embedded else 409)


def rezipped(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(parts["model.json"])
    change(manifest, parts)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, part in (parts | {"model.json": json.dumps(manifest)}).items():
            archive.writestr(name, part)
    return file.getvalue()


def test_a_damaged_or_newer_export_is_refused(embedded):
    whole = embedded.get(f"/v1/models/{embedded.fit(BLOCKS)['id']}/export").content
    flipped = bytearray(whole)
    flipped[whole.index(b"\x93NUMPY") + 140] ^= 1
    changes = [
        lambda _, parts: parts.pop("arrays/0.npy"),
        lambda _, parts: parts.update({"arrays/0.npy": npy(np.zeros(2))}),
        lambda _, parts: parts.update({"arrays/0.npy": npy(np.array([{}]))}),
        lambda manifest, _: manifest["state"]["map"]["predictor"].update(type="os.system"),
        lambda manifest, _: manifest["model"].pop("summary"),
    ]
    for content in (b"", whole[:-30], bytes(flipped), *(rezipped(whole, c) for c in changes)):
        refused(embedded.post("/v1/models/import", files={"file": content}), "damaged")
    newer = rezipped(whole, lambda manifest, _: manifest.update(format=99))
    refused(embedded.post("/v1/models/import", files={"file": newer}), "newer", "99")


def test_contributions_add_up_and_point_at_the_foreign_band(embedded):
    model, nir = embedded.fit(BLOCKS), BLOCKS["nir"][:1].copy()
    nir["1020"] += 30
    body = {"blocks": {"nir": table(nir), "raman": table(BLOCKS["raman"][:1])}}
    (result,) = ok(embedded.post(f"/v1/models/{model['id']}/predict?explain=99", json=body))[
        "results"
    ]
    parts = result["diagnostics"]["contributions"]
    assert (parts["q"][0]["block"], parts["q"][0]["variable"]) == ("nir", "1020")
    for name in ("q", "t2"):
        total = sum(part["contribution"] for part in parts[name])
        assert total == pytest.approx(result["diagnostics"][name])


def test_ids_that_nearly_match_are_shown_and_can_be_matched(embedded):
    padded = BLOCKS | {
        "nir": BLOCKS["nir"].rename(lambda s: f"s {int(s[1:]):02}" if len(s) < 3 else s)
    }
    for missing in ("error", "drop"):
        refused(embedded.submit(padded, missing=missing), "'S1' and 's 01'", "loose")
    form = {"files": as_files(padded), "data": {"options": '{"nir": {"ids": "loose"}}'}}
    model = embedded.fit(ok(embedded.post("/v1/datasets", **form), 201)["id"])
    assert model["summary"] == embedded.fit(BLOCKS)["summary"]
    refused(embedded.apply(model, padded), "loose")
    results = ok(embedded.post(f"/v1/models/{model['id']}/predict", **form))["results"]
    assert results == embedded.predict(model, BLOCKS)
    form["files"] = as_files(BLOCKS | {"nir": BLOCKS["nir"].rename({"S2": "S01"})})
    refused(embedded.post("/v1/datasets", **form), "'S01'", "told apart")


def test_another_axis_is_refused_unless_interpolation_is_asked_for(embedded):
    model = embedded.fit(BLOCKS, blocks=["nir"])

    def line(axis):
        return {"nir": frame([0.01 * (axis - 1000)], columns=[f"{x:g}" for x in axis])}

    shifted = line(np.arange(1060.5, 998, -1.5))
    refused(
        embedded.apply(model, shifted), "from 1060.5 to 999", "from 1000 to 1058", "interpolate"
    )
    answer = ok(embedded.apply(model, shifted, "predict?interpolate=true"))
    want = embedded.values(model, line(np.arange(1000.0, 1060, 2)))
    assert_close(answer["results"][0]["values"]["fat"], want[0, 0])
    assert "interpolated" in answer["warnings"][0]
    for axis in (np.arange(1001.0, 1070), np.r_[990.5:1020, 1040.5:1070]):
        refused(embedded.apply(model, line(axis), "predict?interpolate=true"), "cannot reach")
