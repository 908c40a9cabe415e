"""A job on a large block is checked and sized without loading the block's values."""

import numpy as np
import pytest

from service.frame import Frame
from service.planning.setups import Source
from service.planning.work import Planner
from service.schemas import jobs
from service.schemas.spec import ModelSpec
from service.settings import Settings
from service.store import bundles, datasets
from service.store.caller import Caller
from service.store.database import Store
from tests.compatibility.make import METHODS
from tests.support.client import frame, frames, npy, ok, refused


@pytest.fixture
def plan(_running, monkeypatch):
    """Plans with every block in outline and with none, and notes the blocks that are loaded."""
    store = Store(f"sqlite:///{_running('embedded').folder}/blockpls-data/blockpls.db")
    monkeypatch.setattr(datasets, "MOST_PLANNED_CELLS", 0)
    loaded, load = set(), bundles.load

    def noting(*place):
        thing = load(*place)
        loaded.update(thing.variables[:1] if isinstance(thing, Frame) else ())
        return thing

    def both_ways(kind, request, model_id=None):
        with store.read() as connection:
            sources = [Source(connection, Caller().project, model_id, way) for way in (False, True)]
            whole = kind(Planner(sources[0], Settings()), request)
            loaded.clear()
            assert kind(Planner(sources[1], Settings()), request) == whole
        return loaded

    monkeypatch.setattr(bundles, "load", noting)
    yield both_ways
    store.close()


@pytest.mark.parametrize("name", METHODS)
def test_every_method_plans_alike_from_outlines(embedded, plan, name):
    blocks = frames()
    blocks["nir"] = blocks["nir"][::-1]
    dataset = embedded.upload(blocks)
    design = {"response": "y", "method": {"type": name, **METHODS[name]}}
    design["method"] |= {"n_components": 1} if name == "onpls" else {}
    design["blocks"] = ["nir"] if name in ("o2pls", "ipls") else ["nir", "raman"]
    model = embedded.fit(dataset, **design)["id"]
    comparison = {"dataset_id": dataset, "models": {"one": design}}
    for kind, request, model_id in [
        (Planner.fit, ModelSpec.model_validate({"dataset_id": dataset, **design}), None),
        (Planner.comparison, jobs.ComparisonIn.model_validate(comparison), None),
        (Planner.cross_validation, jobs.CrossValidationIn(), model),
        (Planner.bootstrap, jobs.BootstrapIn(), model),
        (Planner.permutation, jobs.PermutationIn(), model),
        (Planner.evaluation, jobs.DatasetJobIn(dataset_id=dataset), model),
    ]:
        assert plan(kind, request, model_id) == {"fat"}


def test_a_block_with_holes_or_the_response_is_loaded(embedded, plan):
    blocks = frames()
    blocks["raman"] = frame(blocks["raman"].to_numpy(copy=True), columns=list("abcde"))
    blocks["raman"].iloc[3, 1] = np.nan
    spec = {"dataset_id": embedded.upload(blocks), "method": {"type": "pls"}, "missing": "drop"}
    spec |= {"response": {"source": "nir", "variables": ["1004"]}, "blocks": ["nir", "raman", "y"]}
    assert plan(Planner.fit, ModelSpec.model_validate(spec)) == {"1000", "a"}


def test_a_fault_in_a_large_blocks_values_fails_the_job_by_name(api):
    x = np.random.default_rng(0).normal(size=(20, datasets.MOST_PLANNED_CELLS // 20 + 1))
    x[6] = 1.0
    dataset = ok(api.post("/v1/datasets", files={"x": npy(x), "y": npy(x[:, :1])}), 201)["id"]
    refused(api.submit(dataset, method={"type": "pls", "n_components": 20}), "n_components")
    accepted = api.submit(dataset, blocks=[{"source": "x", "preprocess": [{"type": "snv"}]}])
    error = api.job(ok(accepted, 202)["id"], wait=60)["error"]
    assert error["code"] == "invalid_input"
    assert "sample '7' cannot be preprocessed" in error["detail"]
    assert api.fit(dataset)["n_samples"] == 20
