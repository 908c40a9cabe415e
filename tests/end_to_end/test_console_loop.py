"""A chemist's work in the console: spotting, excluding, refitting, promoting, and watching."""

import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.support.browser import assert_usable, drag, drop, field, layer, place_of, press
from tests.support.client import frame, frames, ok
from tests.support.instrument import Instrument, predict

BAD = "S17"
COUNT_CLICKS = "window.clicks = 0; addEventListener('click', () => clicks++, true)"


def with_a_bad_spectrum(n=36):
    random, x = np.random.default_rng(1), np.linspace(0, 1, 40)
    amounts = random.uniform(1, 2, (n, 3))
    spectra = amounts @ np.exp(-(((x - np.c_[[0.2, 0.45, 0.7]]) / 0.12) ** 2))
    spectra += random.normal(0, 0.01, spectra.shape)
    spectra[int(BAD[1:]) - 1, 34:37] += 0.6
    fat = 10 * amounts[:, :1] + random.normal(0, 0.1, (n, 1))
    return {"nir": frame(spectra), "reference": frame(fat, columns=["lipid"])}


def test_a_bad_spectrum_is_found_excluded_and_the_refit_promoted_in_15_clicks(visit, embedded):
    page = visit(embedded, "#/upload")
    page.evaluate(COUNT_CLICKS)
    drop(page, {f"{name}.csv": block.to_csv() for name, block in with_a_bad_spectrum().items()})
    page.get_by_role("button", name="Upload and read").click()
    page.get_by_role("link", name="Continue to fit a model").click()
    page.get_by_role("button", name="Fit the model").click()

    doubted = field(page, "Samples to look at")
    expect(doubted.locator("strong").first).to_have_text(BAD)
    first = ok(embedded.get("/v1/models/lipid"))
    assert first["spec"]["method"]["type"] == "auto"
    place, outliers = (
        place_of(page, embedded, first, "diagnostics", BAD),
        layer(page, "diagnostics"),
    )
    outliers.hover(position=place)
    expect(outliers.locator(".tip strong")).to_have_text(BAD)
    outliers.click(position=place)
    expect(layer(page, "predicted/lipid")).to_have_attribute("data-selected", "1")
    expect(page.locator(".inspector .curves").first).to_have_attribute("data-selected", "1")
    expect(layer(page, f"contributions/{BAD}")).to_be_visible()
    assert_usable(page)

    page.get_by_label("Reason for excluding").click()
    page.keyboard.type("A spike near 1070")
    page.get_by_role("button", name="Exclude and refit").click()
    expect(page.locator(".heading").first).to_contain_text("Version 2")
    page.get_by_role("link", name="Versions").click()
    versions = field(page, "Versions")
    expect(versions.get_by_role("row", name="Used").locator("td")).to_have_text(["36", "35"])
    expect(versions.get_by_role("row", name="Excluded")).to_contain_text(
        f"{BAD}: A spike near 1070"
    )
    common = versions.get_by_role("row", name="on the 35 samples that all have").locator("td")
    errors = embedded.table(first, "cv_predictions") - embedded.table(first, "measured")
    expected = (errors.drop(BAD)["lipid"] ** 2).mean() ** 0.5
    expect(common.first).to_have_text(f"{expected:#.3g}")
    page.get_by_role("button", name="Promote version 2").click()
    expect(page.get_by_text("is now version 2")).to_be_visible()
    assert page.evaluate("clicks") + 1 <= 15  # the drop counts as one
    assert_usable(page)

    promoted = ok(embedded.get("/v1/models/lipid@production"))
    changed = {key for key, value in promoted["spec"].items() if value != first["spec"][key]}
    assert changed == {"exclude_samples", "exclusion_reasons"}
    assert promoted["spec"]["exclusion_reasons"] == {BAD: "A spike near 1070"}


