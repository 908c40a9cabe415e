import numpy as np
import pytest

from algorithms.simulate.decomposition import structured_blocks
from tests.algorithms.decomposition.studies import COMPONENTS, simulation
from tests.algorithms.decomposition.test_onpls import bimodal_blocks
from tests.support.client import frame, ok, refused
from tests.support.manual import examples
from tests.support.studies import assert_close

TRUTH = structured_blocks(90, {"a": 50, "b": 40, "c": 30}, COMPONENTS)
BLOCKS = {name: frame(values) for name, values in TRUTH.blocks.items()}
BIMODAL = {
    "type": "onpls",
    "n_components": 1,
    "links": [["x", "y"]],
    "variable_links": [["x", "z"]],
}


@pytest.fixture(scope="module")
def dataset(_running):
    return _running("embedded").api.upload(BLOCKS)


def bimodal_frames():
    """z has samples of its own, and its variables in another order."""
    blocks = {name: frame(values) for name, values in bimodal_blocks().items()}
    return {"z": frame(blocks.pop("z").to_numpy(), prefix="R").iloc[:, ::-1], **blocks}


def test_onpls_alone_tells_what_is_common_to_all_to_some_and_to_none(embedded, dataset):
    model = embedded.fit(dataset, response=None, method={"type": "onpls"})
    summary = model["summary"]
    assert (model["n_components"], summary["n_local"]) == (2, {"a+b": 1})
    assert (model["validation"], model["warnings"]) == (None, [])
    for name, shares in TRUTH.variance.items():
        assert summary["variance"][name] == pytest.approx(shares, abs=0.06)

    tables = ok(embedded.apply(model, {"b": BLOCKS["b"][:3]}, "transform"))["tables"]
    kinds = ("block", "orthogonal", "local", "unique")
    assert tables.keys() == {"scores", *(f"{kind}_scores/b" for kind in kinds)}
    assert tables["local_scores/b"]["columns"] == ["a+b:1"]
    for name in tables.keys() - {"scores"}:
        assert_close(tables[name]["data"], embedded.table(model, name)[:3])
    refused(embedded.apply(model, BLOCKS), "/transform")


def test_a_model_with_no_global_component_is_stored_and_transforms(embedded):
    noise = {name: frame(x) for name, x in simulation("tall", components=[]).blocks.items()}
    model = embedded.fit(noise, response=None, method={"type": "onpls"}, validation={"folds": 3})
    assert model["validation"]["selected"] == {"n_components": 0}
    assert model["validation"]["candidates"][0]["q2"] == pytest.approx(dict.fromkeys("abc", 0))
    assert embedded.table(model, "block_scores/a").shape == (90, 0)
    assert ok(embedded.apply(model, noise, "transform"))["tables"]["scores"]["columns"] == []


@pytest.mark.parametrize("kind", ["pca", "npls", "onpls"])
def test_a_response_is_predicted_from_whichever_blocks_are_sent(embedded, dataset, kind):
    method = {"type": kind, "n_components": 2}
    model = embedded.fit(dataset, response="c", method=method, validation={"folds": 3})
    assert len(model["validation"]["candidates"]) == 2
    assert_close(embedded.values(model, BLOCKS), embedded.table(model, "fitted"))
    (partial,) = embedded.predict(model, {"b": BLOCKS["b"][:1]})
    assert partial["imputed_blocks"] == ["a"]
    assert partial["intervals"].keys() == set(BLOCKS["c"].columns)


def test_a_response_from_the_same_source_as_a_block(embedded, dataset):
    response = {"source": "a", "variables": ["1000", "1002"]}
    model = embedded.fit(dataset, blocks=["a"], response=response, method={"type": "o2pls"})
    assert model["summary"]["variance"].keys() == {"a", "response"}


def test_a_grid_over_counts(embedded, dataset):
    method, grid = {"type": "o2pls", "n_components": 2}, {"n_orthogonal": [0, {"a": 1}]}
    spec = {"blocks": ["a"], "response": "c", "validation": {"folds": 3, "grid": grid}}
    candidates = embedded.fit(dataset, method=method, **spec)["validation"]["candidates"]
    q2 = {str(list(c["params"].values())): np.mean(list(c["q2"].values())) for c in candidates}
    assert list(q2) == ["[0, 1]", "[0, 2]", "[{'a': 1}, 1]", "[{'a': 1}, 2]"]
    assert q2["[{'a': 1}, 2]"] > q2["[0, 2]"]


def test_bimodal_blocks_keep_their_own_samples(embedded):
    blocks = bimodal_frames()
    dataset = embedded.upload(blocks)
    model = embedded.fit(dataset, response=None, method=BIMODAL)
    assert model["summary"]["loading_cosines"]["z+x"][0] > 0.99
    scores = embedded.table(model, "block_scores/z")
    assert list(scores.index) == list(blocks["z"].index)
    tables = ok(embedded.apply(model, {"z": blocks["z"]}, "transform"))["tables"]
    assert_close(tables["block_scores/z"]["data"], scores)
    refused(embedded.submit(dataset, response=None, method=BIMODAL, validation={}), "links")

    model = embedded.fit(dataset, response="y", method=BIMODAL, validation={"folds": 3})
    assert model["n_samples"] == 30
    fitted = embedded.table(model, "fitted")
    assert_close(embedded.values(model, {"x": blocks["x"]}), fitted)
    assert np.corrcoef(fitted.to_numpy().ravel(), blocks["y"].to_numpy().ravel())[0, 1] > 0.5


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"type": "npls", "links": [["a", "b"]]}, ["'c'", "not connected"]),
        ({"type": "onpls", "links": [["a", "b"], ["b", "d"]]}, ["'d'"]),
        ({"type": "onpls", "significance": {"level": 0.05}}, ["level"]),
        ({"type": "pca", "n_components": 90}, ["n_components", "89"]),
        ({"type": "o2pls"}, ["two blocks"]),
    ],
)
def test_bad_parameters_are_refused_at_once(embedded, dataset, method, words):
    refused(embedded.submit(dataset, response=None, method=method), *words)


def test_the_manuals_example_runs():
    (example,), names = examples("docs/methods/decomposition.md", "python"), {}
    exec(example, names)
    assert names["model"].summary_["n_local"] == names["truth"].structure["n_local"]
