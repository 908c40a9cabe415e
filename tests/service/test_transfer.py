"""Moving a model to another instrument, over HTTP."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.compatibility.make import METHODS
from tests.support.client import ok, refused, table
from tests.support.manual import examples, run_shell
from tests.support.spectrometers import Spectrometer, mixtures, references, second_instrument

TRAINING, NEW = mixtures(50), mixtures(150, seed=1, prefix="N")
FIVE = {"type": "pls", "n_components": 5}
COARSE = np.arange(1100.0, 1700, 25)


def on_first(samples, seed=0):
    nir, raman = Spectrometer(seed=seed), Spectrometer(COARSE, noise=0.02, seed=seed + 50)
    y = references(samples, seed)
    grade = pd.DataFrame({"grade": np.where(y["fat"] > 10, "rich", "lean")}, y.index)
    return {"nir": nir.measure(samples), "raman": raman.measure(samples), "y": y, "grade": grade}


@pytest.fixture(scope="module")
def api(_running):
    return _running("embedded").api


@pytest.fixture(scope="module")
def dataset(api):
    return api.upload(on_first(TRAINING))


@pytest.fixture(scope="module")
def model(api, dataset):
    return api.fit(dataset, name="first", blocks=["nir"], method=FIVE, test_set={"share": 0.1})


@pytest.fixture(scope="module")
def chosen(api, model):
    return TRAINING.loc[ok(api.get(f"/v1/models/{model['id']}/standards"))["samples"]]


@pytest.fixture(scope="module")
def moved(api, model, chosen):
    return api.result(ask(api, model, {"nir": second_instrument().measure(chosen)}))


def ask(api, model, data, **request):
    body = {"dataset_id": api.upload(data), **request}
    return api.post(f"/v1/models/{model['id']}/transfers", json=body)


def judge(api, model, blocks):
    """On the new samples: the error in fat, the share flagged, and the share inside intervals."""
    results, fat = api.predict(model, blocks), references(NEW, seed=9)["fat"].to_numpy()
    values = np.array([r["values"]["fat"] for r in results])
    low, high = np.array([r["intervals"]["fat"] for r in results]).T
    flagged = np.mean([r["status"] != "ok" for r in results])
    return np.sqrt(np.mean((values - fat) ** 2)), flagged, np.mean((low <= fat) & (fat <= high))


def holds(api, model, blocks, error=0.09):
    """Coverage varies with the draw of ten standards. Its mean is tested with the algorithms."""
    found, flagged, inside = judge(api, model, blocks)
    assert (found < error, flagged <= 0.06, inside >= 0.8) == (True,) * 3, (found, flagged, inside)


def test_the_new_model_predicts_the_new_instrument_within_its_limits(api, model, moved):
    blocks = {"nir": second_instrument(seed=2).measure(NEW)}
    error, flagged, inside = judge(api, model, blocks)
    assert (error > 1, flagged, inside) == (True, 1, 0)
    holds(api, moved, blocks)
    blocks["nir"].iloc[:, 40:43] += 0.05  # a band that no training sample had
    assert judge(api, moved, blocks)[1] == 1


def test_it_says_where_it_came_from_and_takes_no_name(api, model, moved, chosen):
    origin, summary = moved["transferred_from"], moved["summary"]["transfer"]
    assert (origin["id"], origin["name"], origin["version"]) == (model["id"], "first", 1)
    assert origin["dataset_sha256"] == ok(api.get(f"/v1/datasets/{origin['dataset_id']}"))["sha256"]
    assert moved["name"] is moved["spec"]["name"] is None
    assert ok(api.get("/v1/models/first"))["id"] == model["id"]
    assert moved["warnings"] == model["warnings"]
    assert "test_set" in model["summary"].keys() - moved["summary"].keys()
    assert sum(summary["weights"]["nir"].values()) == pytest.approx(1)
    target, after = (api.table(moved, f"transfer/{side}") for side in ("target", "after"))
    np.testing.assert_allclose(target, api.table(model, "fitted").loc[chosen.index])
    assert summary["error_after"] == pytest.approx(
        (((after - target) ** 2).mean() ** 0.5).to_dict()
    )
    expected = np.hypot(model["summary"]["prediction_error"]["fat"], summary["error_after"]["fat"])
    assert moved["summary"]["prediction_error"]["fat"] == pytest.approx(expected)
    trail = ok(api.get("/v1/audit", params={"limit": 200}))["items"]
    assert [e["detail"]["transferred_from"] for e in trail if e["subject"] == moved["id"]] == [
        model["id"]
    ]


def test_the_job_never_names_the_first_model(api, model, chosen):
    response = ask(api, model, {"nir": second_instrument().measure(chosen)}, name="second")
    assert (response.json()["kind"], response.json()["model_id"]) == ("transfer", None)
    assert api.finish(response)["model_id"] == ok(api.get("/v1/models/second"))["id"]


def test_the_report_shows_the_standards_before_and_after(api, moved, chosen):
    assert moved["plots"][:3] == ["transfer/fat", "transfer/protein", "differences"]
    page = api.get(f"/v1/models/{moved['id']}/report").text
    words = ("first@1", "10 standards", "After, held out", "How the instruments differ")
    assert all(text in page for text in (*words, f"<td>{chosen.index[0]}</td>"))


@pytest.mark.parametrize("method", ["bias", "pds", "ds", "blind"])
def test_a_method_can_be_forced(api, model, chosen, method):
    found = api.result(ask(api, model, {"nir": second_instrument().measure(chosen)}, method=method))
    assert found["summary"]["transfer"]["weights"] == {"nir": {method: pytest.approx(1)}}
    holds(api, found, {"nir": second_instrument(seed=2).measure(NEW)}, error=0.4)


@pytest.mark.parametrize(
    ("axis", "gain", "warning"),
    [
        (np.arange(1093.0, 1710, 7)[::-1], 100, None),
        (np.arange(1130.0, 1700, 13), 1, "does not reach"),
    ],
)
def test_another_axis_and_unit(api, model, chosen, axis, gain, warning):
    other = second_instrument(axis=axis, gain=gain)
    found = api.result(ask(api, model, {"nir": other.measure(chosen)}))
    assert [warning in w for w in found["summary"]["transfer"]["warnings"]] == [True] * bool(
        warning
    )
    spectra = other.measure(NEW)
    holds(api, found, {"nir": spectra}, error=0.12)
    bare = {"blocks": {"nir": {"data": spectra.to_numpy()[:1].tolist()}}}
    (result,) = ok(api.post(f"/v1/models/{found['id']}/predict?explain=1", json=bare))["results"]
    assert result["values"]["fat"] == pytest.approx(api.values(found, {"nir": spectra})[0, 0])
    assert result["diagnostics"]["contributions"]["q"][0]["variable"] in on_first(chosen)["nir"]
    refused(api.apply(found, {"nir": on_first(chosen)["nir"]}), "interpolate")


@pytest.mark.parametrize("name", sorted(METHODS.keys() - {"pca", "onpls"}))
def test_every_method_with_one_block_of_two(api, dataset, name):
    method, y = {"type": name, **METHODS[name]}, {"source": "y", "variables": ["fat"]}
    names = ["nir"] if name == "o2pls" else ["nir", "raman"]
    blocks = [{"source": source, "recipes": [[]]} for source in names] if name == "auto" else names
    first = api.fit(
        dataset, blocks=blocks, response=y, method=method, scale="none" if name == "auto" else None
    )
    standards = TRAINING.loc[ok(api.get(f"/v1/models/{first['id']}/standards"))["samples"]]
    found = api.result(ask(api, first, {"nir": second_instrument().measure(standards)}))
    assert found["summary"]["transfer"]["blocks"] == ["nir"]
    blocks = on_first(NEW, seed=3)
    own = judge(api, first, blocks)
    blocks["nir"] = second_instrument(seed=2).measure(NEW)
    error, flagged, inside = judge(api, found, blocks)
    assert error < np.hypot(1.1 * own[0], 0.12) < 2
    assert flagged <= own[1] + 0.04
    assert inside >= min(own[2], 0.9)


def test_a_model_with_covariates(api, chosen):
    def heated(samples, spectrometer, seed):
        heat = np.random.default_rng(seed).normal(size=(len(samples), 1))
        design = pd.DataFrame(
            {"heat": heat[:, 0], "lot": np.arange(len(samples)) // 2}, samples.index
        )
        return {
            "nir": spectrometer.measure(samples) + heat * np.linspace(0, 0.1, 60),
            "design": design,
        }

    dataset = api.upload(on_first(TRAINING) | heated(TRAINING, Spectrometer(), 5))
    covariates = [{"source": "design", "variables": ["heat"]}]
    first = api.fit(dataset, blocks=["nir"], covariates=covariates, method=FIVE)
    standards = heated(TRAINING, second_instrument(), 5)["nir"].loc[chosen.index]
    standards.iloc[0, 0] = np.nan
    found = api.result(ask(api, first, {"nir": standards}))
    fitted = api.table(first, "fitted").loc[chosen.index[1:]]
    np.testing.assert_allclose(api.table(found, "transfer/target"), fitted)
    own = judge(api, first, heated(NEW, Spectrometer(seed=3), 6))[0]
    holds(api, found, heated(NEW, second_instrument(seed=2), 6), error=own + 0.1)
    paired = api.fit(dataset, blocks=["nir"], within={"source": "design", "variable": "lot"})
    refused(ask(api, paired, {"nir": standards}), "`within`")


def test_a_classifier(api, dataset, chosen):
    first = api.fit(dataset, blocks=["nir"], response="grade", method=FIVE)
    found = api.result(ask(api, first, {"nir": second_instrument().measure(chosen)}))
    blocks, truth = {"nir": second_instrument(seed=2).measure(NEW)}, on_first(NEW)
    own, before, after = (
        np.mean([r["class"] for r in api.predict(m, x)] == truth["grade"]["grade"])
        for m, x in ((first, truth), (first, blocks), (found, blocks))
    )
    assert before < 0.8 < own - 0.03 < after
    assert "get the class" in api.get(f"/v1/models/{found['id']}/report").text
    unknown = {"nir": blocks["nir"][:10], "grade": truth["grade"][:10]}
    refused(ask(api, first, unknown), "match none", "first_dataset_id")
    refused(ask(api, first, unknown, method="slope_bias"), "classifier")


def test_standards_outside_the_training_set(api, dataset):
    first, others = api.fit(dataset, blocks=["nir", "raman"], method=FIVE), mixtures(12, 5, "X")
    earlier = api.upload({"nir": on_first(others, seed=4)["nir"]})
    standards = {"nir": second_instrument().measure(others)}
    found = api.result(ask(api, first, standards, first_dataset_id=earlier))
    assert found["transferred_from"]["first_dataset_id"] == earlier
    holds(api, found, on_first(NEW, 3) | {"nir": second_instrument(seed=2).measure(NEW)}, 0.12)


def test_reference_values_alone_correct_slope_and_bias(api, model, moved):
    others, other = mixtures(15, 5, "X"), Spectrometer(gain=1.3, stray=0.1, seed=1)
    blocks = {"nir": other.measure(others), "y": references(others, 3)}
    found = api.result(ask(api, model, blocks))
    summary = found["summary"]["transfer"]
    assert summary["against"] == "references"
    assert summary["slope"] == pytest.approx({"fat": 1 / 1.3, "protein": 1 / 1.3}, abs=0.02)
    holds(api, found, {"nir": other.measure(NEW)}, error=0.05)
    assert "slope of 0.7" in api.get(f"/v1/models/{found['id']}/report").text
    again = {"dataset_id": found["transferred_from"]["dataset_id"]}
    flattered = api.result(api.post(f"/v1/models/{found['id']}/evaluations", json=again))
    assert "the transfer's standards" in flattered["warnings"][-1]
    only_bias = api.result(ask(api, model, blocks, method="bias"))
    assert only_bias["summary"]["transfer"]["slope"] == {"fat": 1, "protein": 1}
    refused(ask(api, model, blocks | {"y": blocks["y"][["fat"]]}), "Too few", "'protein'")
    refused(ask(api, model, blocks, method="pds"), "match none")

    aged = second_instrument(stray=0.13)  # the transfer stays, and gets a bias on top
    again = api.result(ask(api, moved, blocks | {"nir": aged.measure(others)}))
    holds(api, again, {"nir": aged.measure(NEW)}, error=0.1)


def test_a_transfer_of_a_transfer(api, model, moved, chosen):
    third = Spectrometer(np.arange(1095.0, 1705, 8), shift=-4, gain=0.9, seed=7)
    standards, blocks = {"nir": third.measure(chosen)}, {"nir": third.measure(NEW)}
    direct, again = (api.result(ask(api, parent, standards)) for parent in (model, moved))
    np.testing.assert_allclose(api.values(again, blocks), api.values(direct, blocks))
    assert again["summary"]["limits"] == direct["summary"]["limits"]
    assert again["transferred_from"]["transferred_from"]["id"] == model["id"]

    others = mixtures(12, 5, "X")
    between = api.upload({"nir": second_instrument(seed=8).measure(others)})
    chained = api.result(ask(api, moved, {"nir": third.measure(others)}, first_dataset_id=between))
    holds(api, chained, blocks, error=0.15)
    assert chained["summary"]["limits"]["q"] > moved["summary"]["limits"]["q"]


def test_blocks_are_moved_one_after_the_other(api, dataset, chosen):
    first = api.fit(dataset, blocks=["nir", "raman"], method=FIVE)
    nir, raman = second_instrument(), Spectrometer(COARSE + 3, stray=0.3, noise=0.02, seed=5)
    standards = on_first(TRAINING)["raman"].loc[chosen.index]
    one = api.result(ask(api, first, {"nir": nir.measure(chosen), "raman": standards}))
    assert one["summary"]["transfer"]["blocks"] == ["nir"]
    both = api.result(ask(api, one, {"raman": raman.measure(chosen)}))
    holds(api, both, {"nir": nir.measure(NEW), "raman": raman.measure(NEW)}, error=0.12)


def test_other_routes(api, model, chosen):
    moved = api.result(ask(api, model, {"nir": second_instrument().measure(chosen)}))
    url, blocks = f"/v1/models/{moved['id']}", {"nir": second_instrument(seed=2).measure(NEW)}
    test = api.upload(blocks | {"y": references(NEW, seed=9)})
    result = api.result(api.post(f"{url}/evaluations", json={"dataset_id": test}))
    assert result["rmsep"]["fat"] == pytest.approx(judge(api, moved, blocks)[0])
    assert result["n_in_training"] == 0
    assert len(ok(api.apply(moved, blocks, "transform"))["tables"]["scores"]["index"]) == len(NEW)
    ok(api.post(f"{url}/references", json={"table": table(references(NEW, seed=9))}))
    assert ok(api.get(f"{url}/monitoring"))["alarms"] == []
    for route in ("cross-validations", "bootstraps", "permutations"):
        refused(api.post(f"{url}/{route}", json={}), moved["transferred_from"]["id"], status=409)

    blocks = {"nir": blocks["nir"][:2].copy()}
    blocks["nir"].iloc[0, 3] = np.nan
    holed, whole = api.predict(moved, blocks)
    assert (holed["status"], whole["status"]) == ("error", "ok")
    assert "'1130' is missing" in holed["error"]["detail"]


def test_the_manuals_commands(api):
    printed = run_shell("\n".join(examples("docs/transfer.md", "sh")), str(api.base_url))
    assert len(re.findall(r"^S\d\d$", printed, re.M)) == 10
    assert "From bench@1, for nir, with 10 standards" in printed
    summary = ok(api.get("/v1/models/line-2"))["summary"]["transfer"]
    assert summary["error_after"]["fat"] < summary["error_before"]["fat"] / 3


def test_it_is_exported_and_imported_whole(service, chosen):
    api = service.api
    first = api.fit(on_first(TRAINING), blocks=["nir"], method=FIVE)
    moved = api.result(ask(api, first, {"nir": second_instrument().measure(chosen)}))
    file = {"file": ("m.zip", api.get(f"/v1/models/{moved['id']}/export").content)}
    copy = ok(api.post("/v1/models/import", files=file), 201)
    blocks = {"nir": second_instrument().measure(NEW[:5])}
    assert api.predict(copy, blocks) == api.predict(moved, blocks)
    assert copy["transferred_from"] == moved["transferred_from"]


def test_a_model_without_its_training_data(api):
    first = api.fit(on_first(mixtures(40, seed=11)), blocks=["nir"], method=FIVE)
    file = {"file": ("m.zip", api.get(f"/v1/models/{first['id']}/export").content)}
    ok(api.delete(f"/v1/models/{first['id']}"), 204)
    ok(api.delete(f"/v1/datasets/{first['dataset_id']}"), 204)
    copy, others = ok(api.post("/v1/models/import", files=file), 201), mixtures(12, 5, "X")
    standards = {"nir": second_instrument().measure(others)}
    refused(ask(api, copy, standards), "without its training data")
    earlier = api.upload({"nir": on_first(others, seed=4)["nir"]})
    refused(ask(api, copy, standards, first_dataset_id=earlier, method="blind"), "training samples")
    found = api.result(ask(api, copy, standards, first_dataset_id=earlier))
    holds(api, found, {"nir": second_instrument(seed=2).measure(NEW)}, error=0.15)


def test_bad_standards_are_refused(api, model, dataset, chosen):
    good = second_instrument().measure(chosen)
    strangers = second_instrument().measure(NEW[:10])
    for spectra, *words in (
        (good[:2], "Too few", "got 2"),
        (strangers, "'N1'", "match none", "first_dataset_id", "reference values"),
        (good.rename(index=str.lower), "differ only in case"),
        (strangers.set_axis(good.index), "do not look like"),
        (good.set_axis(np.roll(good.index, 3)), "do not look like"),
        (good * 0 + 1, "do not look like"),
        (good.iloc[:, :20], "1100 to 1290", "1100 to 1690"),
        (good.iloc[:, :1], "no variable '1110'"),
        (good.add_prefix("px"), "none of the model's blocks"),
        (good.assign(**{"1200": np.nan}), "Too few", "lack values"),
    ):
        refused(ask(api, model, {"nir": spectra}), *words)
    refused(ask(api, model, {"mir": good}), "'nir'", "'mir'")
    refused(ask(api, model, {"nir": good}, blocks=["raman"]), "'raman'")
    refused(ask(api, model, {"nir": good}, method="magic"), "method")
    refused(ask(api, model, {"nir": good}, first_dataset_id="dataset_0"), status=404)
    pca = api.fit(dataset, blocks=["nir"], response=None, method={"type": "pca", "n_components": 2})
    refused(ask(api, pca, {"nir": good}), "no response")
    refused(api.get(f"/v1/models/{pca['id']}/standards"), "no response")


def test_doubtful_standards_are_named_and_left_out(api, model, chosen):
    spectra = second_instrument().measure(pd.concat([chosen, NEW[:1]]))
    a, b = spectra.index[:2]
    spectra = spectra.rename(index={a: b, b: a})
    spectra.iloc[2, 5] = np.nan
    found = api.result(ask(api, model, {"nir": spectra}))
    unknown, holed, swapped, few = found["summary"]["transfer"]["warnings"]
    assert "'N1'" in unknown
    assert repr(spectra.index[2]) in holed
    assert all(text in swapped for text in ("other samples", repr(a), repr(b)))
    assert "only 7 standards" in few
    holds(api, found, {"nir": second_instrument(seed=2).measure(NEW)}, error=0.15)


def test_suggested_standards_span_the_range_and_are_no_outliers(api):
    blocks = on_first(TRAINING)
    blocks["nir"].loc["S7"] += np.sin(np.arange(60))
    first = api.fit(blocks, blocks=["nir"], method=FIVE)
    url = f"/v1/models/{first['id']}/standards"
    samples = ok(api.get(url, params={"count": 8}))["samples"]
    assert len(set(samples) - {"S7"}) == 8
    assert (TRAINING.loc[samples].std() > TRAINING.std())[:2].all()
    assert "Only 49" in ok(api.get(url, params={"count": 60}))["warnings"][0]
    refused(api.get(url, params={"count": 2}), "count")
