"""Combining datasets, fitting a model's next version, and comparing stored models."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from service.assembly.combining import join
from service.frame import Frame
from service.readers.budget import Budget
from tests.support.client import ok, refused
from tests.support.instrument import Instrument, predict, send

SPEC = {"blocks": [{"source": "nir", "preprocess": [{"type": "detrend"}]}, "raman"]}


def combine(api, *datasets, **request):
    return api.post("/v1/dataset-combinations", json={"dataset_ids": datasets, **request})


def block(api, dataset, name):
    return pd.DataFrame(**ok(api.get(f"/v1/datasets/{dataset['id']}/blocks/{name}")))


def compare(api, dataset, *models, **request):
    body = {"dataset_id": dataset, "models": [model["id"] for model in models], **request}
    return api.post("/v1/model-comparisons", json=body)


def test_a_combination_is_what_one_upload_would_have_been(api):
    blocks = Instrument().measure(20)
    first = api.upload({name: blocks[name][:12] for name in ("nir", "y", "grade")})
    second = api.upload({name: blocks[name].iloc[8:, ::-1] for name in ("nir", "y", "grade")})
    made = ok(combine(api, first, second, api.upload({"raman": blocks["raman"]})), 201)
    assert made["sha256"] == ok(api.get(f"/v1/datasets/{api.upload(blocks)}"))["sha256"]
    assert made["blocks"][0]["read_as"] == {"made_from": [first, second]}
    ok(api.delete(f"/v1/datasets/{first}"), 204)
    assert block(api, made, "nir").equals(blocks["nir"])


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(["first", "last"]))
def test_joining_agrees_with_pandas(seed, keep):
    random, parts = np.random.default_rng(seed), {}
    for origin in "abc":
        rows, columns = (
            random.permutation(list(names))[:3].tolist() for names in ("stuvw", "wxyz")
        )
        values = np.where(random.random((3, 3)) < 0.3, np.nan, random.random((3, 3)))
        parts[origin] = Frame(rows, columns, values)
    tables = [pd.DataFrame(f.values, f.samples, f.variables) for f in parts.values()]
    a, b, c = tables if keep == "first" else tables[::-1]
    joined = join("x", parts, "all", keep, Budget())
    want = a.combine_first(b).combine_first(c).loc[list(joined.samples), list(joined.variables)]
    np.testing.assert_array_equal(joined.values, want)


def test_datasets_that_disagree_are_refused_until_told_what_to_keep(embedded):
    lab = Instrument()
    old, new = lab.measure(5), lab.measure(5)
    first = embedded.upload(old)
    narrower = embedded.upload({"nir": new["nir"].iloc[:, 2:]})
    refused(combine(embedded, first, narrower), "variables", "'1000'", narrower)
    assert block(
        embedded, ok(combine(embedded, first, narrower, variables="common"), 201), "nir"
    ).shape == (10, 28)
    for name, other in {"y": old["y"][2:] + 1, "grade": old["grade"][2:] + "er"}.items():
        again = embedded.upload({name: other})
        refused(combine(embedded, first, again), "duplicates", "'S3'", name)
        made = ok(combine(embedded, first, again, duplicates="last"), 201)
        assert block(embedded, made, name).equals(pd.concat([old[name][:2], other]))
    refused(combine(embedded, first, first), "twice")
    refused(combine(embedded, first, "dataset_0"), "dataset_0", status=404)


def test_datasets_without_ids_are_numbered_on(embedded):
    def upload(**blocks):
        tables = {name: {"data": data} for name, data in blocks.items()}
        return ok(embedded.post("/v1/datasets", json={"blocks": tables}), 201)["id"]

    first = upload(x=[[1], [2]], y=[[3], [4]])
    made = ok(combine(embedded, first, upload(x=[[5]], y=[[6]])), 201)
    assert block(embedded, made, "y")["1"].to_dict() == {"1": 3, "2": 4, "3": 6}
    refused(combine(embedded, first, upload(x=[[5]])), "Without sample ids", "'y'")
    refused(combine(embedded, first, embedded.upload(Instrument().measure(2))), "sample ids")


def test_from_references_to_a_better_version(api):
    lab = Instrument()
    old = lab.calibrate(
        api, 40, name="ageing", exclude_samples=["S2"], method={"type": "pls"}, **SPEC
    )
    ok(api.put("/v1/models/ageing/aliases/production", json={"version": 1}))
    recent = lab.measure(25, drift=4)
    predict(api, "ageing@production", recent)
    ok(send(api, "ageing@production", recent["y"]))
    spectra = api.upload({name: recent[name] for name in ("nir", "raman")})
    grown = ok(combine(api, old["dataset_id"], spectra, references_of="ageing@production"), 201)
    assert block(api, grown, "y")[40:].equals(recent["y"])

    new = api.result(
        api.post("/v1/models/ageing@production/recalibrations", json={"dataset_id": grown["id"]})
    )
    assert (new["name"], new["version"], new["n_samples"], new["aliases"]) == ("ageing", 2, 64, [])
    assert new["spec"] == old["spec"] | {"dataset_id": grown["id"]}

    fresh = lab.measure(20, drift=4)
    everything = ok(combine(api, spectra, api.upload(fresh), references_of=old["id"]), 201)
    result = api.result(compare(api, everything["id"], new, old))
    assert (result["newest"], result["verdict"], result["n_samples"]) == ("ageing@2", "better", 20)
    assert "'ageing@2' was trained on 25" in result["warnings"][0]
    errors = api.values(old, fresh) - fresh["y"]
    assert result["models"]["ageing@1"]["rmsep"] == pytest.approx(
        np.sqrt((errors**2).mean()).to_dict()
    )

    job = api.job(ok(compare(api, grown["id"], old, new), 202)["id"], wait=60)
    assert job["status"] == "succeeded"  # on S2, the one sample that neither has seen
    assert ok(api.get(f"/v1/jobs/{job['id']}/result"))["verdict"] == "undecided"


def test_a_recalibration_can_change_what_no_longer_fits(embedded):
    lab = Instrument()
    segments = [[f"S{k}" for k in range(start, 21, 4)] for start in (1, 2, 3, 4)]
    validation = {"scheme": "custom", "segments": segments}
    old = lab.calibrate(embedded, 20, exclude_samples=["S1"], validation=validation)
    path, body = (
        f"/v1/models/{old['id']}/recalibrations",
        {"dataset_id": embedded.upload(lab.measure(20))},
    )
    refused(embedded.post(path, json=body), "validation.segments")
    new = embedded.result(embedded.post(path, json=body | {"validation": {"folds": 4}}))
    assert (new["n_samples"], new["spec"]["exclude_samples"]) == (20, [])
    lacking = {"dataset_id": embedded.upload({"nir": lab.measure(20)["nir"]}), "validation": {}}
    refused(embedded.post(path, json=lacking), "'y'")


def test_verdicts(embedded):
    lab = Instrument()
    training, test = embedded.upload(lab.measure(40)), lab.measure(40)

    def fit(count, response="y"):
        method = {"type": "pls", "n_components": count}
        return embedded.fit(training, blocks=["nir"], response=response, method=method)

    good, same, poor, grades, other_grades = (
        fit(3),
        fit(3),
        fit(1),
        fit(3, "grade"),
        fit(4, "grade"),
    )
    test["lot"] = pd.DataFrame({"lot": np.arange(40) // 10}, test["y"].index)
    dataset = embedded.upload(test)
    result = embedded.result(compare(embedded, dataset, good, same))
    assert result["comparisons"][0]["p_values"] == {"fat": 1, "protein": 1}
    assert embedded.result(compare(embedded, dataset, poor, same, good))["verdict"] == "worse"
    lots = {"source": "lot", "variable": "lot"}
    result = embedded.result(compare(embedded, dataset, good, poor, groups=lots))
    assert (result["verdict"], result["n_specimens"]) == ("undecided", 4)
    result = embedded.result(compare(embedded, dataset, grades, other_grades))
    wrong = test["grade"]["grade"] != [r["class"] for r in embedded.predict(grades, test)]
    assert result["models"][grades["id"]]["error"] == {"grade": pytest.approx(wrong.mean())}

    refused(compare(embedded, dataset, good, good), "same model")
    refused(compare(embedded, dataset, good, grades), "response in common")
    refused(compare(embedded, embedded.upload({"nir": test["nir"]}), good, poor), "'y'")
    job = embedded.job(ok(compare(embedded, training, good, poor), 202)["id"], wait=60)
    assert "was trained on 40" in job["error"]["detail"]
