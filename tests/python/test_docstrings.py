"""Every estimator and every method of the client is documented, and its example runs."""

import doctest
import inspect
import re

import pytest

import algorithms
from blockpls import Client
from tests.support.deployment import ROOT

ESTIMATORS = [getattr(algorithms, name) for name in algorithms.__all__ if name != "InputError"]
CALLS = [member for name, member in inspect.getmembers(Client) if not name.startswith("_")]


def entries(thing, section):
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing), re.M | re.S)
    names = re.findall(r"^\**(\w[\w, ]*?)(?: :|$)", found[1] if found else "", re.M)
    return [name for listed in names for name in listed.split(", ")]


def run_example(thing, names):
    """The names that it leaves."""
    test = doctest.DocTestParser().get_doctest(thing.__doc__, names, thing.__name__, None, 0)
    report = []
    result = doctest.DocTestRunner().run(test, out=report.append, clear_globs=False)
    assert result.attempted
    assert not result.failed, "".join(report)
    return test.globs


@pytest.mark.parametrize("thing", [*ESTIMATORS, Client, *CALLS], ids=lambda thing: thing.__name__)
def test_every_parameter_is_documented(thing):
    taken = [name for name in inspect.signature(thing).parameters if name != "self"]
    assert entries(thing, "Parameters") == taken


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda estimator: estimator.__name__)
def test_an_estimator_has_its_paper_its_attributes_and_an_example(estimator):
    assert "\nReferences\n" in inspect.getdoc(estimator)
    assert inspect.isfunction(estimator) or "summary_" in entries(estimator, "Attributes")
    if model := run_example(estimator, {}).get("model"):
        assert all(hasattr(model, name) for name in entries(estimator, "Attributes"))


def test_the_examples_of_the_client(embedded, monkeypatch):
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("BLOCKPLS_URL", str(embedded.base_url))
    names = run_example(Client, {})
    with names["client"]:
        for call in CALLS:
            run_example(call, names)
