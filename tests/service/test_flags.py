"""Why a result is in doubt, and what a request may leave out."""

import numpy as np
import pandas as pd
import pytest

from service.client.flat import flatten
from tests.support.client import frame, ok, refused
from tests.support.studies import assert_close

RANDOM = np.random.default_rng(0)
T, NOISE = RANDOM.normal(size=(2, 460, 2))
LOADINGS = RANDOM.normal(size=(2, 40))
# Only the first ten variables of `a` tell of y.
A = np.hstack([T @ LOADINGS[:, :10], NOISE @ LOADINGS[:, 10:]]) + RANDOM.normal(0, 0.1, (460, 40))
ALL = {
    "a": frame(A + 30),
    "b": frame(RANDOM.normal(30, 1, (460, 6))),
    "y": frame(T.sum(axis=1, keepdims=True) + RANDOM.normal(0, 0.1, (460, 1)), columns=["fat"]),
}
TRAIN, NEW = ({name: block[rows] for name, block in ALL.items()} for rows in np.s_[:60, 60:])
FEW = {name: block[:5] for name, block in NEW.items()}
IPLS = {"type": "ipls", "intervals": 4, "n_components": 2}


@pytest.fixture(scope="module")
def api(_running):
    return _running("embedded").api


@pytest.fixture(scope="module")
def dataset(api):
    return api.upload(TRAIN)


def holed(block, row, columns):
    block = block.copy()
    block.iloc[row, columns] = np.nan
    return block


def test_each_flag_has_its_cause_and_reaches_every_table(api, dataset):
    model = api.fit(dataset, method={"type": "pls", "n_components": 4}, missing="mean")
    a, b = (frame(np.tile(TRAIN[name].mean(), (8, 1))) for name in "ab")
    for row, end in ((1, TRAIN["y"].min()), (2, TRAIN["y"].max())):
        a.iloc[row, :10] += 0.52 * (end.item() + np.sign(end.item()) / 4) * LOADINGS[:, :10].sum(0)
    a.iloc[3, 10:] += 12 * LOADINGS[0, 10:]
    b.iloc[4] += [9, -9, 9, -9, 9, -9]
    a.iloc[5, 20] = b.iloc[6] = a.iloc[7] = b.iloc[7] = np.nan
    new = api.upload({"a": a, "b": b})
    job = api.finish(api.post(f"/v1/models/{model['id']}/predictions", json={"dataset_id": new}))
    answer = ok(api.get(f"/v1/jobs/{job['id']}/result"))
    flags = [result["flags"] for result in answer["results"]]
    assert flags[:3] == [[], ["below_range"], ["above_range"]]
    assert flags[3][0] == "t2"
    assert {"q", "q/b"} <= set(flags[4])
    assert flags[5:] == [["filled"], ["filled", "absent_block"], []]
    statuses = ["ok", "ok", "ok", "outlier", "outlier", "ok", "ok", "error"]
    assert [result["status"] for result in answer["results"]] == statuses

    found = answer["results"][4]["diagnostics"]
    assert sum(block["q"] for block in found["blocks"].values()) == pytest.approx(found["q"])
    assert found["blocks"]["b"]["q_limit"] == model["summary"]["limits"]["q_blocks"]["b"]
    for table in (api.table(job, "predictions"), pd.DataFrame(**flatten(answer))):
        assert table["flags"].fillna("").tolist() == ["; ".join(own) for own in flags]
        assert table[["q/b", "q_limit/b"]].iloc[4].tolist() == list(found["blocks"]["b"].values())


