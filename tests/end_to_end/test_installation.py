"""The README's first screen, against the checkout and against installed copies."""

import json
import shutil
import subprocess
import sys

import pytest

from tests.support.deployment import BIN, ROOT, Deployment
from tests.support.manual import examples, run_shell


def follow_the_readme(url):
    script = next(example for example in examples("README.md", "sh") if "curl" in example)
    job, prediction = map(json.loads, run_shell(script, url).splitlines())
    assert job["status"] == "succeeded"
    assert [result["status"] for result in prediction["results"]] == ["ok", "ok", "outlier"]
    assert prediction["results"][2]["diagnostics"]["outlying_blocks"] == ["raman"]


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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_serves_outside_the_checkout(tmp_path, source):
    uv, environment, locked = BIN / "uv", tmp_path / "environment", tmp_path / "locked.txt"
    if source == "wheel":
        run(uv, "build", "--wheel", "--out-dir", tmp_path)
        (package,) = tmp_path.glob("blockpls-*.whl")
    else:
        package = f"git+{repository(tmp_path / 'repository').as_uri()}"
    run(uv, "export", "--frozen", "--no-hashes", "--no-emit-project", "--output-file", locked)
    run(uv, "venv", "--python", sys.executable, environment)
    run(uv, "pip", "install", "--python", environment, "-c", locked, package, cwd=tmp_path)
    run(
        environment / "bin" / "python",
        "-c",
        "from blockpls import InputError, Client",
        cwd=tmp_path,
    )
    assert list(environment.glob("lib/*/site-packages/blockpls-stubs/__init__.pyi"))
    (tmp_path / "worker.py").write_text("raise SystemExit('a file of the user was imported')")
    with Deployment(tmp_path, command=environment / "bin" / "blockpls") as service:
        follow_the_readme(service.start().url)