def test_plots_and_tables_share_a_selection_by_keyboard_and_by_dragging(visit, embedded):
    blocks = frames(noise=0.3)
    blocks["notes"] = pd.DataFrame({"batch": ["May", "June"] * 12}, blocks["y"].index)
    model = embedded.fit(blocks, blocks=["nir", "raman"])
    scores = embedded.table(model, "scores")
    page = visit(embedded, f"#/models/{model['id']}")

    with page.expect_response(re.compile("scores.*components=1%2C3.*colour=batch")):
        page.get_by_label("Component up").select_option("3")
        page.get_by_label("Colour by").select_option(label="batch (notes)")
        press(page, "Scores")
    press(page, "Enlarge Scores")
    large = page.locator("dialog.large .picture:not([aria-busy]) .layer")
    large.press("ArrowUp")
    expect(large.locator(".tip strong")).to_have_text(scores["3"].idxmax())
    large.press("Enter")
    page.keyboard.press("Escape")
    expect(page.get_by_role("heading", name=f"Sample {scores['3'].idxmax()}")).to_be_visible()

    drag(page, layer(page, "scores"), (0.01, 0.01), (0.99, 0.99))
    expect(page.get_by_role("heading", name="24 samples")).to_be_visible()
    press(page, "Clear the selection")
    layer(page, "scores").press("End")
    page.keyboard.press("Enter")

    press(page, "Tables", "link")
    table = field(page, "Outliers")
    expect(table.locator("label:has(:checked)")).to_have_text([scores["1"].idxmax()])
    for _ in range(2):
        press(page, "q")
    worst = embedded.table(model, "diagnostics")["q"].nlargest(3)
    expect(table.locator("tr:nth-child(-n + 3) label")).to_have_text(list(worst.index))
    field(page, "Filter Outliers").fill("s2")
    expect(table.locator("tbody tr")).to_have_count(6)  # S2, and S20 to S24
    assert_usable(page)


def test_versions_show_what_changed_and_are_compared(visit, embedded):
    blocks = frames(n=50, noise=0.3)
    dataset = embedded.upload({name: block[:30] for name, block in blocks.items()})
    new = embedded.upload({f"new {name}": block[30:] for name, block in blocks.items()})
    for count in (1, 3):
        model = embedded.fit(dataset, name="rivals", method={"type": "pls", "n_components": count})
    page = visit(embedded, f"#/models/{model['id']}/versions")
    expect(page.get_by_role("row", name="Method: Components").locator("td")).to_have_text(
        ["1", "3"]
    )
    press(page, "Compare on the same folds")
    expect(page.locator(".verdict")).to_contain_text("Version 2")
    page.go_back()
    page.locator("form select").first.select_option(new)
    press(page, "Compare on these samples")
    expect(field(page, "Models")).to_contain_text("rivals@1")
    expect(page.locator(".verdict")).to_contain_text("rivals@2")


def test_a_drift_alarm_is_seen_and_references_are_dropped_in(visit, embedded):
    instrument = Instrument()
    instrument.calibrate(embedded, name="watched")
    ok(embedded.put("/v1/models/watched/aliases/line", json={"version": 1}))
    steady = instrument.measure(30)
    predict(embedded, "watched@line", steady)
    drifted = predict(embedded, "watched@line", instrument.measure(30, drift=0.6))

    page = visit(embedded, "#/production")
    expect(page.get_by_role("row", name="watched@line")).to_contain_text(re.compile(r"\d alarm"))
    assert_usable(page)
    press(page, "watched@line", "link")
    expect(page.get_by_role("heading", name="watched@line")).to_be_visible()
    notice = page.locator(".alarm", has_text="Drift in the spectra of nir")
    expect(notice).to_be_visible()
    expect(page.locator(".figures dd").first).to_have_text("60")
    expect(page.get_by_role("img", name="Drift in the spectra of nir")).to_be_visible()
    latest = [result["sample"] for result in drifted if result["status"] == "outlier"][-1]
    expect(field(page, "The latest outliers").locator("tbody td").first).to_have_text(latest)

    file = {"name": "lab.csv", "mimeType": "text/csv", "buffer": steady["y"].to_csv().encode()}
    field(page, "Files of reference values").set_input_files(file)
    press(page, "Store the reference values")
    expect(page.get_by_text("Stored for 30 samples.")).to_be_visible()
    expect(field(page, "Against the references")).to_contain_text("protein")
    assert_usable(page)
    press(page, "Acknowledge: Drift in the spectra of nir")
    expect(notice).to_contain_text("Acknowledged")
    alarms = ok(embedded.get("/v1/models/watched/monitoring"))["alarms"]
    assert [alarm["block"] for alarm in alarms if alarm["acknowledged_at"]] == ["nir"]


def test_a_model_without_limits_says_so_and_its_samples_can_be_excluded(visit, embedded):
    spec = {"response": None, "method": {"type": "npls", "n_components": 2}}
    model = embedded.fit(frames(), name="explored", blocks=["nir", "raman"], **spec)
    assert "limits" not in model["summary"]
    page = visit(embedded, f"#/models/{model['id']}")
    expect(page.get_by_text("This model sets no limits, so")).to_be_visible()
    layer(page, "scores").press("End")
    page.keyboard.press("Enter")
    page.get_by_label("Reason for excluding").fill("It lies apart")
    press(page, "Exclude and refit")
    expect(page.locator(".heading").first).to_contain_text("Version 2")
    reasons = ok(embedded.get("/v1/models/explored"))["spec"]["exclusion_reasons"]
    assert reasons == {embedded.table(model, "scores")["1"].idxmax(): "It lies apart"}
