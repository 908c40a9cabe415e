"""Renamed fields keep opening, and the registry alone is enough to open any model."""

import pickle
import subprocess
import sys
from dataclasses import dataclass
from typing import get_args

import numpy as np
import pytest

import algorithms
from algorithms.base.state import pack, renamed, stored, unpack
from algorithms.methods.registry import METHODS
from service.schemas import methods as schemas
from tests.compatibility import library
from tests.support.deployment import ROOT


@renamed(middle="centre")
@dataclass(frozen=True)
class Located:
    centre: np.ndarray


@stored("test.scaled")
@renamed(size="scale")
@dataclass(frozen=True)
class Scaled(Located):
    scale: float
    unit: str = "nm"


def as_an_earlier_release_stored_it():
    document = {"type": "test.scaled", "fields": {"middle": {"array": "0"}, "size": 2.0}}
    return unpack(document, {"0": np.ones(2)})


def as_an_earlier_release_pickled_it():
    old = object.__new__(Scaled)
    vars(old).update(middle=np.ones(2), size=2.0)
    return pickle.loads(pickle.dumps(old))


@pytest.mark.parametrize("old", [as_an_earlier_release_stored_it, as_an_earlier_release_pickled_it])
def test_a_renamed_field_opens_under_its_new_name(old):
    opened = old()
    assert (opened.centre.tolist(), opened.scale, opened.unit) == ([1, 1], 2, "nm")
    assert opened.middle is opened.centre
    assert opened.size == 2
    assert list(pack(opened)[0]["fields"]) == ["centre", "scale", "unit"]


def test_the_registry_agrees_with_the_schemas():
    offered = {get_args(s.model_fields["type"].annotation)[0]: s.method for s in schemas.METHODS}
    assert offered == METHODS


def test_a_process_that_imports_only_the_registry_restores_every_methods_model():
    models = [estimator._model for _, estimator, _ in library.fitted()]
    estimators = (getattr(algorithms, name) for name in algorithms.__all__)
    assert {getattr(e, "_method", None) for e in estimators} >= set(METHODS.values())
    script = """
import pickle, sys
from algorithms.methods.registry import restore
for packed in pickle.load(sys.stdin.buffer):
    print(type(restore(*packed).fitted).__name__)
assert "sklearn" not in sys.modules and "service" not in sys.modules
"""
    packed = pickle.dumps([pack(model) for model in models])
    done = subprocess.run(
        [sys.executable, "-c", script], input=packed, cwd=ROOT, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()
    assert done.stdout.decode().split() == [type(model.fitted).__name__ for model in models]
