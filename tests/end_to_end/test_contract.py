"""Seeded requests made from the OpenAPI document: no 500, and no answer outside the schema."""

import subprocess

import pytest

from tests.support.client import frames, ok
from tests.support.deployment import BIN, deployment

CHECKS = "not_a_server_error," + ",".join(
    f"{part}_conformance" for part in ("status_code", "content_type", "response_schema")
)


@pytest.mark.slow
def test_schemathesis(tmp_path):
    with deployment("scaled", tmp_path, max_replicates=50) as service:
        api = service.start().api
        model = api.fit(frames(), name="fat")
        ok(api.put("/v1/models/fat/aliases/production", json={"version": 1}))
        job = api.finish(api.post("/v1/models/fat/bootstraps", json={"replicates": 5}))
        real = {"datasets": model["dataset_id"], "jobs": job["id"]}
        (tmp_path / "schemathesis.toml").write_text(
            "".join(
                f'[[operations]]\ninclude-path-regex = "^/v1/{kind}/"\n'
                f'parameters = {{ id = "{id}" }}\n'
                for kind, id in real.items()
            )
        )
        command = [BIN / "schemathesis", "run", f"{service.url}/openapi.json", "--seed", "1"]
        command += ["--checks", CHECKS, "--phases", "examples,fuzzing", "--max-examples", "15"]
        command += ["--generation-database", "none", "--suppress-health-check", "all"]
        environment = service.environment | {"no_proxy": "*"}
        run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
        assert '"status": 500' not in service.log.read_text()
