"""The console and the API reference in a real browser, and the demo."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from service.cli import demo
from service.client import Client
from tests.support.browser import (
    assert_fits_a_phone,
    assert_usable,
    downloaded,
    drop,
    field,
    layer,
    press,
)
from tests.support.client import Api, frames, ok, refused, slow_spec
from tests.support.deployment import ROOT, deployment, eventually
from tests.support.servers import manual_proxy

EXAMPLES = ROOT / "examples"
HOSTILE = [
    "<script>alert(1)</script>",
    "$x_{$",
    "光" * 300,
    "=1+1",
    '"><img src=x onerror=alert(1)>',
]


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """A service that has the demo and needs a key, with that key."""
    with deployment("embedded", tmp_path_factory.mktemp("demo")) as service:
        made = service.run("keys", "create", "--project", "default", "--role", "modeller")
        service.configure(key=made.stdout.strip())
        service.start("--demo")
        eventually(lambda: "The demo" in service.log.read_text(), 300)
        yield service, made.stdout.strip()


def test_from_upload_to_prediction(visit, embedded):
    page = visit(embedded)
    press(page, "Upload", "link")
    drop(
        page,
        {f"{n}.csv": (EXAMPLES / f"{n}.csv").read_text() for n in ("nir", "raman", "reference")},
    )
    field(page, "Dataset name").fill("in the browser")
    press(page, "Upload and read")
    expect(field(page, "nir.csv")).to_contain_text("40 samples × 50 variables")
    expect(field(page, "Block reference")).to_contain_text("protein")
    expect(field(page, "nir.csv").locator(".curves[data-span]")).to_be_visible()
    assert_usable(page)
    press(page, "Continue to fit a model", "link")

    expect(page.get_by_role("checkbox", name="protein")).to_be_checked()
    field(page, "Method").select_option("rosa")
    page.get_by_label("Model name").fill("browsed")
    press(page, "Fit the model")
    press(page, "Report", "link")
    report = page.frame_locator("iframe")
    expect(report.locator("h1")).to_contain_text("browsed")
    model = ok(embedded.get("/v1/models/browsed"))
    assert [block["source"] for block in model["spec"]["blocks"]] == ["nir", "raman"]
    assert list(model["summary"]["r2"]) == ["fat", "protein"]
    assert "<h1>browsed" in downloaded(page, "Download").read_text()
    # A frame would be sliced into pages, so a copy is printed in its place.
    page.emulate_media(media="print")
    expect(page.locator("iframe")).to_be_hidden()
    expect(page.locator(".paper img").first).not_to_have_js_property("naturalWidth", 0)
    expect(page.locator(".paper .row").first).to_have_css("break-inside", "avoid")
    page.emulate_media(media="screen")

    press(page, "Tables", "link")
    page.get_by_role("combobox").select_option("coefficients/nir")
    expect(field(page, "Coefficients · nir")).to_contain_text("1128")

    press(page, "Predict", "link")
    new = {block: EXAMPLES / f"new_{block}.csv" for block in ("nir", "raman")}
    field(page, "Files").set_input_files(list(new.values()))
    press(page, "Predict")
    expect(page.locator("tbody .badge")).to_have_text(["ok", "ok", "outlier"])
    expect(page.locator("tr[data-status=outlier]")).to_contain_text("raman")
    files = {block: path.read_bytes() for block, path in new.items()}
    results = ok(embedded.post("/v1/models/browsed/predict", files=files))["results"]
    saved = pd.read_csv(downloaded(page, "Download CSV"))
    assert saved["fat"].tolist() == [result["values"]["fat"] for result in results]
    assert saved["fat upper"].tolist() == [result["intervals"]["fat"][1] for result in results]
    shown = [float(text) for text in page.locator("td:nth-child(3) strong").all_text_contents()]
    assert shown == pytest.approx(saved["fat"].tolist(), abs=0.005)
    assert_usable(page)
    press(page, "Remove new_raman.csv")
    expect(field(page, "Predictions")).to_have_count(0)


def test_a_reading_is_corrected(visit, embedded):
    page = visit(embedded, "#/upload", refusals=[422])
    drop(page, {"lab.csv": "sample;fat\nA;1,5\nA;2,5\nB;4,0\n"})
    field(page, "Dataset name").fill("corrected")
    press(page, "Upload and read")
    expect(page.get_by_role("alert")).to_contain_text("duplicates")
    page.get_by_text("Correct how it is read").press("Enter")
    for rule, action, value in [
        ("first", "Upload and read", "1.500"),
        ("mean", "Apply the changes", "2"),
    ]:
        field(page, "Duplicates").select_option(label=rule)
        expect(page.get_by_text("Continue to fit")).to_be_hidden()
        press(page, action)
        expect(page.locator("td.number")).to_have_text([value, "4"])
    (kept,) = [d for d in ok(embedded.get("/v1/datasets"))["items"] if d["name"] == "corrected"]
    assert kept["blocks"][0]["read_as"]["duplicates"] == "mean"
    assert_usable(page)


def test_a_job_shows_its_progress_and_is_cancelled(visit, embedded):
    job = ok(embedded.submit(frames(), **slow_spec(1000)), 202)
    try:
        page = visit(embedded, f"#/jobs/{job['id']}")
        expect(page.get_by_role("progressbar")).to_have_attribute("value", re.compile("[1-9]"))
        press(page, "Cancel the job")
        expect(page.get_by_role("status")).to_have_text("cancelled")
        assert embedded.job(job["id"])["status"] == "cancelled"
    finally:
        embedded.post(f"/v1/jobs/{job['id']}/cancel")


def test_a_check_is_started_and_its_result_shown(visit, embedded):
    page = visit(embedded, f"#/models/{embedded.fit(frames())['id']}/checks")
    test = page.locator("section", has_text="Permutation test")
    test.get_by_text("Options").press("Enter")
    field(test, "Replicates").fill("19")
    assert_usable(page)
    press(page, "Start the permutation test")
    expect(field(page, "Figures")).to_contain_text("p-value")
    result = ok(embedded.get(f"/v1/jobs/{page.url.rpartition('/')[2]}/result"))
    assert result["p_value"] == 1 / 20
    expect(field(page, "Figures")).to_contain_text("0.05000")


def test_a_dataset_whose_blocks_have_other_names_is_evaluated(visit, embedded):
    blocks = frames(n=40)
    model = embedded.fit({name: block[:25] for name, block in blocks.items()}, name="judged")
    new = embedded.upload({f"new_{name}": block[25:] for name, block in blocks.items()})
    page = visit(embedded, f"#/models/{model['id']}/checks")
    evaluation = page.locator("section", has=page.get_by_role("heading", name="Evaluation"))
    evaluation.get_by_role("combobox").first.select_option(new)
    press(page, "Start the evaluation")
    expect(field(page, "Figures by name")).to_contain_text("RMSEP")
    expect(page.locator(".heading").first).to_contain_text("of judged, version 1 on new_nir")
    expect(field(page, "Predictions")).to_contain_text("S26")
    expect(page.get_by_role("columnheader", name="rmsep")).to_have_count(1)
    expect(layer(page, "evaluated/fat")).to_be_visible()
    assert_usable(page)

    result = ok(embedded.get(f"/v1/jobs/{page.url.rpartition('/')[2]}/result"))
    errors = embedded.values(model, blocks)[25:] - blocks["y"][25:].to_numpy()
    assert result["rmsep"]["fat"] == pytest.approx((errors**2).mean() ** 0.5)
    press(page, "Jobs", "link")
    expect(field(page, "Jobs").locator("tbody tr").first).to_contain_text("judged, version 1")
    assert_usable(page)


def test_an_alias_is_moved_and_removed(visit, embedded):
    dataset = embedded.upload(frames())
    _, second = (embedded.fit(dataset, name="moved") for _ in range(2))
    assert embedded.put("/v1/models/moved/aliases/live", json={"version": 1}).is_success
    page = visit(embedded, f"#/models/{second['id']}/versions")
    page.get_by_label("Promote to the alias").fill("live")
    press(page, "Promote version 2")
    expect(page.get_by_role("status")).to_have_text("moved@live is now version 2.")
    assert ok(embedded.get("/v1/models/moved@live"))["id"] == second["id"]
    press(page, "Remove the alias live")
    expect(page.get_by_role("status")).to_have_text("moved@live is removed.")
    refused(embedded.get("/v1/models/moved@live"), status=404)


def test_names_stay_text(visit, embedded):
    blocks, name = frames(), "<img src=x onerror=alert(1)> ?#% " + "光" * 300
    for block in blocks.values():
        block.index = [*HOSTILE, *block.index[len(HOSTILE) :]]
    blocks["y"].columns = HOSTILE[:1]
    blocks[HOSTILE[2]] = blocks.pop("raman")
    dataset = embedded.upload(blocks)
    model = embedded.fit(dataset, name=name)
    page = visit(embedded)
    for address, text in [
        ("models", name),
        ("datasets", HOSTILE[2]),
        (f"datasets/{dataset}", HOSTILE[0]),
        (f"fit/{dataset}", HOSTILE[0]),
        (f"fit/{dataset}/{model['id']}", "starting from"),
        (f"models/{model['id']}/plots", "Samples to look at"),
        (f"models/{model['id']}/versions", "(this one)"),
        (f"models/{model['id']}/predict", "Drop files"),
    ]:
        page.evaluate("address => location.hash = `#/${address}`", address)
        expect(page.locator("main:not([aria-busy])")).to_contain_text(text)
        assert_fits_a_phone(page)
    page.get_by_role("combobox").select_option(dataset)
    press(page, "Predict")
    expect(page.locator("tr:nth-child(-n + 5) td:first-child")).to_have_text(HOSTILE)
    saved = pd.read_csv(downloaded(page, "Download CSV"))
    assert saved["sample"][:5].tolist() == [text.replace("=1", "'=1") for text in HOSTILE]
    press(page, "Report", "link")
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text(name[:30])


def test_the_demo_is_made_once(locked, monkeypatch):
    service, key = locked
    monkeypatch.setenv("BLOCKPLS_KEY", key)
    demo.load(service.url)
    with Client(service.url) as client:
        made = [(model["name"], model["version"]) for model in client.models()]
        assert made[::-1] == [*((name, 1) for name in demo.MODELS), ("demo-fat", 2)]
        assert demo.FAULTY in client.model("demo-fat@1")["summary"]["gross_samples"]
        watched = client.monitoring("demo-fat@production")
        assert watched["counts"]["total"] == demo.N_ROUTINE
        assert [(alarm["kind"], alarm["block"]) for alarm in watched["alarms"]] == [
            ("spectra", "nir")
        ]
        new, _ = client.datasets()
        results = client.predict("demo-fat@production", new["id"])["results"]
    assert [result["status"] for result in results] == ["ok"] * 7 + ["outlier"]
    assert results[-1]["diagnostics"]["outlying_blocks"] == ["raman"]


def test_it_asks_for_a_key_and_sends_it_for_pictures_too(visit, locked):
    service, key = locked
    page = visit(service.api, "#/models/demo-fat/plots", refusals=[401])
    field(page, "API key").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog").get_by_role("alert")).not_to_be_empty()
    field(page, "API key").fill(key)
    page.keyboard.press("Enter")
    expect(page.locator(".picture img").first).not_to_have_js_property("naturalWidth", 0)
    press(page, "Forget key")
    expect(page.get_by_role("dialog")).to_be_visible()


def test_under_the_sub_path_of_the_manuals_proxy(visit, locked, tmp_path):
    service, key = locked
    with manual_proxy(service, tmp_path) as (_, url, _), Api(url) as proxied:
        page = visit(proxied, "#/models/demo-fat/plots", refusals=[401])
        field(page, "API key").fill(key)
        page.keyboard.press("Enter")
        expect(page.locator(".picture img").first).not_to_have_js_property("naturalWidth", 0)
        press(page, "API", "link")
        expect(page.locator("#schema-ModelSpec")).to_be_attached()
        page.close()


def test_the_reference_has_every_route_and_schema(visit, embedded):
    document, page = ok(embedded.get("/openapi.json")), visit(embedded, "docs#fit_model")
    routes = sum(map(len, document["paths"].values()))
    expect(page.locator("details")).to_have_count(routes + len(document["components"]["schemas"]))
    press(page, "ModelSpec", "link")
    expect(page.locator("#schema-ModelSpec").get_by_role("link", name="RosaSpec")).to_be_visible()
    assert_fits_a_phone(page)


def test_the_pages_have_a_strict_policy(embedded):
    for path in ("/", "/docs", "/console/main.js"):
        policy = embedded.get(path).headers["content-security-policy"]
        assert "default-src 'none'" in policy
        assert not re.search(r"unsafe|\*|http", policy)
    assert (
        "script-src" not in embedded.get("/console/frame.html").headers["content-security-policy"]
    )
    tag = embedded.get("/").headers["etag"]
    assert embedded.get("/", headers={"If-None-Match": tag}).status_code == 304
    refused(embedded.get("/console/absent.js"), "absent.js", status=404)
