"""The Python client, and the commands on top of it."""

import csv
import json
import re
import subprocess
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from service.cli import app, terminal
from service.client import Client, ClientError, JobFailed, Refused, Unreachable, documents, flatten
from service.schemas import answers
from tests.support.client import frames, slow_spec
from tests.support.deployment import ROOT, free_port
from tests.support.instrument import Instrument
from tests.support.manual import examples, run_shell

EXAMPLES = ROOT / "examples"
NEW = [f"{block}={EXAMPLES}/new_{block}.csv" for block in ("nir", "raman")]
PLS = {"response": "y", "method": {"type": "pls", "n_components": 3}}


@pytest.fixture
def url(embedded):
    return str(embedded.base_url).rstrip("/")


@pytest.fixture
def client(url):
    with Client(url) as client:
        yield client


@pytest.fixture
def run(url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        environment = {"BLOCKPLS_URL": url, "BLOCKPLS_KEY": None, "FORCE_COLOR": None}
        done = CliRunner().invoke(app, [*map(str, arguments)], env=environment)
        assert done.exit_code == code, done.output
        assert done.exception is None or isinstance(done.exception, SystemExit)
        return done

    return run


@contextmanager
def relay(url, answer):
    """A proxy. `answer(number, response)` gives a status, a body, or None to hang up."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            seen.append((self.headers["Idempotency-Key"], body))
            headers = {k: v for k, v in self.headers.items() if k != "Host"}
            response = httpx.request(
                self.command, url + self.path, content=body, headers=headers, trust_env=False
            )
            if sent := answer(len(seen), response):
                self.send_response(sent[0])
                self.send_header("Retry-After", "0")
                self.end_headers()
                self.wfile.write(sent[1])

        do_GET = do_POST

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", seen
        finally:
            server.shutdown()
            thread.join()


def test_help_and_the_client_import_nothing_numerical():
    script = (
        "import sys, service.cli.views, service.client\n"
        "service.cli.app(['--help'], standalone_mode=False)\n"
        "print('loaded:', *sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    loaded = set(done.stdout.partition("loaded:")[2].split())
    assert "httpx" in loaded, done.stderr
    assert not loaded & {"numpy", "scipy", "sklearn", "fastapi", "sqlalchemy", "celery"}


@pytest.mark.parametrize(
    "name", ["Table", "Dataset", "Model", "Job", "SampleResult", "Predictions", "Scores"]
)
def test_the_declared_keys_are_those_of_the_service(name):
    fields = getattr(answers, name).model_fields
    assert set(getattr(documents, name).__annotations__) == {
        field.alias or key for key, field in fields.items()
    }


def test_data_frames_go_in_and_come_out_exactly(client, embedded):
    blocks = frames()
    model = client.fit(client.upload(blocks)["id"], **PLS)
    expected = embedded.predict(model, blocks)
    blocks["nir"].iloc[2, 4] = np.nan
    flat = pd.DataFrame(**flatten(client.predict(model["id"], blocks)))
    assert flat.loc["S3", "status"] == "error"
    assert "1008" in flat.loc["S3", "error"]
    assert flat.loc["S1", "fat"] == pytest.approx(expected[0]["values"]["fat"], rel=1e-12)
    bounds = flat.loc["S1", ["fat lower", "fat upper"]].tolist()
    assert bounds == pytest.approx(expected[0]["intervals"]["fat"], rel=1e-12)
    assert client.table(model["id"], "coefficients/nir")["index"] == list(blocks["nir"].columns)
    stored = client.upload(blocks)["id"]
    assert pd.DataFrame(**embedded.get(f"/v1/datasets/{stored}/blocks/nir").json()).equals(
        blocks["nir"]
    )


def test_a_folder_is_one_block_and_its_upload_is_counted(client, tmp_path):
    nir, counts = frames()["nir"], []
    for sample in nir.index[:3]:
        nir.loc[[sample]].to_csv(tmp_path / f"{sample}.csv")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    dataset = client.upload({"nir": tmp_path}, on_bytes=lambda *count: counts.append(count))
    assert [(b["name"], b["n_samples"]) for b in dataset["blocks"]] == [("nir", 3)]
    assert counts[-1][0] == counts[-1][1] > 1000


def test_lists_go_on_past_a_page(client):
    made = [client.upload({"x": {"data": [[number]]}})["id"] for number in range(52)]
    assert [dataset["id"] for dataset in client.datasets()][:52] == made[::-1]


def test_a_retry_after_a_lost_answer_makes_nothing_twice(client, url):
    def flaky(number, response):
        return {1: None, 2: (502, b"Bad gateway")}.get(
            number, (response.status_code, response.content)
        )

    with relay(url, flaky) as (address, seen), Client(address) as through:
        dataset = through.upload({"nir": EXAMPLES / "nir.csv"}, "sent three times")
    assert len(seen) == 3
    assert len(set(seen)) == 1
    assert [d["id"] for d in client.datasets() if d["name"] == dataset["name"]] == [dataset["id"]]


@pytest.mark.parametrize("answer", [(200, b"<html>"), (200, b"{}"), (404, b"[]"), (503, b"")])
def test_another_server_is_told_from_the_service(url, answer):
    with (
        relay(url, lambda *_: answer) as (address, _),
        Client(address) as client,
        pytest.raises(Unreachable, match="not as blockpls"),
    ):
        list(client.models())


def test_the_key_is_sent_and_its_absence_explained(run, url):
    def guard(_, response):
        if response.request.headers.get("Authorization") == "Bearer secret":
            return 200, b'{"items": [], "next": null}'
        return 401, b'{"detail": "There is no key.", "code": "unauthorized"}'

    with relay(url, guard) as (address, _):
        assert "BLOCKPLS_KEY" in run("models", "--url", address, code=1).stderr
        assert run("models", "--url", address, "--key", "secret\n", "--json").stdout == "[]\n"


def test_errors_name_their_cause(client):
    with pytest.raises(Refused, match="nothing") as refusal:
        client.model("nothing ?#%")
    assert (refusal.value.status, refusal.value.code) == (404, "not_found")
    with pytest.raises(ClientError, match="not a name"):
        client.model("fat/report")
    with pytest.raises(ClientError, match="JSON"):
        client.upload({"x": {"data": [[np.inf]]}})
    with pytest.raises(ClientError, match="not both"):
        client.upload({"x": {"data": [[1]]}, "y": EXAMPLES / "nir.csv"})


def test_the_commands_go_from_files_to_a_prediction(run, tmp_path):
    files = [EXAMPLES / f"{name}.csv" for name in ("nir", "raman", "reference")]
    assert re.search(r"raman +40 +40 +0", run("upload", *files, "--name", "by command").stdout)
    options = ["--method", "rosa", "--response", "reference", "--variable", "fat", "--name", "cli"]
    model = json.loads(
        run("fit", "by command", *options, "--set", "method.n_components=4", "--json").stdout
    )
    assert (model["n_components"], list(model["summary"]["r2"])) == (4, ["fat"])
    assert f"{model['validation']['candidates'][3]['q2']['fat']:.4f}" in run("models", "cli").stdout
    assert "cli@1" in run("models").stdout
    assert "succeeded" in run("jobs", "--limit", 1).stdout

    assert re.search(r"S43 +outlier", run("predict", "cli@1", *NEW, code=5).stdout)
    done = run("predict", "cli", *NEW, "--csv", "out.csv", "--json", code=5)
    saved = pd.read_csv(tmp_path / "out.csv")
    assert saved["fat"].tolist() == [r["values"]["fat"] for r in json.loads(done.stdout)["results"]]
    assert saved["status"].tolist() == ["ok", "ok", "outlier"]
    for block, rows in (("nir", 2), ("raman", 1)):
        pd.read_csv(EXAMPLES / f"new_{block}.csv")[:rows].to_csv(f"{block}.csv", index=False)
    assert "absent" in run("predict", "cli", "nir.csv", "raman.csv", code=6).stdout
    pd.read_csv("nir.csv")[:1].to_csv("nir.csv", index=False, sep="\t")
    run("predict", "cli", "nir.csv", "raman.csv", "--read", r"nir.delimiter=\t")
    shifted = pd.read_csv("raman.csv", index_col=0).rename(columns={"900": "900.5"})
    shifted.to_csv("raman.csv")
    run("predict", "cli", "nir.csv", "raman.csv", code=1)
    assert "nterpolated" in run("predict", "cli", "nir.csv", "raman.csv", "--interpolate").stderr


def test_a_cancelled_job_has_its_own_exit_code(run, client, tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(PLS | slow_spec(1000)))
    dataset = client.upload(frames())["id"]
    job = json.loads(run("fit", dataset, "--spec", "spec.json", "--no-wait", "--json").stdout)
    assert "cancelled" in run("jobs", job["id"], "--cancel").stdout
    assert "was cancelled" in run("jobs", job["id"], "--wait", code=4).stderr
    with pytest.raises(JobFailed):
        client.wait(job["id"])


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["models", "absent"], 1, "no model"),
        (["jobs", "--status", "asleep"], 1, "status"),
        (["fit", "absent", "--method", "pls"], 1, "absent"),
        (["fit", "absent", "--method", "plz"], 1, "rosa"),
        (["upload", EXAMPLES / "nir.csv", "--read", "nir.layuot=wide"], 1, "layuot"),
        (["upload", "absent.csv"], 2, "absent.csv"),
        (["upload", "."], 2, "no files"),
        (["upload", "nir="], 2, "BLOCK=FILE"),
        (["upload", EXAMPLES / "nir.csv", "--read", "layout=wide"], 2, "BLOCK.OPTION"),
        (["upload", EXAMPLES / "nir.csv", "--name", "\udcff"], 2, "encoding"),
        (["fit", "x"], 2, "--response"),
        (["fit", "x", "--method", "pca", "--reason", "wet"], 2, "--exclude"),
        (["evaluate", "fat"], 2, "--dataset"),
        (["plot", "fat", "scores", "-o", "scores.pdf"], 2, ".png"),
        (["import", "absent.zip"], 2, "absent.zip"),
        (["import", EXAMPLES / "nir.csv"], 1, "zip"),
        (["fit", "x", "--spec", EXAMPLES / "nir.csv"], 2, "--spec"),
        (["fit", "x", "--method", "pls", "--set", "method.type.a=1"], 2, "no fields"),
        (["fit", "x", "--method", "pls", "--set", "self=1"], 1, "no such field"),
        (["predict", "fat"], 2, "--dataset"),
        (["jobs", "--cancel"], 2, "id"),
        (["models", "--url", "localhost:8000"], 2, "http://"),
        (["models", "--key", "clé"], 2, "key"),
    ],
)
def test_bad_input_gets_a_message_and_an_exit_code(run, arguments, code, words):
    done = run(*arguments, code=code)
    assert words in done.stderr
    assert not done.stdout


def test_an_absent_service_has_its_own_exit_code(run, monkeypatch):
    monkeypatch.setattr("service.client.connection.LONGEST_PAUSE", 0)
    assert "no answer" in run("jobs", "--url", f"http://127.0.0.1:{free_port()}", code=3).stderr


def test_names_stay_text_in_the_terminal_and_in_a_spreadsheet(run, client, tmp_path, monkeypatch):
    name, blocks = "[red]<script>$x_{$ :smile: ?#%", frames()
    samples = ["=1+1", "\x1b[2Jgone", "[bold]b", "光" * 300]
    for block in blocks.values():
        block.index = [*samples, *block.index[4:]]
    dataset = client.upload(blocks)["id"]
    client.fit(dataset, name=name, **PLS)
    assert name in run("models", name).stdout
    code = 5 * any(r["status"] != "ok" for r in client.predict(name, dataset)["results"])
    shown = run("predict", name, "--dataset", dataset, code=code).stdout
    assert "[bold]b" in shown
    assert "\x1b" not in shown
    assert shown.count("光") == 300
    printed = run("predict", name, "--dataset", dataset, "--csv", "-", code=code).stdout
    assert list(csv.reader(printed.splitlines()))[1][0] == "'=1+1"
    monkeypatch.setattr(Client, "report", lambda *_: "")  # only the file's name is at stake
    run("report", name)
    assert [file.name for file in tmp_path.iterdir()] == ["red-script-x_-smile-v1.html"]


@pytest.mark.parametrize(
    ("value", "digits", "shown"),
    [(0.5, 4, "0.5000"), (999.96, 4, "1000"), (123456.7, 3, "123457"), (-2e-9, 3, "-2.00e-09")],
)
def test_figures_are_rounded_for_reading(value, digits, shown):
    assert terminal.figure(value, digits) == shown


def test_the_manual(url, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    printed = run_shell(f"cd '{tmp_path}'\n{examples('docs/client.md', 'sh')[0]}", url)
    assert re.search(r"S43 +outlier", printed)
    assert "RMSECV" in (tmp_path / "report.html").read_text()
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(examples("docs/client.md", "python")[0].replace("http://localhost:8000", url), names)
    assert names["predictions"]["status"].tolist() == ["ok", "ok", "outlier"]
    with Client(url) as client:
        job = client.start("lab", "bootstraps", replicates=20)
        assert client.wait(job["id"])["failed"] == 0
        assert client.job_table(job["id"], "block_wins")["index"] == ["nir", "raman"]


def test_the_command_line_sets_a_test_set_aside(run, embedded):
    blocks = frames()
    dataset = embedded.upload(blocks | {"design": (blocks["y"] * 0).assign(fat=[0, 0, 1] * 8)})
    fit = ("fit", dataset, "--method", "pls", "--response", "y", "--test-set")
    assert "Test set: 6 samples" in run(*fit, "kennard_stone:0.25").output
    assert "Test set: 8 samples" in run(*fit, "design/fat=1").output
    run(*fit, "some", code=2)


def test_the_commands_exclude_refit_compare_and_promote(run, client, tmp_path):
    lab = Instrument()
    blocks = lab.measure(40)
    blocks["nir"].iloc[6, 5] += 200
    blocks["y"].iloc[11, 0] += 5
    blocks["lot"] = pd.DataFrame({"lot": np.arange(40) // 2}, blocks.pop("grade").index)
    dataset = client.upload(blocks)["id"]
    options = ["--method", "pls", "--response", "y", "--name", "loop", "--author", "QC"]
    options += ["--preprocess", "nir=savgol:window=5:order=3,detrend:order=0"]
    options += ["--range", "nir=1000:1020", "--range", "nir=1058:1030"]
    options += ["--set", "validation.groups.source=lot", "--set", "validation.groups.variable=lot"]
    shown = run("fit", dataset, *options).stdout
    assert re.search(r"S7 .*unusual in nir", shown)
    shown = run("fit", dataset, "--like", "loop", "--exclude", "S7", "--reason", "spike").stdout
    assert re.search(r"S12 .*reference for fat", shown)
    assert "doubted" not in run("recalibrate", "loop", dataset, "--exclude", "S12").stdout
    first, spec = (client.model(f"loop@{version}")["spec"] for version in (1, 3))
    nir, raman = spec["blocks"]
    assert nir["preprocess"] == [
        {"type": "savgol", "window": 5, "order": 3, "derivative": 0},
        {"type": "detrend", "order": 0},
    ]
    assert (nir["ranges"], raman["preprocess"]) == ([[1000, 1020], [1030, 1058]], [])
    changes = {"exclude_samples": ["S7", "S12"], "exclusion_reasons": {"S7": "spike"}}
    assert (first["author"], spec) == ("QC", first | changes | {"author": None})
    wrong = run("fit", dataset, "--like", "loop", "--preprocess", "mir=snv", code=2)
    assert "no block 'mir'" in wrong.stderr

    new = lab.measure(30)
    for name in ("nir", "raman", "y"):
        new[name].to_csv(f"{name}.csv")
    done = run("evaluate", "loop", "nir.csv", "raman.csv", "y.csv")
    check, job = re.findall(r"(?:dataset|job)_[0-9a-f]{24}", done.stderr)
    run("table", job, "predictions", "-o", "predicted.csv")
    errors = pd.read_csv("predicted.csv", index_col=0)["value/fat"] - new["y"]["fat"]
    assert re.search(rf"fat +30 +{np.sqrt((errors**2).mean()):#.4g}", done.stdout)
    assert (
        "'loop@3' predicts these samples better"
        in run("compare", check, "loop@1", "loop", "--set", "groups=null").stdout
    )
    run("promote", "loop@1")
    assert "loop@production is version 3, and was 1" in run("promote", "loop").stdout


def test_the_commands_for_classes_and_for_specs(run, client):
    lab = Instrument()
    training, test = (client.upload(lab.measure(30))["id"] for _ in range(2))
    for response in ("grade", "y"):
        for block in ("nir", "raman"):
            options = ["--response", response, "--block", block, "--name", f"{response} by"]
            run("fit", training, "--method", "pls", "--set", "method.n_components=3", *options)
        models = f"{response} by@1", f"{response} by@2"
        shown = run("compare", training, *models, "--refit", "--set", "validation.folds=3").stdout
        assert re.search(f"{models[1]} +{models[0]} ", shown)
    assert "as rich" in run("evaluate", "grade by", "--dataset", test).stdout


def test_the_commands_save_tables_plots_and_models(run, client, tmp_path):
    client.fit(client.upload(frames())["id"], name="to save", **PLS)
    assert "coefficients/nir\n" in run("table", "to save").stdout
    rows = list(csv.reader(run("table", "to save", "coefficients/nir").stdout.splitlines()))
    table = client.table("to save", "coefficients/nir")
    assert [list(map(float, row[1:])) for row in rows[1:]] == table["data"]
    assert "scores\n" in run("plot", "to save").stdout
    run("plot", "to save", "scores", "--components", "1,3", "--colour", "fat")
    assert (tmp_path / "scores.svg").read_bytes() != client.plot("to save", "scores")
    assert "components" in run("plot", "to save", "scores", "--components", "1,9", code=1).stderr
    run("plot", "to save", "scores", "-o", "scores.png")
    run("export", "to save")
    starts = {file.name: file.read_bytes()[:2] for file in tmp_path.iterdir()}
    assert starts == {"scores.svg": b"<s", "scores.png": b"\x89P", "to-save-v1.zip": b"PK"}
    assert "saved@1" in run("import", "to-save-v1.zip", "--name", "saved").stdout
    assert client.table("saved", "coefficients/nir") == table
