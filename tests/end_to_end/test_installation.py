"""The README's first screen, against the checkout and against installed copies."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.support.deployment import BIN, ROOT, Deployment
from tests.support.manual import examples, run_shell

UV = BIN / "uv"


def follow_the_readme(url):
    script = next(example for example in examples("README.md", "sh") if "curl" in example)
    job, prediction = map(json.loads, run_shell(script, url).splitlines())
    assert job["status"] == "succeeded"
    assert [result["status"] for result in prediction["results"]] == ["ok", "ok", "outlier"]
    assert prediction["results"][2]["diagnostics"]["outlying_blocks"] == ["raman"]


@pytest.mark.parametrize("service", ["scaled"], indirect=True)
def test_the_readme(service):
    follow_the_readme(service.url)


def run(*command, cwd=ROOT):
    subprocess.run(command, cwd=cwd, check=True, capture_output=True)


def repository(folder):
    """A git repository of the working tree as it is now."""
    for name in ("algorithms", "service", "worker", "migrations"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "blockpls.py"):
        shutil.copy(ROOT / name, folder)
    run("git", "init", cwd=folder)
    run("git", "add", ".", cwd=folder)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run("git", *identity, "-c", "commit.gpgsign=false", "commit", "-m", "Copy", cwd=folder)
    return folder


def install(environment, *arguments):
    """Gives the package's files, as installed."""
    run(UV, "venv", "--python", sys.executable, environment)
    run(UV, "pip", "install", "--python", environment, *arguments, cwd=environment.parent)
    (record,) = environment.glob("lib/*/site-packages/blockpls-*.dist-info/RECORD")
    lines = record.read_text().splitlines()
    return {line for line in lines if not line.startswith(("../", "blockpls-0"))}


@pytest.mark.slow
def test_an_installed_copy_serves_outside_the_checkout(tmp_path):
    environment, locked = tmp_path / "environment", tmp_path / "locked.txt"
    run(UV, "build", "--wheel", "--out-dir", tmp_path)
    run(UV, "export", "--frozen", "--no-hashes", "--no-emit-project", "--output-file", locked)
    files = install(environment, "-c", locked, *tmp_path.glob("blockpls-*.whl"))
    from_git = f"git+{repository(tmp_path / 'repository').as_uri()}"
    assert install(tmp_path / "from git", "--no-deps", from_git) == files
    assert any(line.startswith("blockpls-stubs/__init__.pyi") for line in files)
    python = environment / "bin" / "python"
    run(python, "-c", "from blockpls import InputError, Client", cwd=tmp_path)
    (tmp_path / "worker.py").write_text("raise SystemExit('a file of the user was imported')")
    with Deployment(tmp_path, command=environment / "bin" / "blockpls") as service:
        follow_the_readme(service.start().url)
