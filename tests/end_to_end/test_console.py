"""The console and the API reference in a real browser, and the demo."""

import re
import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from service.cli import demo
from service.client import Client
from tests.support.browser import (
    assert_fits_a_phone,
    downloaded,
    drop,
    field,
    press,
    request_shown,
    watched,
)
from tests.support.client import Api, frames, ok, refused, slow_spec
from tests.support.deployment import ROOT, deployment, eventually, unavailable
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
def browser():
    if not (program := shutil.which("chromium")):
        unavailable("There is no chromium on PATH; Debian's package of that name has it")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """A service that has the demo and needs a key, with that key."""
    with deployment("embedded", tmp_path_factory.mktemp("demo")) as service:
        made = service.run("keys", "create", "--project", "default", "--role", "modeller")
        service.configure(key=made.stdout.strip())
        service.start("--demo")
        eventually(lambda: "The demo" in service.log.read_text())
        yield service, made.stdout.strip()


@pytest.fixture
def visit(browser):
    with watched(browser) as visit:
        yield visit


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
    press(page, "Continue to fit a model", "link")

    expect(field(page, "protein")).to_be_checked()
    page.get_by_label("Model name").fill("browsed")
    press(page, "Fit the model")
    report = page.frame_locator("iframe")
    expect(report.locator("h1")).to_contain_text("browsed")
    model = ok(embedded.get("/v1/models/browsed"))
    assert [block["source"] for block in model["spec"]["blocks"]] == ["nir", "raman"]
    assert list(model["summary"]["r2"]) == ["fat", "protein"]
    assert "<h1>browsed" in downloaded(page, "Download").read_text()

    press(page, "Tables", "link")
    page.get_by_role("combobox").select_option("coefficients/nir")
    expect(field(page, "coefficients/nir")).to_contain_text("1128")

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
    assert_fits_a_phone(page)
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
    assert_fits_a_phone(page)


def test_the_form_offers_every_method_with_its_parameters(visit, embedded):
    schemas = ok(embedded.get("/openapi.json"))["components"]["schemas"]
    methods = schemas["ModelSpec"]["properties"]["method"]["discriminator"]["mapping"]
    page = visit(embedded, f"#/fit/{embedded.upload(frames())}")
    form = page.locator("section", has=field(page, "Method"))
    for method, reference in methods.items():
        field(page, "Method").select_option(method)
        offered = form.locator("[title]").evaluate_all("all => all.map(one => one.title)")
        assert set(offered) >= set(schemas[reference.rpartition("/")[2]]["properties"]) - {"type"}
        assert request_shown(page)["method"] == {"type": method}


def test_the_form_sends_what_was_typed_and_shows_the_refusal(visit, embedded):
    page = visit(embedded, f"#/fit/{embedded.upload(frames())}", refusals=[422])
    nir = field(page, "Block nir")
    nir.get_by_text("Variables and preprocessing").press("Enter")
    field(nir, "Range 1").fill("1004")
    field(nir, "Range 2").fill("1040.5")
    field(nir, "Add to Preprocess").press("Enter")
    field(nir, "Preprocess 1").select_option("savgol")
    field(nir, "Window").fill("5")
    field(nir, "Weight").and_(page.locator("select")).select_option(label="a number…")
    field(nir, "Weight, a number").fill("2")
    press(page, "Move raman up")
    press(page, "Add to Block order")
    page.keyboard.type("nir")
    field(page, "Components").fill("2,5")
    page.get_by_label("Model name").fill("typed")
    sent = request_shown(page)
    own = {"range": [1004, 1040.5], "preprocess": [{"type": "savgol", "window": 5}], "weight": 2}
    assert sent["blocks"] == [{"source": "raman"}, {"source": "nir", **own}]
    assert sent["method"] == {"type": "rosa", "n_components": "2,5", "block_order": ["nir"]}
    press(page, "Fit the model")
    problem = refused(embedded.post("/v1/models", json=sent), "n_components")
    expect(page.get_by_role("alert")).to_have_text(problem["detail"])
    assert_fits_a_phone(page)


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
    field(page.locator("section", has_text="Permutations"), "Replicates").fill("19")
    press(page, "Start permutations")
    expect(field(page, "Figures")).to_contain_text("p_value")
    result = ok(embedded.get(f"/v1/jobs/{page.url.rpartition('/')[2]}/result"))
    assert result["p_value"] == 1 / 20
    expect(field(page, "Figures")).to_contain_text("0.05000")


def test_an_alias_is_moved_and_removed(visit, embedded):
    dataset = embedded.upload(frames())
    _, second = (embedded.fit(dataset, name="moved") for _ in range(2))
    assert embedded.put("/v1/models/moved/aliases/live", json={"version": 1}).is_success
    page = visit(embedded, f"#/models/{second['id']}/versions")
    field(page, "Alias").fill("live")
    press(page, "Point it at version 2")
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
        assert made[::-1] == [(name, 1) for name in demo.MODELS]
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
