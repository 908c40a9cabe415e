"""The GitHub Actions workflow is not run here. It is only held to its schema."""

import subprocess

import yaml

from tests.support.deployment import BIN, ROOT


def test_the_workflow_follows_its_schema_and_runs_all_checks():
    file = ROOT / ".github" / "workflows" / "ci.yml"
    command = [BIN / "check-jsonschema", "--builtin-schema", "vendor.github-workflows", file]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
    assert yaml.safe_load(file.read_text())["jobs"]["checks"]["steps"][-1]["run"] == ".ci/run"
