"""A model's life after promotion: in the manual, on the command line, and by callback."""

import json
import re

import pytest
from standardwebhooks import Webhook
from typer.testing import CliRunner

from service.cli import app
from service.client import documents
from service.schemas import monitoring as answers
from tests.support.client import ok
from tests.support.deployment import eventually
from tests.support.instrument import Instrument, monitoring, predict
from tests.support.manual import examples
from tests.support.servers import receiving


def test_the_walk_from_promotion_to_recalibration(embedded):
    script = "\n".join(examples("docs/lims.md", "python"))
    names = {}
    exec(script.replace("http://localhost:8000", str(embedded.base_url)), names)
    assert names["before"]["alarms"] == []
    assert sorted(alarm["kind"] for alarm in names["after"]["alarms"]) == ["bias", "spectra"]
    assert names["after"]["counts"]["status"]["outlier"] < 20
    assert names["result"]["verdict"] == "better"
    assert ok(embedded.get("/v1/models/mince@production"))["version"] == 2
    assert not re.search('blockpls_alarms.*"mince"', embedded.get("/metrics").text)


@pytest.mark.parametrize(
    "name", ["Alarm", "StoredReferences", "ReferenceValue", "Counts", "Monitoring"]
)
def test_the_clients_keys_are_those_of_the_service(name):
    assert set(getattr(documents, name).__annotations__) == set(getattr(answers, name).model_fields)


def test_the_commands(embedded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        done = CliRunner().invoke(app, [*arguments, "--url", str(embedded.base_url)])
        assert done.exit_code == code, (done.output, done.exception)
        return done.output

    lab = Instrument()
    first = lab.calibrate(embedded, name="kept", method={"type": "pls"})["dataset_id"]
    run("promote", "kept", "live")
    assert "No alarms" in run("monitor", "kept@live")
    blocks = lab.measure(25, drift=3)
    blocks["y"].to_csv("lab.csv")
    recent = embedded.upload({name: blocks[name] for name in ("nir", "raman")})
    run("predict", "kept@live", "--dataset", recent, "--instrument", "line 1", code=5)
    assert "25 stored" in run("references", "kept@live", "lab.csv", "--read", "table.layout=wide")
    assert re.search("S85 +protein", run("references", "kept@live"))
    shown = run("monitor", "kept@live", "--plot", "errors/fat", "-o", "fat.png", code=7)
    assert "Spectra alarm for kept@1 on line 1" in shown
    assert re.search("fat +25 ", shown)
    assert (tmp_path / "fat.png").read_bytes()[:4] == b"\x89PNG"
    run("monitor", "kept@live", "--instrument", "line 2")

    larger = json.loads(run("combine", first, recent, "--references-of", "kept@live", "--json"))
    assert "kept@2" in run("recalibrate", "kept@live", larger["id"], "--set", "validation.folds=5")
    check = embedded.upload(lab.measure(20, drift=3))
    assert "'kept@2' predicts these samples better" in run("compare", check, "kept@live", "kept")
    for alarm in json.loads(run("alarms", "--json")):
        assert "acknowledged" in run("alarms", "--acknowledge", alarm["id"])
    run("monitor", "kept@live")
    assert "CALLBACK_HOSTS" in run("notify", "kept", "http://127.0.0.1:1/", code=1)
    run("notify", "kept", "off")


@pytest.mark.parametrize("own", ["embedded"], indirect=True)
def test_an_alarm_is_posted_signed_though_nobody_asks_and_for_a_later_version(own):
    with receiving() as receiver:
        own.configure(callback_hosts="127.0.0.1")
        api, lab = own.start().api, Instrument()
        lab.calibrate(api, name="fat")
        hook = {"callback_url": f"http://127.0.0.1:{receiver.server_port}/secret"}
        ok(api.put("/v1/models/fat/monitoring/callback", json=hook), 204)
        assert ok(api.get("/v1/audit"))["items"][0]["detail"] == {"host": "127.0.0.1"}
        lab.calibrate(api, name="fat")
        predict(api, "fat", lab.measure(20, drift=0.5))
        eventually(lambda: receiver.calls)
        receiver.status = 204
        eventually(lambda: monitoring(api, "fat")["alarms"][0]["callback"]["status"] == "delivered")
    _, headers, body = receiver.calls[-1]
    event = Webhook(ok(api.get("/v1/callback-secret"))["secret"]).verify(body, headers)
    alarm = event["data"]
    assert (event["type"], headers["webhook-id"]) == ("alarm.raised", alarm["id"])
    assert (alarm["kind"], alarm["model_version"]) == ("spectra", 2)
