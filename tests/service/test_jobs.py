import numpy as np

from tests.support.client import frames, ok, refused, slow_spec
from tests.support.deployment import eventually


def test_a_job_from_start_to_end(api):
    response = api.submit(frames())
    assert response.headers["location"] == f"/v1/jobs/{response.json()['id']}"
    job = api.finish(response)
    assert (job["kind"], job["attempts"], job["error"]) == ("fit", 1, None)
    assert job["progress"]["done"] == job["progress"]["total"] > 0
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert ok(api.get("/v1/jobs"))["items"][0] == job
    assert api.table(job, "scores").shape == (24, 3)
    refused(api.post(f"/v1/jobs/{job['id']}/cancel"), "succeeded", status=409)


def test_progress_cancelling_and_a_short_job_passing_long_ones(api):
    dataset = api.upload(frames())
    running, queued = (ok(api.submit(dataset, **slow_spec(1000)), 202)["id"] for _ in range(2))
    eventually(lambda: api.job(running)["progress"]["done"])
    assert api.fit(frames())["n_components"] == 3
    assert [api.job(id, wait=0.1)["status"] for id in (running, queued)] == ["running", "queued"]
    refused(api.get(f"/v1/jobs/{running}/result"), "running", status=409)
    refused(api.delete(f"/v1/datasets/{dataset}"), running, status=409)
    for id in (queued, running, running):
        assert ok(api.post(f"/v1/jobs/{id}/cancel"))["status"] == "cancelled"
    api.finish(api.submit(frames(), **slow_spec(40)))  # the worker is free for long jobs again
    assert (api.job(running)["model_id"], api.job(queued)["attempts"]) == (None, 0)
    ok(api.delete(f"/v1/datasets/{dataset}"), 204)


def test_a_failure_within_a_fold_names_its_cause(api):
    blocks = frames()
    blocks["nir"].iloc[1:, 0] = np.nan
    job = api.job(ok(api.submit(blocks, missing="mean"), 202)["id"], wait=60)
    assert (job["status"], job["error"]["code"]) == ("failed", "invalid_input")
    assert "'1000'" in job["error"]["detail"]


def test_unknown_things_are_problems(embedded):
    refused(embedded.get("/v1/jobs/nothing?wait=5"), "'nothing'", status=404)
    refused(embedded.get("/v1/jobs/nothing?wait=-1"), "wait")
    refused(embedded.get("/v2"), status=404)
    refused(embedded.put("/v1/jobs"), status=405)
