"""Python programs that were written against a release keep working, and so do their pickles."""

import inspect
import json
import pickle
import runpy
import subprocess
import sys
import zipfile
from importlib import import_module

import numpy as np
import pytest
from sklearn.base import clone

import algorithms
from tests.compatibility import library
from tests.compatibility.make import RELEASES
from tests.support.deployment import ROOT
from tests.support.manual import USE_THE_NEW_METHOD

ARCHIVES = sorted(RELEASES.glob("*-python.zip"))
ESTIMATORS = ("examples/docs/methods", "examples/docs/designs")
WALKS = ("examples/docs/lims", "examples/docs/omics")


def recorded(start):
    """The contents of every release's files whose names start like this."""
    found = []
    for file in ARCHIVES:
        with zipfile.ZipFile(file) as archive:
            names = [name for name in archive.namelist() if name.startswith(start)]
            found += [pytest.param(archive.read(n), id=f"{file.stem}/{n}") for n in names]
    return found


@pytest.mark.parametrize("content", recorded("pickles/"))
def test_a_pickled_estimator_answers_as_it_did(content):
    estimator, blocks, before = pickle.loads(content)
    for loaded in (estimator, pickle.loads(pickle.dumps(estimator))):
        now = library.answers(loaded, blocks)
        for name, old in before.items():
            if np.asarray(old).dtype.kind == "f":
                np.testing.assert_allclose(now[name], old, rtol=1e-9, atol=1e-12, err_msg=name)
            else:
                assert now[name] == old
    assert clone(estimator).get_params() == estimator.get_params()
    assert repr(estimator).startswith(type(estimator).__name__)


def test_every_estimator_is_pickled_at_the_next_release():
    public = {name for name in algorithms.__all__ if hasattr(getattr(algorithms, name), "fit")}
    assert public == {kind for kind, _, _ in library.ESTIMATORS.values()}


@pytest.mark.parametrize("content", recorded("classes.json"))
def test_every_module_and_class_still_imports(content):
    """One that moves, or is renamed, goes in the table in algorithms/base/moved.py."""
    lost = []
    for path, names in json.loads(content).items():
        try:
            module = import_module(path)
        except ImportError:
            lost.append(path)
            continue
        lost += [f"{path}:{n}" for n in names if not inspect.isclass(getattr(module, n, None))]
    assert lost == []


@pytest.mark.parametrize("code", recorded(ESTIMATORS))
def test_the_old_manuals_estimators(code):
    names = {}
    exec(code, names)
    assert any(hasattr(value, "summary_") for value in names.values())


@pytest.mark.parametrize("code", recorded("examples/docs/client"))
def test_the_old_manuals_client(code, embedded, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    exec(code.decode().replace("http://localhost:8000", str(embedded.base_url)), names)
    assert names["predictions"]["status"].tolist() == ["ok", "ok", "outlier"]


@pytest.mark.parametrize("code", recorded("examples/docs/architecture"))
def test_the_old_manuals_new_method(code):
    command = [sys.executable, "-c", code.decode() + USE_THE_NEW_METHOD]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("code", recorded(WALKS))
def test_the_old_manuals_walks(code, embedded, tmp_path, monkeypatch):
    if code.decode() in dict(library.examples(ROOT)).values():
        pytest.skip("today's manual has the same code, and its own test runs that")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "omics.py"))
    # Today's manual gives its model the same name.
    code, names = code.decode().replace('"mince', f'"{tmp_path.name}'), {}
    exec(code.replace("http://localhost:8000", str(embedded.base_url)), names)
    names["client"].close()
    assert names["model"]["summary"]


def test_no_old_example_is_left_out():
    run = (*ESTIMATORS, *WALKS, "examples/docs/client", "examples/docs/architecture")
    assert len(recorded(run)) == len(recorded("examples/")) > 0
