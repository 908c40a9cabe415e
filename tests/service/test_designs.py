"""Paired designs, covariates, categorical predictors and imputation, over HTTP."""

import numpy as np
import pandas as pd
import pytest

from algorithms.simulate import latent_blocks
from tests.support.client import frame, ok, refused
from tests.support.deployment import ROOT
from tests.support.studies import assert_close

WITHIN = {"source": "design", "variable": "subject"}
CLASSES = {"source": "design", "variables": ["visit"]}
VAC18 = ROOT.parent / "shared" / "data" / "vac18"


def trial(subjects=16, first=1):
    """A small effect of the second visit, under large ones of the subject and of the batch."""
    fixed, random, n = np.random.default_rng(0), np.random.default_rng(first), 2 * subjects
    after, batch = np.arange(n) % 2, random.permutation(n) % 3
    x = np.outer(after, fixed.normal(size=25)) + fixed.normal(0, 3, (3, 25))[batch]
    x += np.repeat(random.normal(0, 5, (subjects, 25)), 2, axis=0) + random.normal(0, 0.3, x.shape)
    genes = frame(x + 50, first, columns=[f"g{j}" for j in range(25)])
    design = {
        "subject": [f"P{first + i // 2}" for i in range(n)],
        "visit": np.where(after, "after", "before"),
        "batch": np.array(list("ABC"))[batch],
    }
    return {"genes": genes, "design": pd.DataFrame(design, genes.index)}


@pytest.fixture
def paired(embedded):
    spec = {"within": WITHIN, "covariates": [{"source": "design", "variables": ["batch"]}]}
    return embedded.fit(trial(), response="design", **spec)


def test_a_paired_design_with_batches_from_fit_to_export(embedded, paired):
    assert paired["validation"]["candidates"][-1]["balanced_error"] == 0
    plain = embedded.fit(trial(), response=CLASSES, validation={"groups": WITHIN})
    assert plain["validation"]["candidates"][-1]["balanced_error"] > 0.1
    removed = embedded.table(paired, "variance_removed").loc["genes"]
    assert removed["subjects"] > removed["covariates"] > removed["left"] > 0
    assert_close(removed.sum(), 1)

    new = trial(6, first=101)
    results = ok(embedded.apply(paired, new, "predict?explain=25"))["results"]
    assert [result["class"] for result in results] == list(new["design"]["visit"])
    checks = results[0]["diagnostics"]
    assert_close(sum(part["contribution"] for part in checks["contributions"]["q"]), checks["q"])
    exported = embedded.get(f"/v1/models/{paired['id']}/export").content
    copy = ok(embedded.post("/v1/models/import", files={"file": exported}), 201)
    assert embedded.predict(copy, new) == embedded.predict(paired, new)
    report = embedded.get(f"/v1/models/{paired['id']}/report").text
    assert all(words in report for words in ("Variance removed", "16 subjects", "batch"))


def test_every_job_keeps_subjects_whole(embedded, paired):
    def run(route, **body):
        return embedded.result(embedded.post(f"/v1/models/{paired['id']}/{route}", json=body))

    assert run("cross-validations", folds=3)["candidates"][-1]["balanced_error"] == 0
    assert run("bootstraps", replicates=20)["failed"] == 0
    assert run("permutations", replicates=19)["p_value"] == 0.05
    assert run("evaluations", dataset_id=embedded.upload(trial(6, 101)))["balanced_error"] == 0
    by_batch = {"groups": {"source": "design", "variable": "batch"}}
    split = embedded.post(f"/v1/models/{paired['id']}/cross-validations", json=by_batch)
    refused(split, "one subject", "different groups")

    plain = {"response": CLASSES, "method": {"type": "pls", "n_components": 3}}
    body = {
        "dataset_id": paired["dataset_id"],
        "models": {"a": plain, "b": plain | {"within": WITHIN}},
    }
    compared = embedded.result(embedded.post("/v1/comparisons", json=body))
    assert (compared["best"], compared["failed"]) == ("b", 0)
    tested = embedded.fit(trial(), response=CLASSES, within=WITHIN, test_set={"samples": ["S1"]})
    assert (tested["n_samples"], tested["summary"]["test_set"]["failed"]) == (30, 0)


def test_a_new_sample_needs_its_subject_and_a_known_level(embedded, paired):
    new = trial(4, first=101)
    refused(embedded.apply(paired, {"genes": new["genes"]}), "subject", "'design'")
    refused(embedded.apply(paired, new | {"design": new["design"][["subject"]]}), "'batch'")
    good = embedded.predict(paired, new)[6:]
    new["design"].loc["S101", "subject"] = None
    new["design"].loc["S103", "batch"] = "Z"
    new["design"].loc["S105", "batch"] = None
    results = embedded.predict(paired, new)
    words = ["no subject", "'P101'", "'Z'", "no other sample", "'batch'", "no other sample"]
    assert all(x in r["error"]["detail"] for x, r in zip(words, results, strict=False)), results
    assert [r["probabilities"] for r in results[6:]] == [
        pytest.approx(r["probabilities"]) for r in good
    ]


