"""Samples set aside in the upload, and evaluations."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

from tests.support.client import frame, frames, ok, refused
from tests.support.studies import assert_close

BLOCKS = frames(40)
IDS = list(BLOCKS["y"].index)
MARKED = ["test" if row % 4 == 0 else "train" for row in range(40)]
DESIGN = frame(np.c_[MARKED, [f"g{row // 2}" for row in range(40)]], columns=["set", "group"])
CLASSES = frame(np.digitize(BLOCKS["y"], BLOCKS["y"]["fat"].quantile([0.3, 0.6])), columns=["k"])
BY_COLUMN = {"source": "design", "variable": "set", "values": ["test"]}
GROUPS = {"groups": {"source": "design", "variable": "group"}, "folds": 4}
TWO = ["nir", "raman"]
CLASSIFIER = {"blocks": TWO, "response": {"source": "classes", "categorical": True}}


@pytest.fixture(scope="module")
def api(_running):
    return _running("embedded").api


@pytest.fixture(scope="module")
def dataset(api):
    return api.upload(BLOCKS | {"design": DESIGN, "classes": CLASSES})


def evaluate(api, model, blocks):
    body = {"dataset_id": api.upload(blocks)}
    return api.result(api.post(f"/v1/models/{model['id']}/evaluations", json=body))


def rows(ids):
    return {name: block.loc[ids] for name, block in BLOCKS.items()}


@pytest.mark.parametrize("method", ["rosa", "ddspls", "onpls", "plspm"])
def test_a_test_set_is_an_evaluation_of_a_model_that_never_saw_it(api, method):
    marked = BLOCKS | {"y": BLOCKS["y"].assign(set=MARKED)}
    spec = {"method": {"type": method}}
    model = api.fit(marked, test_set=BY_COLUMN | {"source": "y"}, **spec)
    apart = api.fit(rows([s for s in IDS if s not in IDS[::4]]), **spec)
    found, result = model["summary"].pop("test_set"), evaluate(api, apart, rows(IDS[::4]))
    assert (model["summary"], model["validation"]) == (apart["summary"], apart["validation"])
    assert (found.pop("chosen_by"), found["n_samples"], found["n_in_training"]) == (
        "variable",
        10,
        0,
    )
    assert found == {key: result[key] for key in found}
    assert "test_set/fat" in model["plots"]


@pytest.mark.parametrize("by", ["random", "kennard_stone"])
def test_a_share_keeps_groups_whole_and_later_jobs_keep_to_the_rest(api, dataset, by):
    model = api.fit(dataset, blocks=TWO, test_set={"share": 0.3, "by": by}, validation=GROUPS)
    aside = model["spec"]["test_set"]["samples"]
    assert list(api.table(model, "test_set/predictions").index) == aside
    assert (len(aside), DESIGN.loc[aside, "group"].nunique(), model["n_samples"]) == (12, 6, 28)
    job = api.finish(api.post(f"/v1/models/{model['id']}/cross-validations", json={}))
    assert set(api.table(job, "cv_predictions").index) == set(IDS) - set(aside)


def test_ids_bring_their_groups_and_all_survives_an_export(api, dataset):
    model = api.fit(dataset, blocks=TWO, test_set={"samples": ["S1", "S4"]}, validation=GROUPS)
    assert any("'S2', 'S3'" in warning for warning in model["warnings"])
    file = api.get(f"/v1/models/{model['id']}/export").content
    copy = ok(api.post("/v1/models/import", files={"file": file}), 201)
    table = api.table(copy, "test_set/predictions")
    assert sorted(table.index) == ["S1", "S2", "S3", "S4"]
    assert table.equals(api.table(model, "test_set/predictions"))
    assert "test set of 4 samples" in api.get(f"/v1/models/{copy['id']}/report").text


def test_a_classifier_has_its_figures_by_class(api, dataset):
    model = api.fit(dataset, test_set={"share": 0.25}, **CLASSIFIER)
    found, table = model["summary"]["test_set"], api.table(model, "test_set/predictions")
    assert model["summary"]["classes"] == ["0", "1", "2"]
    assert np.sum(found["confusion"]["data"], axis=1).tolist() == [3, 3, 4]
    for name, area in found["auc"].items():
        members = CLASSES.loc[table.index, "k"] == int(name)
        assert area == pytest.approx(roc_auc_score(members, table[f"probability/{name}"]))
    for name in ("test_set", "test_roc", "roc", "vip/1", "selectivity_ratio/2"):
        assert api.get(f"/v1/models/{model['id']}/plots/{name}").status_code == 200


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"test_set": BY_COLUMN | {"values": ["Test"]}}, ["'Test'", "'train'"]),
        ({"test_set": BY_COLUMN | {"values": ["test", "train"]}}, ["fewer than 2"]),
        ({"test_set": {"samples": ["S99"]}}, ["test_set.samples", "'S99'"]),
        ({"test_set": {"share": 0.001}}, ["none aside"]),
        ({"test_set": {"share": 0.2, "samples": ["S1"]}}, ["or `share`"]),
        ({"test_set": {"share": 0.2}, "response": None, "method": {"type": "pca"}}, ["response"]),
        (
            CLASSIFIER | {"test_set": {"source": "classes", "variable": "k", "values": [2]}},
            ["'2'", "only in the test set"],
        ),
        ({"response": {"source": "design", "categorical": True}}, ["one variable"]),
    ],
)
def test_what_cannot_be_done_is_refused_at_once(api, dataset, spec, words):
    refused(api.submit(dataset, **{"blocks": TWO} | spec), *words)


def test_training_samples_are_known_by_their_content_or_their_ids(api, dataset):
    model = api.fit(rows(IDS[:30]))
    renamed = {name: block.round(6).rename(index="x{}".format) for name, block in BLOCKS.items()}
    result = evaluate(api, model, renamed)
    assert result["n_in_training"] == 30
    assert "30 of the 40 samples were among the model's training samples" in result["warnings"][0]
    measured_again = BLOCKS | {"nir": BLOCKS["nir"] + 0.05}
    assert evaluate(api, model, measured_again)["n_in_training"] == 30
    assert evaluate(api, model, frames(40, seed=1))["n_in_training"] == 0

    model = api.fit(dataset, **CLASSIFIER)
    assert (
        evaluate(api, model, renamed | {"classes": CLASSES.rename(index="x{}".format)})[
            "n_in_training"
        ]
        == 40
    )
    assert evaluate(api, model, frames(40, seed=1) | {"classes": CLASSES})["n_in_training"] == 0


def test_each_response_is_evaluated_on_the_samples_that_have_it(api):
    y = pd.concat([BLOCKS["y"], BLOCKS["y"] ** 2, -BLOCKS["y"]], axis=1).set_axis(
        list("abc"), axis=1
    )
    model = api.fit(rows(IDS[:20]) | {"y": y[:20]})
    new, holed = rows(IDS[20:]), y[20:].drop(columns="c")
    holed.iloc[:5, 0] = holed.iloc[3:12, 1] = np.nan
    result = evaluate(api, model, new | {"y": holed})
    errors = api.values(model, new)[:, :2] - holed
    assert (result["n_samples"], result["n_measured"]) == (18, {"a": 15, "b": 11, "c": 0})
    assert_close([result["rmsep"][name] for name in "ab"], (errors**2).mean() ** 0.5)
    assert_close([result["sep"][name] for name in "ab"], errors.std())
    assert (result["rmsep"]["c"], result["plots"]) == (None, ["evaluated/a", "evaluated/b"])
