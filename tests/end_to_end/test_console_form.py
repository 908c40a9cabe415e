"""The console's form for a model."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from service.schemas.methods.guide import GUIDE
from tests.support.browser import assert_usable, drag, field, press, request_shown
from tests.support.client import frame, frames, ok, refused


def test_it_offers_every_method_by_name_with_its_parameters(visit, embedded):
    schemas = ok(embedded.get("/openapi.json"))["components"]["schemas"]
    methods = schemas["ModelSpec"]["properties"]["method"]["discriminator"]["mapping"]
    page = visit(embedded, f"#/fit/{embedded.upload(frames())}")
    form = page.locator("section", has=field(page, "Method"))
    expect(field(page, "Method")).to_have_value("auto")
    for method, reference in methods.items():
        name, use = GUIDE[method]
        field(page, "Method").select_option(label=name)
        expect(form).to_contain_text(use)
        offered = form.locator("[title]").evaluate_all("all => all.map(one => one.title)")
        assert set(offered) >= set(schemas[reference.rpartition("/")[2]]["properties"]) - {"type"}
        expect(field(form, "Priors")).to_be_hidden()  # the response is no class
        assert request_shown(page)["method"] == {"type": method}

    field(page, "Method").select_option("plspm")
    field(page, "Links: raman to y").check()
    assert request_shown(page)["method"]["links"] == [["raman", "y"]]
    page.get_by_label("Response block").select_option("")
    sent = request_shown(page)
    assert [block["source"] for block in sent["blocks"]] == ["nir", "raman", "y"]
    assert "response" not in sent
    expect(field(page, "Method").locator("[value=pls]")).to_be_disabled()
    assert_usable(page)


def test_it_sends_what_was_typed_and_shows_the_refusal(visit, embedded):
    page = visit(embedded, f"#/fit/{embedded.upload(frames())}", refusals=[422])
    nir = field(page, "Block nir")
    press(page, "Add a range")
    field(nir, "Range 1, end 1").fill("1004")
    field(nir, "Range 1, end 2").fill("1040.5")
    field(nir, "Add to Preprocessing").press("Enter")
    field(nir, "Preprocessing 1").select_option("savgol")
    field(nir, "Window").fill("5")
    nir.get_by_text("Name, scaling and more").press("Enter")
    field(nir, "Block weight").and_(page.locator("select")).select_option(label="a number…")
    field(nir, "Block weight, a number").fill("2")
    field(page, "Method").select_option("sopls")
    press(page, "Move raman up")
    field(page, "Most components").fill("2,5")
    sent = request_shown(page)
    own = {"range": [1004, 1040.5], "preprocess": [{"type": "savgol", "window": 5}], "weight": 2}
    assert sent["blocks"] == [{"source": "raman"}, {"source": "nir", **own}]
    assert sent["method"] == {"type": "sopls", "max_components": "2,5"}
    press(page, "Fit the model")
    problem = refused(embedded.post("/v1/models", json=sent), "max_components")
    expect(page.get_by_role("alert")).to_have_text(problem["detail"])
    assert_usable(page)


def test_spectra_are_previewed_zoomed_and_cut_by_dragging(visit, embedded):
    spectra = np.random.default_rng(0).normal(size=(12, 6000)).cumsum(axis=1).round(2)
    spectra[4] += 2000
    blocks = {"nir": frame(spectra), "y": frame(spectra[:, :1], columns=["fat"])}
    page = visit(embedded, f"#/fit/{embedded.upload(blocks)}")
    raw, treated = page.locator(".curves").first, page.locator(".curves").last
    expect(raw).to_have_attribute("data-span", "1000 12998")
    raw.hover(position={"x": 300, "y": 20})
    expect(raw.locator(".tip strong")).to_have_text("S5")
    raw.click(position={"x": 300, "y": 20})
    press(page, "Exclude sample S5")
    page.keyboard.type("Offset")
    assert request_shown(page)["exclusion_reasons"] == {"S5": "Offset"}

    drag(page, raw, (0.3, 0.5), (0.6, 0.5))
    low, high = request_shown(page)["blocks"][0]["range"]
    assert (high - low) / 12_000 == pytest.approx(0.32, abs=0.03)
    press(page, "Add to Preprocessing")
    expect(treated).to_have_attribute("data-span", "1000 12998")
    expect(raw).to_have_attribute("data-thinned", "true")
    raw.press("+")
    expect(treated).to_have_attribute("data-span", "3999.5 9998.5")
    expect(raw).to_have_attribute("data-thinned", "false")  # the detail has been fetched


def test_one_export_with_spectra_notes_and_references_fits_at_the_first_try(visit, embedded):
    blocks = frames(n=14, widths=(12, 2))
    notes = pd.DataFrame({"Variety": "Prisma", "Year": [2001, 2002] * 7}, blocks["y"].index)
    export = pd.concat([notes, blocks["y"].set_axis(["Starch"], axis=1), blocks["nir"]], axis=1)
    page = visit(embedded, f"#/fit/{embedded.upload({'export': export})}")
    press(page, "Fit the model")
    expect(page.get_by_role("heading", name="Starch")).to_be_visible()
    model = ok(embedded.get("/v1/models/Starch"))
    assert list(model["summary"]["r2"]) == ["Starch"]
    assert list(embedded.table(model, "importance/export").index) == list(blocks["nir"].columns)


SPECS = [
    {
        "blocks": [
            {"source": "raman", "variables": ["1004", "1000"], "scale": "standard"},
            {"source": "nir", "name": "low", "ranges": [[1000, 1016], [1030, 1044]], "weight": 2},
            {"source": "nir", "preprocess": [{"type": "snv"}, {"type": "savgol", "window": 5}]},
        ],
        "response": {"source": "y", "variables": ["fat"], "units": {"fat": "%"}, "scale": "pareto"},
        "method": {"type": "sopls", "block_components": {"raman": 1, "low": 2, "nir": 1}},
        "validation": {"folds": 4, "order": "interleaved"},
        "test_set": {"share": 0.2},
        "exclude_samples": ["S2", "S9"],
        "exclusion_reasons": {"S9": "Spilt"},
        "seed": 7,
    },
    {
        "blocks": ["nir", "raman", "y"],
        "response": None,
        "method": {"type": "plspm", "links": [["raman", "y"], ["nir", "y"]], "mode": {"y": "B"}},
    },
]


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec["method"]["type"])
def test_fit_another_starts_from_the_models_own_spec(visit, embedded, spec):
    model = embedded.fit(frames(), name=f"again {spec['method']['type']}", **spec)
    page = visit(embedded, f"#/models/{model['id']}/tables")
    press(page, "Fit another", "link")
    expect(page.get_by_role("heading", name="Fit a model")).to_be_visible()
    page.reload()
    expect(page.get_by_text("It will be the next version")).to_be_visible()
    untouched = request_shown(page)
    assert embedded.result(embedded.post("/v1/models", json=untouched))["spec"] == model["spec"]
    # What the fields show is that spec too.
    page.locator("form :is(input, select, textarea)").evaluate_all(
        "all => all.forEach(one => one.dispatchEvent(new Event('change', {bubbles: true})))"
    )
    touched = request_shown(page)
    assert embedded.result(embedded.post("/v1/models", json=touched))["spec"] == model["spec"]
    field(page, "Method").select_option("npls")
    assert [b.get("scale") for b in request_shown(page)["blocks"]][1:] == [None, None]
