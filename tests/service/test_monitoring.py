"""Reference values, counts and alarms, through the API."""

from collections import Counter

import numpy as np
import pytest

from service.schemas.monitoring import Monitoring
from tests.support.client import as_files, ok, refused, table
from tests.support.figures import texts
from tests.support.instrument import Instrument, monitoring, predict, send


def kinds(document):
    return [(a["kind"], a["block"] or a["response"], a["instrument"]) for a in document["alarms"]]


def audit(api, subject):
    return [e for e in ok(api.get("/v1/audit"))["items"] if e["subject"] == subject]


def test_counts_and_figures_are_those_of_the_predictions(api):
    lab = Instrument()
    id, blocks = lab.calibrate(api)["id"], lab.measure(80)
    blocks["nir"].iloc[3, 4], blocks["raman"].iloc[5, 2] = np.nan, 30
    results = predict(api, id, blocks)
    blocks["y"].iloc[7:20, 1] = np.nan
    stored = ok(api.post(f"/v1/models/{id}/references", files=as_files({"lab": blocks["y"]})))
    assert (stored["stored"], stored["unknown"]) == (79, [results[3]["sample"]])
    assert results[3]["sample"] in stored["warnings"][0]

    found = monitoring(api, id)
    Monitoring.model_validate(found)
    assert found["counts"]["status"] == Counter(result["status"] for result in results)
    assert found["counts"]["flags"] == Counter(flag for r in results for flag in r["flags"])
    assert (found["up_to_date"], found["alarms"], found["warnings"]) == (True, [], [])
    for name, measured in blocks["y"].items():
        errors = ([(r["values"] or {}).get(name, np.nan) for r in results] - measured).dropna()
        assert found["n_references"][name] == len(errors)
        figures = found["bias"][name], found["sep"][name], found["rmsep"][name] ** 2
        assert figures == pytest.approx((errors.mean(), errors.std(), (errors**2).mean()))

    middle = ok(api.get("/v1/predictions", params={"model": id}))["items"][0]["at"]
    before = monitoring(api, id, until="2020-01-01")
    assert (before["counts"]["total"], before["bias"]["fat"]) == (0, None)
    assert monitoring(api, id, since=middle[:10])["counts"]["total"] == 80
    ok(api.delete(f"/v1/models/{id}"), 204)


def test_a_small_drift_is_named_on_its_instrument_and_ends_with_its_cause(api):
    lab = Instrument()
    id = lab.calibrate(api, name="drifting")["id"]
    predict(api, id, lab.measure(100), instrument="line 1")
    assert monitoring(api, id)["alarms"] == []
    drifted = predict(api, id, lab.measure(50, drift=0.16), instrument="line 1")
    predict(api, id, lab.measure(50), instrument="line 2")
    assert np.mean([result["status"] == "ok" for result in drifted]) > 0.8

    found = monitoring(api, id)
    assert kinds(found) == [("spectra", "nir", "line 1")]
    assert found["counts"]["instruments"] == {"line 1": 150, "line 2": 50}
    other = monitoring(api, id, instrument="line 2")
    assert (other["alarms"], other["counts"]["total"]) == ([], 50)
    alarm = found["alarms"][0]
    assert alarm["began_at"] <= alarm["raised_at"]
    assert "'nir'" in alarm["advice"]
    gauge = 'instrument="line 1",kind="spectra",model="drifting",subject="nir",version="1"} 1.0'
    assert gauge in api.get("/metrics").text
    assert alarm in ok(api.get("/v1/alarms?open=true"))["items"]

    assert ok(api.post(f"/v1/alarms/{alarm['id']}/acknowledge"))["acknowledged_at"]
    assert gauge not in api.get("/metrics").text
    assert [e["action"] for e in audit(api, alarm["id"])] == ["alarm.acknowledged", "alarm.raised"]
    predict(api, id, lab.measure(150), instrument="line 1")
    assert [bool(own["ended_at"]) for own in monitoring(api, id)["alarms"]] == [True]


