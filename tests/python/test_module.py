"""The one module that users import."""

import os
import subprocess
import sys
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

import algorithms
import blockpls
from service import client
from service.cli import app
from tests.support.deployment import ROOT


def python(script, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", script]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_it_has_the_estimators_and_the_client():
    names = {}
    exec("from blockpls import *", names)
    for home in (algorithms, client):
        assert all(names[name] is getattr(home, name) for name in home.__all__)
    assert "ROSA" in dir(blockpls)
    assert not hasattr(blockpls, "Rosa")


def test_the_client_loads_nothing_numerical(tmp_path):
    script = "import sys; from blockpls import Client; print(*sys.modules)"
    loaded = set(python(script, tmp_path).stdout.split())
    assert "httpx" in loaded
    assert not loaded & {"numpy", "sklearn", "fastapi"}


@pytest.mark.parametrize(
    ("file", "name"),
    [("algorithms.py", "ROSA"), ("service.py", "Client"), ("algorithms/__init__.py", "Client")],
)
def test_a_users_file_that_hides_ours_is_named_and_not_run(tmp_path, file, name):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    done = python(f"from blockpls import {name}", tmp_path)
    assert f"ImportError: {tmp_path / file} hides" in done.stderr
    assert done.stdout == ""


def test_a_users_service_does_not_keep_them_from_the_estimators(tmp_path):
    (tmp_path / "service.py").touch()
    assert python("from blockpls import InputError", tmp_path).returncode == 0


def test_the_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"blockpls {version('blockpls')}\n"
    assert blockpls.__version__ == version("blockpls")