def test_a_bad_design_is_named(embedded):
    data = trial()
    data["design"]["run"] = data["design"]["visit"].str.upper()
    data["design"]["arm"] = np.repeat(["x", "y"], 16)
    data["design"]["plate"] = np.arange(32) // 8
    dataset, spec = embedded.upload(data), {"response": CLASSES, "within": WITHIN}
    refused(embedded.submit(dataset, exclude_samples=["S5"], **spec), "'P3'", "'S6'", "one sample")
    dropped = embedded.fit(dataset, exclude_samples=["S5"], missing="drop", **spec)
    assert dropped["n_samples"] == 30
    assert "'P3'" in dropped["warnings"][0]
    arm = {"source": "design", "variables": ["arm"]}
    refused(embedded.submit(dataset, response=arm, within=WITHIN), "does not change within")

    def adjusted(*names, **more):
        covariates = [{"source": "design", "variables": list(names), **more}]
        return embedded.submit(dataset, response=CLASSES, covariates=covariates)

    refused(adjusted("batch", "run"), "'run'", "confounded", "'after'")
    refused(adjusted("visit"), "response")
    refused(adjusted("batch", blocks=["protein"]), "'protein'")
    assert any("'plate'" in text for text in embedded.result(adjusted("plate"))["warnings"])


def test_a_categorical_predictor_is_its_indicators(embedded):
    random = np.random.default_rng(0)
    clinic = frame(random.normal(50, 9, (30, 1)), columns=["age"])
    clinic["site"] = np.array(["Oslo", "Rome", "Bern"])[np.arange(30) % 3]
    y = frame(0.1 * clinic[["age"]].to_numpy() + (clinic[["site"]].to_numpy() == "Rome"))
    refused(embedded.submit({"clinic": clinic, "y": y}), "'site'", '"categorical": true')
    blocks = [{"source": "clinic", "categorical": True}]
    model = embedded.fit({"clinic": clinic, "y": y}, blocks=blocks)
    slopes = embedded.table(model, "coefficients/clinic").iloc[:, 0]
    assert list(slopes.index) == ["age", "site=Bern", "site=Oslo", "site=Rome"]
    assert_close(slopes["site=Rome"] - slopes["site=Oslo"], 1)
    new = clinic[:3].assign(site=["Rome", "Lima", None])[["site", "age"]]
    known, unknown, lacking = embedded.predict(model, {"clinic": new})
    assert_close(known["values"]["1000"], 0.1 * new["age"].iloc[0] + 1)
    assert "'Lima'" in unknown["error"]["detail"]
    assert "'site' is missing" in lacking["error"]["detail"]


@pytest.mark.parametrize("method", ["pls", "mddspls", "npls", "auto"])
def test_holes_absent_blocks_and_absent_responses_are_imputed(embedded, method):
    (a, b), y = latent_blocks(56, (12, 8), 2, n_factors=1, noise=0.03)
    a[np.random.default_rng(0).random(a.shape) < 0.2] = np.nan
    known = y.copy()
    known[:9, 0] = known[9:12, 1] = np.nan
    data = {"a": frame(a[:36]), "b": frame(b[:36])[3:], "y": frame(known[:36], columns=["u", "v"])}
    settings = {"type": method} | ({"linear": True} if method == "auto" else {"n_components": 1})
    settings |= {"lambda": 0.1} if method == "mddspls" else {}
    model = embedded.fit(data, missing="impute", method=settings, validation={"folds": 3})
    assert model["n_samples"] == 36
    assert min(model["validation"]["candidates"][-1]["q2"].values()) > 0.8
    assert embedded.table(model, "holes")["absent_samples"].tolist() == [0, 3]
    assert embedded.table(model, "measured").isna().sum().tolist() == [9, 3]
    assert "Imputed holes" in embedded.get(f"/v1/models/{model['id']}/report").text
    for new, absent in (({"a": frame(a[36:])}, "b"), ({"b": frame(b[36:])}, "a")):
        first = embedded.predict(model, new)[0]
        assert absent in first["imputed_blocks"]
        assert {"filled", "absent_block"} <= set(first["flags"])
        assert np.corrcoef(embedded.values(model, new)[:, 0], y[36:, 0])[0, 1] > 0.9


def test_what_is_nearly_all_holes_is_named(embedded):
    (x,), y = latent_blocks(30, (20,))
    x[1:, 4] = x[7, 2:] = np.nan
    model = embedded.fit({"x": frame(x), "y": frame(y)}, missing="impute")
    named = [text for text in model["warnings"] if "nearly all holes" in text]
    assert ["'1008'" in named[0], "'S8'" in named[1]] == [True, True]
    said = ok(embedded.apply(model, {"x": frame(x)[6:8]}))["warnings"]
    assert "Sample 'S8' is nearly all holes." in said
    x[0, 4] = np.nan
    refused(embedded.submit({"x": frame(x), "y": frame(y)}, missing="impute"), "'1008'", "no value")


@pytest.mark.skipif(not VAC18.exists(), reason="the vac18 data are not beside the project")
def test_vac18(embedded):
    data = {name: pd.read_csv(VAC18 / f"{name}.csv", index_col=0) for name in ("genes", "design")}
    method = {"type": "ddspls", "lambda": [0] * 4, "max_variables": 200}
    model = embedded.fit(data, response="design", within=WITHIN, method=method)
    assert model["validation"]["candidates"][-1]["balanced_error"] <= 0.05
    model = embedded.fit(
        model["dataset_id"], response="design", within=WITHIN, method={"type": "auto"}
    )
    assert model["summary"]["held_out_error"]["design"] <= 0.05