def test_spectra_that_are_sent_again_or_were_trained_on_raise_no_alarm(embedded):
    lab = Instrument()
    training = lab.measure(40)
    id = embedded.fit(
        training, blocks=["nir", "raman"], method={"type": "pls", "n_components": 12}
    )["id"]
    predict(embedded, id, training)
    odd = lab.measure(1, drift=1)
    for _ in range(20):
        predict(embedded, id, odd)
    predict(embedded, id, lab.measure(100))
    found = monitoring(embedded, id)
    assert (found["counts"]["total"], found["alarms"]) == (160, [])


def test_a_bias_raises_an_alarm_and_corrected_references_withdraw_it(api):
    lab = Instrument()
    id, blocks = lab.calibrate(api)["id"], lab.measure(30)
    predict(api, id, blocks)
    fat = blocks["y"][["fat"]]
    for part in (fat[15:], fat[:15]):  # the later samples' values come first
        assert ok(send(api, id, part - 0.5))["replaced"] == []
    (alarm,) = monitoring(api, id)["alarms"]
    assert (alarm["kind"], alarm["response"], alarm["ended_at"]) == ("bias", "fat", None)
    assert "too high" in alarm["advice"]

    assert ok(send(api, id, fat))["replaced"] == list(fat.index)
    found = monitoring(api, id)
    assert (found["alarms"], found["n_references"]) == ([], {"fat": 30, "protein": 0})
    assert audit(api, alarm["id"])[0]["action"] == "alarm.withdrawn"
    change = next(e["detail"] for e in audit(api, id) if e["action"] == "reference.replaced")
    value = fat.loc[change["sample"], "fat"]
    assert change["values"] == {"fat": {"from": value - 0.5, "to": value}}
    listed = ok(api.get(f"/v1/models/{id}/references"))["items"]
    assert {own["sample"]: own["measured"] for own in listed} == fat["fat"].to_dict()


@pytest.mark.parametrize("spec", [{}, {"validation": None}])
def test_lost_precision_is_no_bias(embedded, spec):
    lab = Instrument()
    id, blocks = lab.calibrate(embedded, **spec)["id"], lab.measure(70)
    predict(embedded, id, blocks)
    blocks["y"].iloc[35:, 1] += lab.random.normal(0, 0.5, 35)
    ok(send(embedded, id, blocks["y"]))
    found = monitoring(embedded, id)
    assert kinds(found) == [("precision", "protein", None)]
    assert bool(found["warnings"]) == bool(spec)


def test_a_classifier(embedded):
    lab = Instrument()
    id, blocks = lab.calibrate(embedded, response="grade")["id"], lab.measure(80)
    called = [result["class"] for result in predict(embedded, id, blocks)]
    grades = blocks["grade"]
    ok(send(embedded, id, grades[:60]))
    found = monitoring(embedded, id)
    assert found["error"] == pytest.approx((grades["grade"] != called)[:60].mean())
    assert (found["alarms"], np.sum(found["confusion"]["data"])) == ([], 60)
    ok(send(embedded, id, grades[60:].replace({"rich": "lean", "lean": "rich"})))
    assert kinds(monitoring(embedded, id)) == [("precision", "grade", None)]
    refused(send(embedded, id, grades.replace({"rich": "Rich"})), "'Rich'", "classes")
    assert "wrong" in texts(embedded.get(f"/v1/models/{id}/monitoring/plots/errors/grade").content)


def test_references_find_the_version_that_predicted_them(embedded):
    lab = Instrument()
    old, blocks = lab.calibrate(embedded, name="moved on"), lab.measure(10)
    predict(embedded, "moved on", blocks)
    lab.calibrate(embedded, name="moved on")
    refused(send(embedded, "moved on@2", blocks["y"]), "no prediction", "'S61'")
    assert "Version 1" in ok(send(embedded, "moved on", blocks["y"]))["warnings"][0]
    assert monitoring(embedded, old["id"])["n_references"]["fat"] == 10
    assert monitoring(embedded, "moved on")["n_references"]["fat"] == 0
    logged = (embedded.get(f"/v1/predictions?model=moved on@{version}") for version in (1, 2, 3))
    assert [len(ok(page)["items"]) for page in logged] == [10, 0, 0]


