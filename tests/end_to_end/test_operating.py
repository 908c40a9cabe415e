"""Backups, logs and metrics."""

import json
from collections import Counter

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.client import frames, ok
from tests.support.deployment import deployment, eventually


@pytest.mark.slow
def test_a_backup_of_either_store_restores_into_the_other(tmp_path):
    blocks, folders = frames(), [tmp_path / name for name in "abc"]
    for folder in folders:
        folder.mkdir()
    with (
        deployment("embedded", folders[0]) as first,
        deployment("scaled", folders[1]) as second,
        deployment("embedded", folders[2]) as third,
    ):
        model = first.start().api.fit(blocks, name="fat")
        ok(first.api.put("/v1/models/fat/aliases/live", json={"version": 1}))
        answer = first.api.predict(model, blocks)
        for version, (source, target) in enumerate([(first, second), (second, third)], start=2):
            file = tmp_path / f"backup{version}"
            source.run("backup", file)
            source.kill()
            target.run("restore", file)
            assert target.start().api.predict({"id": "fat@live"}, blocks) == answer
            again = target.api.fit(model["dataset_id"], name="fat")
            assert (again["version"], again["summary"]) == (version, model["summary"])
        assert "not empty" in third.run("restore", file, check=False).stderr
        file.write_bytes(file.read_bytes()[:50_000])
        assert "damaged" in third.run("restore", file, check=False).stderr


def test_logs_are_json_with_request_and_job_ids(service):
    job = service.api.finish(service.api.submit(frames()))
    answer = service.api.get("/v1/models/a%0Ab", headers={"X-Request-ID": job["id"][::-1]})
    marks = answer.headers["x-request-id"], f'"job_id": "{job["id"]}"'
    eventually(lambda: all(mark in service.log.read_text() for mark in marks))
    lines = service.log.read_text().splitlines()
    entries = [json.loads(line) for line in lines if not line.startswith("blockpls is at")]
    assert any(entry.get("job_id") == job["id"] for entry in entries)
    (entry,) = (entry for entry in entries if entry.get("request_id") == job["id"][::-1])
    assert (entry["path"], entry["status"]) == ("/v1/models/a\nb", 404)


def test_metrics(api):
    blocks = frames()
    model = api.fit(blocks, name='fat "metric"')
    blocks["nir"].iloc[0, 0] = 500
    statuses = Counter(result["status"] for result in api.predict(model, blocks))
    assert set(statuses) == {"ok", "outlier"}
    samples = [
        s
        for family in text_string_to_metric_families(api.get("/metrics").text)
        for s in family.samples
    ]
    counted = {
        s.labels["status"]: s.value
        for s in samples
        if s.name == "blockpls_predictions_total" and s.labels["model"] == model["name"]
    }
    assert counted == statuses
    names = ["queue_depth", "queue_age_seconds", "job_seconds_sum", "prediction_seconds_bucket"]
    assert {f"blockpls_{name}" for name in names} <= {sample.name for sample in samples}
