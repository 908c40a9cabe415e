"""Past a limit the refusal is clear, and needs little memory: the API runs under a cap."""

import io
import zipfile

import numpy as np
import psutil
import pytest

from tests.support.client import frames, npy, ok, refused, slow_spec
from tests.support.deployment import Deployment

JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    limits = {
        "max_body_mb": 20,
        "max_cells": 100_000,
        "max_unpacked_mb": 10,
        "max_unfinished_jobs": 2,
    }
    limits |= {"max_job_seconds": 2, "max_job_memory_mb": 20, "max_requests_per_minute": 240}
    with Deployment(tmp_path_factory.mktemp("limited"), **limits) as service:
        service.model = service.start().api.fit(frames())
        if hasattr(psutil, "RLIMIT_DATA"):
            server = psutil.Process(service.server.pid)
            server.rlimit(psutil.RLIMIT_DATA, (server.memory_info().data + 300 * 2**20,) * 2)
        yield service


def zeros_zipped(name, megabytes):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as part,
    ):
        for _ in range(megabytes):
            part.write(b"0," * 2**19)
    return file.getvalue()


def test_bodies_cells_and_zips(limited):
    api = limited.api
    for content in (b" " * (21 << 20), (b" " * 2**20 for _ in range(21))):  # sized, and chunked
        refused(api.post("/v1/datasets", content=content, headers=JSON), "MAX_BODY_MB", status=413)
    lists = b'{"blocks": {"x": {"data": [' + b"[]," * 6_000_000 + b"[]]}}}"
    refused(api.post("/v1/datasets", content=lists, headers=JSON), "MAX_CELLS", status=413)
    files = dict.fromkeys("ab", npy(np.zeros((100, 600))))
    refused(api.post("/v1/datasets", files=files), "MAX_CELLS", status=413)
    for route, part, name in [("datasets", "x", "x.csv"), ("models/import", "file", "model.json")]:
        refused(
            api.post(f"/v1/{route}", files={part: zeros_zipped(name, 400)}), "UNPACKED", status=413
        )
    refused(api.post("/v1/models", content="[" * 40 + "]" * 40, headers=JSON), "MAX_JSON_DEPTH")
    brackets = {"name": '\\"' + "[" * 40, "blocks": {"x": {"data": [[1]]}}}
    ok(api.post("/v1/datasets", json=brackets), 201)


def test_memory_is_estimated_before_a_job_is_accepted(limited):
    path = f"/v1/models/{limited.model['id']}/bootstraps"
    refused(limited.api.post(path, json={"replicates": 100_000}), "26 MB", "MAX_JOB_MEMORY_MB")


def test_unfinished_jobs_and_their_time(limited):
    api, dataset = limited.api, limited.model["dataset_id"]
    ids = [ok(api.submit(dataset, **slow_spec(1000)), 202)["id"] for _ in range(2)]
    third = api.submit(dataset)
    refused(third, "MAX_UNFINISHED_JOBS", status=429)
    assert int(third.headers["retry-after"]) > 0
    ok(api.post(f"/v1/jobs/{ids[1]}/cancel"))
    assert api.job(ids[0], wait=60)["error"]["code"] == "time_limit"
    api.fit(dataset)


def test_the_request_rate(limited):
    answers = (limited.api.get("/v1/jobs?limit=1") for _ in range(2000))
    first = next(answer for answer in answers if not answer.is_success)
    refused(first, "MAX_REQUESTS_PER_MINUTE", status=429)
    assert first.headers["retry-after"] == "1"
    ok(limited.api.get("/healthz"))