def test_every_way_to_label_a_prediction(api):
    lab = Instrument()
    id, blocks = lab.calibrate(api)["id"], lab.measure(3)
    path, dataset = f"/v1/models/{id}", api.upload(blocks)
    ok(api.post(f"{path}/predict", json={"dataset_id": dataset, "instrument": "body"}))
    ok(api.post(f"{path}/predict", files=as_files(blocks), data={"instrument": "form"}))
    api.finish(api.post(f"{path}/predictions", json={"dataset_id": dataset, "instrument": "job"}))
    assert monitoring(api, id)["counts"]["instruments"] == {"body": 3, "form": 3, "job": 3}
    query = {"model": id, "instrument": "form", "sample": "S62"}
    (entry,) = ok(api.get("/v1/predictions", params=query))["items"]
    assert (entry["instrument"], entry["sample"]) == ("form", "S62")
    ok(send(api, id, blocks["y"]))
    assert monitoring(api, id, instrument="job")["n_references"]["fat"] == 3
    body = {"dataset_id": dataset, "instrument": "a"}
    refused(api.post(f"{path}/predict?instrument=b", json=body), "different instruments")


def test_control_charts(embedded):
    lab = Instrument()
    id, blocks = lab.calibrate(embedded)["id"], lab.measure(20)
    path = f"/v1/models/{id}/monitoring/plots"
    assert "No samples in this period" in texts(embedded.get(f"{path}/errors/fat").content)
    predict(embedded, id, blocks, instrument="<b>$1$")
    ok(send(embedded, id, blocks["y"]))
    assert monitoring(embedded, id)["plots"] == [
        "spectra/nir",
        "spectra/raman",
        "errors/fat",
        "errors/protein",
    ]
    assert {"<b>$1$", "outlier limit"} <= set(texts(embedded.get(f"{path}/spectra/raman").content))
    assert embedded.get(f"{path}/errors/fat?format=png").content[:4] == b"\x89PNG"
    refused(embedded.get(f"{path}/spectra/mir"), "spectra/nir", status=404)


def test_bad_input(embedded):
    lab = Instrument()
    id, blocks = lab.calibrate(embedded)["id"], lab.measure(3)
    predict(embedded, id, blocks)
    y, path = blocks["y"], f"/v1/models/{id}"
    refused(send(embedded, id, y.rename(index=str.lower)), "no prediction", "'s61'")
    refused(send(embedded, id, y.rename(columns=str.upper)), "'fat'", "'FAT'")
    refused(send(embedded, id, y.assign(fat=["n.d. yet", 1, 2])), "'S61'", "'n.d. yet'")
    refused(send(embedded, id, y * np.nan), "empty")
    refused(send(embedded, id, y * 1e200), "'S61'")
    unlabelled = {"table": {"columns": ["fat"], "data": table(y[["fat"]])["data"]}}
    refused(embedded.post(f"{path}/references", json=unlabelled), "sample id")
    refused(embedded.post(f"{path}/references", files=as_files({"a": y, "b": y})), "one name")
    assert "'water'" in ok(send(embedded, id, y.assign(water=1.0)))["warnings"][0]
    refused(embedded.get(f"{path}/monitoring?since=2030-01-01&until=2029-01-01"), "after")
    refused(embedded.get(f"{path}/monitoring?since=yesterday"), "since")
    hook = {"callback_url": "http://127.0.0.1:1/"}
    refused(embedded.put(f"{path}/monitoring/callback", json=hook), "CALLBACK_HOSTS")

    pca = lab.calibrate(embedded, response=None, method={"type": "pca", "n_components": 2})["id"]
    refused(send(embedded, pca, y), "no response")
    assert monitoring(embedded, pca)["n_references"] == {}
