import sqlite3
from contextlib import closing

import numpy as np
import pytest

from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.regression.pls import Pls
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.client import frame, frames, ok, refused, slow_spec
from tests.support.deployment import eventually
from tests.support.studies import assert_close, classes_of, study_of


def start(api, model, kind, **body):
    return api.post(f"/v1/models/{model['id']}/{kind}", json=body)


def with_classes(n=30):
    blocks = frames(n)
    return blocks | {"y": frame(classes_of(blocks["y"].to_numpy())[:, None], columns=["grade"])}


@pytest.mark.parametrize("method", ["pls", "mbpls", "rosa", "sopls", "ipls", "opls"])
@pytest.mark.parametrize("blocks", [frames(30), with_classes()], ids=["numbers", "classes"])
def test_every_job_on_every_regression_method(embedded, method, blocks):
    spec = {"method": {"type": method}, "validation": {"folds": 3}}
    model = embedded.fit(blocks, **spec)
    classifies, dataset = "classes" in model["summary"], model["dataset_id"]
    again = embedded.result(start(embedded, model, "cross-validations", folds=3))
    assert {key: again[key] for key in model["validation"]} == model["validation"]
    assert embedded.result(start(embedded, model, "bootstraps", replicates=10))["failed"] == 0
    assert embedded.result(start(embedded, model, "permutations", replicates=3))["p_value"] == 0.25
    evaluation = embedded.result(start(embedded, model, "evaluations", dataset_id=dataset))
    figure = "balanced_error" if classifies else "r2"
    assert evaluation[figure] == pytest.approx(model["summary"][figure])
    body = {
        "dataset_id": dataset,
        "models": {"m": {"response": "y", **spec}},
        "validation": {"folds": 3},
    }
    compared = embedded.result(embedded.post("/v1/comparisons", json=body))
    assert len(compared["models"]["m"]["selected"]) == 3


def test_a_batch_gives_what_predict_gives_and_a_table(api):
    blocks = frames()
    model = api.fit(blocks)
    blocks["nir"].iloc[0, 0] = np.nan
    job = api.finish(start(api, model, "predictions", dataset_id=api.upload(blocks)))
    assert ok(api.get(f"/v1/jobs/{job['id']}/result"))["results"] == api.predict(model, blocks)
    table = api.table(job, "predictions")
    assert table["status"].tolist()[:2] == ["error", "ok"]
    assert_close(table["value/fat"][1:], api.table(model, "fitted")["fat"][1:])
    csv = api.get(f"/v1/jobs/{job['id']}/tables/predictions?format=csv").text
    assert csv.startswith(
        ",status,value/fat,lower/fat,upper/fat,t2,q,error,flags,q/nir,q_limit/nir,"
    )


def test_a_classifier_answers_with_a_class_and_probabilities(embedded):
    blocks = with_classes()
    model = embedded.fit(blocks)
    result = embedded.predict(model, blocks)[0]
    assert "values" not in result
    assert result["class"] == max("ABC", key=result["probabilities"].get) == blocks["y"].iloc[0, 0]
    blocks["y"].iloc[0, 0] = "D"
    refused(embedded.submit(blocks), "'D'", "one sample")
    refused(start(embedded, model, "evaluations", dataset_id=embedded.upload(blocks)), "'D'")
    del blocks["y"]
    refused(start(embedded, model, "evaluations", dataset_id=embedded.upload(blocks)), "'y'")


def test_the_models_groups_hold_in_later_jobs(embedded):
    blocks = frames() | {"design": frame([[f"g{i // 4}"] for i in range(24)], columns=["batch"])}
    validation = {"groups": {"source": "design", "variable": "batch"}}
    model = embedded.fit(blocks, validation=validation)
    again = embedded.result(start(embedded, model, "cross-validations", scheme="loo"))
    assert again["candidates"] == model["validation"]["candidates"]
    halves = [[f"S{i}" for i in range(first, 25, 2)] for first in (1, 2)]
    refused(start(embedded, model, "cross-validations", segments=halves), "one group")
    models = {"m": {"response": "y", "method": {"type": "pls", "n_components": 3}}}
    body = {"dataset_id": model["dataset_id"], "models": models, "validation": validation}
    compared = embedded.result(embedded.post("/v1/comparisons", json=body))["models"]["m"]
    assert compared["q2"] == pytest.approx(again["candidates"][2]["q2"])


def test_a_long_job_is_split_shows_progress_and_lets_others_by(api):
    model = api.fit(frames(), **slow_spec(1))
    id = ok(start(api, model, "bootstraps", replicates=100_000), 202)["id"]
    eventually(lambda: api.job(id)["progress"]["done"])
    api.fit(frames())
    api.finish(api.submit(frames(), **slow_spec(40)))  # long jobs take turns
    job = api.job(id)
    assert (job["status"], job["progress"]["total"]) == ("running", 100_001)
    refused(api.delete(f"/v1/models/{model['id']}"), "unfinished job", status=409)
    ok(api.post(f"/v1/jobs/{id}/cancel"))
    ok(api.delete(f"/v1/models/{model['id']}"), 204)


@pytest.mark.parametrize("service", ["embedded"], indirect=True)
@pytest.mark.slow
def test_a_long_validation_in_pieces_gives_what_the_library_gives(service, api):
    def split(response):
        with closing(sqlite3.connect(service.folder / "blockpls-data" / "blockpls.db")) as store:
            query = "SELECT count(*) FROM pieces WHERE job_id = ?"
            assert store.execute(query, [ok(response, 202)["id"]]).fetchone()[0] > 2
        return response

    blocks, folds = frames(), {"folds": 20, "repeats": 80}
    response = split(api.submit(blocks, blocks=slow_spec(1)["blocks"], validation=folds))
    job, model = api.finish(response), api.result(response)
    assert job["progress"] == {"done": 2 * 1600 + 1, "total": 2 * 1600 + 1}
    again = api.result(split(start(api, model, "cross-validations", **folds)))
    assert again["candidates"] == model["validation"]["candidates"]
    study = study_of(
        [blocks["nir"].to_numpy()], blocks["y"].to_numpy(), steps=(ScatterCorrection(),)
    )
    whole = Calibration(study, Pls(n_components=3), Validation(**folds)).run()
    assert_close(api.table(model, "cv_predictions"), whole.findings.tables["cv_predictions"].values)


def test_what_cannot_finish_or_be_compared_is_refused_at_once(embedded):
    blocks = frames(widths=(100, 5))
    dataset = embedded.upload(blocks | {"z": blocks["y"]})
    method = {"type": "ipls", "intervals": 100, "search": "forward"}
    refused(embedded.submit(dataset, blocks=["nir"], method=method), "5151", "2000")
    refused(start(embedded, embedded.fit(blocks), "bootstraps", replicates=10**7), "100000")
    base = {"blocks": ["nir"], "response": "y", "method": {"type": "pls"}}
    for change, word in [
        ({"response": "z"}, "same response"),
        ({"exclude_samples": ["S1"]}, "'S1'"),
        ({"method": {"type": "pls", "n_components": 23}}, "models.b.method.n_components"),
    ]:
        body = {"dataset_id": dataset, "models": {"a": base, "b": base | change}}
        refused(embedded.post("/v1/comparisons", json=body), word)
