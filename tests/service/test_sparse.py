"""The sparse methods over HTTP, with every job."""

import re

import numpy as np
import pytest

from algorithms.simulate.sparse import ddspls_design, mddspls_design
from service.plots.wording import percent
from tests.support import sparse as plain
from tests.support.client import frame, frames, ok, refused
from tests.support.studies import assert_close, classes_of

KOH_LANTA = {"type": "mddspls", "lambda": 0.5, "n_components": 1}
DDSPLS = {"type": "ddspls", "replicates": 10}


@pytest.fixture(scope="module")
def incomplete():
    """Absent samples are left out of block a, and are empty rows in the others."""
    blocks, y, _ = mddspls_design(40, 0.25, n_blocks=3, n_related=2)
    data = {name: frame(block[:, :60]) for name, block in zip("abc", blocks, strict=True)}
    return data | {"a": data["a"].dropna(), "y": frame(y, columns=["fat"])}


@pytest.fixture(scope="module")
def complete():
    x, y = ddspls_design(60, 120)
    return {"x": frame(x), "y": frame(y, columns=["fat", "water", "noise"])}


def job(api, model, kind, **body):
    return api.finish(api.post(f"/v1/models/{model['id']}/{kind}", json=body))


def result(api, model, kind, **body):
    return ok(api.get(f"/v1/jobs/{job(api, model, kind, **body)['id']}/result"))


def test_a_laboratory_without_one_instrument_gets_an_answer(embedded, incomplete):
    model = embedded.fit(incomplete, method=KOH_LANTA)
    blocks = [incomplete[name].reindex(incomplete["y"].index) for name in "abc"]
    absent = np.column_stack([block.isna().all(axis=1) for block in blocks])
    assert (embedded.table(model, "absent_blocks").to_numpy() == absent).all()
    assert list(embedded.table(model, "imputed/a").index) == list(blocks[0].index[absent[:, 0]])

    row = np.flatnonzero(~absent.any(axis=1))[:1]
    sample = {name: block.iloc[row] for name, block in zip("abc", blocks, strict=True)}
    (whole,) = embedded.predict(model, sample)
    (partial,) = embedded.predict(model, {"b": sample["b"]})
    (blind,) = embedded.predict(model, {"c": sample["c"]})
    assert [r["imputed_blocks"] for r in (whole, partial, blind)] == [[], ["a", "c"], ["a", "b"]]
    assert partial["status"] == blind["status"] == "ok"
    want = plain.koh_lanta([b.to_numpy() for b in blocks], incomplete["y"].to_numpy(), 0.5, 1)
    new = [sample[name].to_numpy() * (1 if name == "b" else np.nan) for name in "abc"]
    assert_close(partial["values"]["fat"], want.predict(new).item())
    # Block c says nothing of y, so the interval is about that of the mean.
    assert np.ptp(blind["intervals"]["fat"]) > 3.5 > np.ptp(partial["intervals"]["fat"])

    (nothing,) = embedded.predict(model, {"b": sample["b"] * np.nan})
    assert nothing["error"]["detail"] == "The sample has no values in any block."


@pytest.mark.parametrize("name", ["ddspls", "mddspls"])
def test_every_job(embedded, incomplete, complete, name):
    data, method = (complete, DDSPLS) if name == "ddspls" else (incomplete, KOH_LANTA)
    block, dataset = next(iter(data)), embedded.upload(data)
    model = embedded.fit(dataset, method=method)
    selected = model["summary"]["selected_variables"][block]

    bootstrap = job(embedded, model, "bootstraps", replicates=40)
    frequency = embedded.table(bootstrap, f"selection/{block}")["frequency"]
    assert frequency[selected].mean() > 0.9
    assert frequency.drop(selected).mean() < 0.1
    assert result(embedded, model, "permutations", replicates=9)["p_value"] == 0.1
    checked = result(embedded, model, "cross-validations")
    assert checked["candidates"] == model["validation"]["candidates"]
    assert result(embedded, model, "evaluations", dataset_id=dataset)["r2"]["fat"] > 0.7

    nothing = method | {"lambda": [1.0] if name == "ddspls" else 1.0}
    models = {k: {"response": "y", "method": m} for k, m in (("it", method), ("mean", nothing))}
    body = {"dataset_id": dataset, "models": models, "validation": {"folds": 3}}
    assert embedded.result(embedded.post("/v1/comparisons", json=body))["best"] == "it"


