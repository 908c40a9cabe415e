"""Plots that answer: their points, components and colours, and those that read the dataset."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from service.plots import style
from service.plots.catalogue import Plot
from service.plots.render import drawn
from tests.support.client import frames, ok, refused, table
from tests.support.figures import remote, texts


@pytest.fixture(scope="module")
def api(_running):
    return _running("embedded").api


@pytest.fixture(scope="module")
def blocks():
    blocks = frames(noise=0.3)
    notes = {
        "batch": ["May", "June", None] * 8,
        "year": [2001, 2002] * 12,
        "fat": np.arange(24) / 7,
    }
    return blocks | {"notes": pd.DataFrame(notes, blocks["y"].index)[::-1]}


@pytest.fixture(scope="module")
def model(api, blocks):
    return api.fit(blocks, blocks=["nir", "raman"])


def plot(api, model, name, **query):
    return api.get(f"/v1/models/{model['id']}/plots/{name}", params=query)


def points(api, model, name, **query):
    panels = ok(plot(api, model, name, format="json", **query))["panels"]
    marks = [marks for panel in panels for marks in panel["marks"]]
    return pd.concat([pd.DataFrame({"x": m["x"], "y": m["y"]}, m["names"]) for m in marks])


def test_a_point_lies_where_the_json_says_in_its_own_colour(api, model, blocks):
    (panel,) = ok(plot(api, model, "scores", format="json", colour="year"))["panels"]
    image = imread(io.BytesIO(plot(api, model, "scores", format="png", colour="year").content))
    (marks,), places = panel["marks"], {}
    for key, size in zip("yx", image.shape, strict=False):
        (low, high), (start, end) = panel[key]["limits"], panel[key]["span"]
        shares = start + (np.array(marks[key]) - low) / (high - low) * (end - start)
        places[key] = (size * shares).astype(int)
    palette = np.array([to_rgb(style.BLUE), to_rgb(style.ORANGE), (1, 1, 1)])
    pixels = image[places["y"], places["x"], None, :3]
    nearest = ((pixels - palette) ** 2).sum(axis=2).argmin(axis=1)
    right = nearest == blocks["notes"]["year"][marks["names"]] - 2001
    assert right.sum() >= 22  # a point may lie under another


def test_any_pair_of_components(api, model):
    shown = points(api, model, "scores", components="3,1")
    np.testing.assert_array_equal(shown, api.table(model, "scores")[["3", "1"]])
    shown = points(api, model, "correlation_loadings", components="2,3")
    np.testing.assert_array_equal(
        shown[:30], api.table(model, "correlation_loadings/nir")[["2", "3"]]
    )
    shown = points(api, model, "loadings", components="3,1")
    np.testing.assert_array_equal(shown["y"][:30], api.table(model, "loadings/nir")["3"])
    for pair in ("1,4", "2,2", "1"):
        refused(plot(api, model, "scores", components=pair), "components")


def test_colours_come_from_any_column(api, model):
    assert {"May", "June", "No batch"} <= texts(
        plot(api, model, "diagnostics", colour="batch").content
    )
    refused(plot(api, model, "scores", colour="fat"), "'y'", "'notes'", "colour_source")
    assert "fat" in texts(
        plot(api, model, "residuals/fat", colour="fat", colour_source="notes").content
    )
    refused(plot(api, model, "scores", colour="age"), "'age'")
    refused(plot(api, model, "scores", colour="fat", colour_source="lab"), "'lab'")


def test_residuals_and_leverage_show_held_out_errors(api, model):
    predicted = api.table(model, "cv_predictions")["fat"]
    errors = predicted - api.table(model, "measured")["fat"]
    np.testing.assert_allclose(points(api, model, "residuals/fat"), np.c_[predicted, errors])
    rmsecv = model["validation"]["candidates"][-1]["rmsecv"]["fat"]
    expected = np.c_[api.table(model, "diagnostics")["leverage"], errors / rmsecv]
    np.testing.assert_allclose(points(api, model, "leverage/fat"), expected)


def test_contributions_are_those_that_a_prediction_explains(api, model, blocks):
    body = {"blocks": {name: table(blocks[name].loc[["S5"]]) for name in ("nir", "raman")}}
    (result,) = ok(api.post(f"/v1/models/{model['id']}/predict?explain=35", json=body))["results"]
    parts = pd.DataFrame(result["diagnostics"]["contributions"]["q"])
    expected = (
        100 * parts.sort_values(["block", "variable"])["contribution"] / result["diagnostics"]["q"]
    )
    np.testing.assert_allclose(points(api, model, "contributions/S5")["y"], expected)
    refused(plot(api, model, "contributions/S99"), "'S99'", status=404)


def test_a_plot_is_also_a_pdf(api, model):
    response = plot(api, model, "scores", format="pdf")
    assert response.headers["content-type"] == "application/pdf"
    assert response.content.startswith(b"%PDF")


def test_the_mage_plot_names_every_block(api, model):
    names = [f"time-domain NMR of sample preparation {k}" for k in range(8)]
    counts = [{"block_components": dict.fromkeys(names, count)} for count in (0, 1)]
    candidates = [{"params": params, "rmsecv": {"fat": 1.0}} for params in counts]
    tuning = {"candidates": candidates, "selected": counts[1]}
    source = replace(remote(api, model), document=model | {"validation": tuning})
    with drawn(source, Plot("mage")) as figure:
        figure.get_layout_engine().execute(figure)
        assert all(name in figure.axes[0].get_xlabel() for name in names)
        assert figure.get_tightbbox().width <= figure.get_figwidth()