@pytest.mark.parametrize(
    "method",
    [
        {"type": "sopls", "block_components": {"a": 4}},
        {"type": "rosa", "n_components": 1},
        {"type": "ipls", "n_components": 4},
        {"type": "ddspls", "lambda": [0.55]},
        {"type": "mddspls", "lambda": 0.55, "n_components": 1},
        {"type": "npls", "n_components": 1, "links": [["a", "y"], ["a", "b"]]},
        {"type": "plspm", "links": [["b", "a"], ["a", "y"]]},
        {"type": "path_mbpls", "n_components": 2, "links": [["a", "b"], ["a", "y"]]},
    ],
    ids=lambda method: method["type"],
)
def test_a_block_that_is_not_used_may_be_left_out_or_have_holes(api, dataset, method):
    model = api.fit(dataset, method=method)
    whole = api.values(model, FEW)
    assert_close(api.values(model, FEW | {"b": holed(FEW["b"], 1, 2)}), whole)
    assert_close(api.values(model, FEW | {"b": FEW["b"].iloc[1:, :3]}), whole)
    assert_close(api.values(model, {"a": FEW["a"]}), whole)
    results = api.predict(model, {"a": NEW["a"]})
    assert results[0]["diagnostics"]["blocks"]["b"]["q"] is None
    assert np.mean([result["status"] == "outlier" for result in results]) < 0.06
    assert api.predict(model, FEW | {"a": holed(FEW["a"], 0, slice(10))})[0]["status"] == "error"


def test_a_cause_is_needed_once_its_mediator_is_absent(api, dataset):
    blocks = [{"source": "a", "name": str(k), "variables": [str(1000 + 2 * k)]} for k in range(2)]
    links = [["b", "0"], ["0", "y"], ["1", "y"]]
    model = api.fit(dataset, blocks=[*blocks, "b"], method={"type": "plspm", "links": links})
    results = api.predict(model, {"a": holed(FEW["a"], 0, 0)})
    assert [result["status"] == "error" for result in results[:2]] == [True, False]


@pytest.mark.parametrize(
    ("steps", "needed"),
    [
        ([], 10),
        ([{"type": "savgol", "window": 5}, {"type": "log", "offset": -1}], 12),
        ([{"type": "savgol", "window": 5}, {"type": "savgol", "window": 3}], 13),
        ([{"type": "normalize"}], 40),
    ],
)
def test_a_step_needs_the_variables_that_it_mixes_in(api, dataset, steps, needed):
    method = IPLS | {"intervals": [[1000, 1018]]}
    model = api.fit(dataset, blocks=[{"source": "a", "preprocess": steps}], method=method)
    assert_close(api.values(model, {"a": FEW["a"].iloc[:, :needed]}), api.values(model, FEW))
    last = repr(FEW["a"].columns[needed - 1])
    refused(api.apply(model, {"a": FEW["a"].iloc[:, : needed - 1]}), last)
    (result,) = api.predict(model, {"a": holed(FEW["a"][:1], 0, slice(needed - 1, None))})
    assert f"variable {last} is missing" in result["error"]["detail"]


@pytest.mark.parametrize("method", [IPLS, {"type": "ddspls", "lambda": [0.5, 0.2]}])
@pytest.mark.parametrize("sent", [10, 14, 39])
def test_the_outlier_check_holds_on_what_is_left(api, dataset, method, sent):
    model = api.fit(dataset, blocks=["a"], method=method)
    used = np.flatnonzero(api.table(model, "weights/a").any(axis=1))
    left = NEW["a"].iloc[:, np.union1d(used, range(sent))].copy()
    results = api.predict(model, {"a": left})
    limit = results[0]["diagnostics"]["q_limit"]
    q = [result["diagnostics"]["q"] for result in results]
    assert 0.6 < limit / np.quantile(q, 0.99) < 1.7
    left.iloc[0, -1] += 30
    assert "q/a" in api.predict(model, {"a": left[:1]})[0]["flags"]


def test_one_response_of_several_is_enough_to_be_out_of_range(api):
    y = frame(T, columns=["first", "second"])
    model = api.fit({"a": TRAIN["a"], "y": y[:60]}, method={"type": "pls", "n_components": 4})
    new = frame(np.tile(TRAIN["a"].mean(), (2, 1)))
    new.iloc[:, :10] += np.outer([4, -4], LOADINGS[0, :10])
    flags = [set(result["flags"]) - {"t2"} for result in api.predict(model, {"a": new})]
    assert flags == [{"above_range"}, {"below_range"}]