@pytest.mark.parametrize("method", [DDSPLS, {"type": "mddspls", "max_variables": 10}])
def test_classification(embedded, complete, method):
    labels = frame(classes_of(complete["y"].to_numpy(), 2)[:, None], columns=["grade"])
    model = embedded.fit(complete | {"y": labels}, method=method)
    classes = [r["class"] for r in embedded.predict(model, {"x": complete["x"]})]
    assert (labels["grade"] != classes).mean() == model["summary"]["error"] < 0.2


@pytest.mark.parametrize("method", [DDSPLS | {"lambdas": [1.0]}, KOH_LANTA | {"lambda": 1.0}])
def test_a_model_without_components_is_a_model(embedded, complete, method):
    model = embedded.fit(complete, method=method)
    assert model["n_components"] == 0
    assert any("predicts the mean" in warning for warning in model["warnings"])
    assert_close(embedded.values(model, {"x": complete["x"][:1]})[0], complete["y"].mean())
    (candidate,) = result(embedded, model, "cross-validations")["candidates"]
    assert candidate["q2"]["fat"] < 0
    bootstrap = job(embedded, model, "bootstraps", replicates=10)
    assert not embedded.table(bootstrap, "selection/x")["frequency"].any()


def test_bad_input_is_refused_at_once(embedded, incomplete, complete):
    dataset = embedded.upload(complete)
    for spec, words in [
        ({"method": DDSPLS, "scale": "pareto"}, ["'x'", "pareto", "correlation"]),
        ({"method": KOH_LANTA, "weight": "frobenius"}, ["weight"]),
        ({"method": DDSPLS, "response": {"source": "y", "scale": "none"}}, ["'y'", "scale"]),
        ({"method": DDSPLS, "validation": {"grid": {"lambda": [[0.2]]}}}, ["chooses nothing"]),
        ({"method": KOH_LANTA | {"n_components": 4}}, ["responses: 3"]),
        ({"method": KOH_LANTA | {"max_variables": 4}}, ["not both"]),
        ({"method": KOH_LANTA | {"lambda": 1.5}}, ["lambda"]),
        ({"method": {"type": "mddspls"}, "validation": None}, ["n_components"]),
    ]:
        refused(embedded.submit(dataset, **spec), *words)
    lonely = {name: incomplete[name].drop("S7", errors="ignore") for name in "abc"}
    refused(embedded.submit(incomplete | lonely, method=KOH_LANTA), "'S7'", "none of the blocks")
    rare = {"d": incomplete["a"][:2]}
    refused(embedded.submit(incomplete | rare, method=KOH_LANTA), "'d'", "only 2 of 40")
    holed = incomplete["a"].copy()
    holed.iloc[0, 3] = np.nan
    refused(embedded.submit(incomplete | {"a": holed}, method=KOH_LANTA), "missing values")


def test_the_report_gives_each_variables_selection_frequency(embedded):
    model = embedded.fit(frames(noise=0.5), method={"type": "mddspls"})
    block, names = next((b, v) for b, v in model["summary"]["selected_variables"].items() if v)
    share = embedded.table(model, f"selection/{block}")["frequency"][names[0]]
    report = embedded.get(f"/v1/models/{model['id']}/report").text
    assert "selection" in model["plots"]
    assert re.search(
        f">{names[0]}<.*>yes<.*>{percent(share)}<", report.split("The signature")[1], re.S
    )
