import io
import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from scipy import stats

from algorithms.base.table import Table, numbered
from service.plots import catalogue, paths, profiles
from service.plots.catalogue import Plot
from service.plots.layers import layers
from service.plots.render import drawn, render
from service.plots.samples import hotelling
from service.plots.source import Source
from service.plots.wording import fixed, number, percent, short
from tests.support.client import frames, ok, refused
from tests.support.figures import labelled, remote, texts


@pytest.fixture(scope="module")
def api(_running):
    return _running("embedded").api


@pytest.fixture(scope="module")
def model(api):
    blocks = frames(noise=0.3)
    blocks["y"].columns = ["fat/dry"]
    return api.fit(blocks, method={"type": "rosa", "n_components": 4}, validation={"select": "min"})


def test_a_plot_is_svg_or_png_and_its_name_may_hold_slashes(api, model):
    assert "predicted/fat/dry" in model["plots"]
    address = f"/v1/models/{model['id']}/plots/predicted/fat/dry"
    svg, png = api.get(address), api.get(address, params={"format": "png"})
    assert svg.headers["content-type"] == "image/svg+xml"
    assert "default-src 'none'" in svg.headers["content-security-policy"]
    assert {"Measured", "Predicted", "Predictions of fat/dry"} <= texts(svg.content)
    assert png.headers["content-type"] == "image/png"
    assert imread(io.BytesIO(png.content)).shape[:2] == (640, 768)


def test_what_is_not_there_is_named(api, model):
    plots = f"/v1/models/{model['id']}/plots"
    refused(api.get(f"{plots}/s_plot"), "'s_plot'", "'scores'", status=404)
    refused(api.get(f"{plots}/predicted/water"), "water", status=404)
    refused(api.get(f"{plots}/scores?format=gif"), "format")
    refused(api.get("/v1/models/nothing/plots/scores"), "nothing", status=404)
    refused(api.get("/v1/models/nothing/report"), "nothing", status=404)
    refused(api.get("/v1/jobs/nothing/plots/scores"), "nothing", status=404)


def test_the_service_starts_without_matplotlib():
    code = "import sys, service.app, worker.runner; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_plots_drawn_at_once_are_those_drawn_in_turn(api, model):
    source, plots = remote(api, model), [Plot("validation"), Plot("diagnostics")]
    alone = [render(source, plot, "svg") for plot in plots]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda plot: render(source, plot, "svg"), plots * 2)) == alone * 2


def test_the_validation_curve_marks_the_choice(api, model):
    errors = [c["rmsecv"]["fat/dry"] for c in model["validation"]["candidates"]]
    with drawn(remote(api, model), Plot("validation")) as figure:
        assert figure.axes[0].lines[0].get_ydata().tolist() == errors
        chosen = labelled(figure, "Chosen").get_xydata().tolist()
    assert chosen == [[model["n_components"], min(errors)]]


def test_predictions_are_the_held_out_ones(api, model):
    with drawn(remote(api, model), Plot("predicted", "fat/dry")) as figure:
        points = labelled(figure, "Held out").get_offsets()
    expected = np.hstack([api.table(model, "measured"), api.table(model, "cv_predictions")])
    np.testing.assert_array_equal(points, expected)


def test_the_heat_map_boxes_the_winners(api, model):
    with drawn(remote(api, model), Plot("candidate_rmse")) as figure:
        boxes = [np.round(box.get_center()).tolist() for box in figure.axes[0].patches]
    order = model["summary"]["block_order"]
    assert boxes == [[a, ["nir", "raman"].index(block)] for a, block in enumerate(order)]


def test_bands_come_from_the_newest_bootstrap_along_the_wavelengths(api):
    model = api.fit(frames(noise=0.3), blocks=["nir"])
    address = f"/v1/models/{model['id']}/plots/coefficients/fat"
    assert not any("bootstrap" in text for text in texts(api.get(address).content))
    for level in (0.5, 0.9):
        body = {"replicates": 30, "level": level}
        job = api.finish(api.post(f"/v1/models/{model['id']}/bootstraps", json=body))
    assert "90 % bootstrap interval" in texts(api.get(address).content)

    bounds = api.table(job, "coefficients/nir/fat")
    with drawn(remote(api, model, bootstrap=job), Plot("coefficients", "fat")) as figure:
        corners = labelled(figure, "90 % bootstrap interval").get_paths()[0].vertices
    ends = {(float(name), bounds[end][name]) for name in bounds.index for end in ("lower", "upper")}
    assert set(map(tuple, corners.tolist())) == ends


def test_jobs_have_their_plots(api, model):
    base, spec = f"/v1/models/{model['id']}", {"response": "y"}
    models = {
        kind: spec | {"method": {"type": kind, "n_components": 2}} for kind in ("pls", "rosa")
    }
    comparison = {"dataset_id": model["dataset_id"], "models": models, "validation": {"folds": 3}}
    for route, body, expected in [
        (
            f"{base}/permutations",
            {"replicates": 19},
            {"permutation": "Permutation test", "r2_q2": "Q², shuffled"},
        ),
        (f"{base}/bootstraps", {"replicates": 20}, {"block_wins": "raman"}),
        (f"{base}/cross-validations", {}, {"validation": "Chosen", "tukey/fat/dry": "No model"}),
        ("/v1/comparisons", comparison, {"comparison": "rosa", "tukey/fat/dry": "pls"}),
    ]:
        job = f"/v1/jobs/{api.finish(api.post(route, json=body))['id']}"
        assert ok(api.get(f"{job}/result"))["plots"] == list(expected)
        for name, word in expected.items():
            assert word in texts(api.get(f"{job}/plots/{name}").content)


def test_responses_past_those_listed_are_still_found():
    r2 = dict.fromkeys(numbered(500), 0.5)
    model = {"spec": {}, "summary": {"r2": r2}, "tables": ["measured"], "validation": None}
    model["n_components"] = 0
    listed = numbered(catalogue.MOST_LISTED)
    kinds = ("predicted", "residuals")
    assert sorted(catalogue.model_plots(model)) == sorted(f"{k}/{r}" for k in kinds for r in listed)
    assert catalogue.find(model, "predicted/500") == Plot("predicted", "500")


def test_the_ellipse_is_hotellings_limit_even_for_correlated_scores():
    n = 40
    scores = np.random.default_rng(0).normal(size=(n, 2)) @ [[3e4, 1e-3], [0, 2e-3]]
    outline, relative = hotelling(scores)
    inverse, limit = np.linalg.inv(np.cov(scores.T)), stats.f.ppf(0.95, 2, n - 2) * 2 * 39 / 38
    for points, expected in ((outline, 1), (scores, relative)):
        centred = points - scores.mean(axis=0)
        np.testing.assert_allclose(np.vecdot(centred @ inverse, centred) / limit, expected)
    assert hotelling(scores[:, [0, 0]]) is None


def test_fully_explained_variables_lie_on_the_ring_even_for_correlated_scores():
    random = np.random.default_rng(0)
    scores = random.normal(size=(30, 2)) @ [[1, 2], [0, 1]]
    variables = scores @ random.normal(size=(2, 8))
    correlations = np.corrcoef(variables.T, scores.T)[:8, 8:]
    tables = {
        "scores": Table(numbered(30), numbered(2), scores),
        "correlation_loadings/x": Table(numbered(8), numbered(2), correlations),
    }
    source = Source("", {"tables": list(tables)}, tables.get, {}.get)
    with drawn(source, Plot("correlation_loadings")) as figure:
        ring = labelled(figure, "Half explained").get_xydata() * 2**0.5
    assert np.linalg.norm(correlations[:, None] - ring, axis=2).min(axis=1).max() < 0.025


@pytest.mark.parametrize("prefix", ["", "gene"])
def test_one_peak_among_25000_variables_is_drawn_in_a_small_file(prefix):
    values = np.random.default_rng(0).uniform(size=(25_000, 1))
    values[12_345] = 9
    table = Table([prefix + name for name in numbered(25_000)], ["vip"], values)
    source = Source("", {"tables": ["vip/x"]}, lambda _: table, lambda _: None)
    with drawn(source, Plot("vip")) as figure:
        x, y = max(figure.axes[0].lines, key=lambda line: len(line.get_xdata())).get_data()
    assert np.nanmax(y) == 9
    assert abs(x[np.nanargmax(y)] - 12_346) < 25_000 / profiles.BINS
    assert len(render(source, Plot("vip"), "svg")) < 100_000


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(10, 4000), st.integers(10, 4000), st.integers(0, 99))
def test_thinning_keeps_the_extremes_and_bridges_no_gap(left, right, seed):
    x = np.r_[np.arange(left), 2 * (left + right) + np.arange(right)].astype(float)
    y = np.random.default_rng(seed).normal(size=len(x))
    at, low, high = profiles.envelope(x, y, y)
    (gap,) = np.flatnonzero(np.isnan(at))
    assert (low[:gap].min(), high[:gap].max()) == (y[:left].min(), y[:left].max())
    assert (low[gap + 1 :].min(), high[gap + 1 :].max()) == (y[left:].min(), y[left:].max())


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    st.sets(
        st.tuples(st.integers(0, 6), st.integers(0, 6)).filter(lambda p: p[0] < p[1]), min_size=1
    )
)
def test_no_arrow_runs_through_a_block(pairs):
    links = [(str(a), str(b)) for a, b in sorted(pairs)]
    layout = layers(links)
    middles = 1.7 * np.arange(layout.columns)
    for line in paths.routes(layout, middles, 0.8).values():
        assert (np.diff(line[:, 0]) > 0).all()
        for column, y in layout.places.values():
            away = np.abs(line - [middles[column], paths.ROW * y]) / [0.4, paths.BOX / 2]
            assert away.max(axis=1).min() > 1 - 1e-9


def test_no_label_of_a_survey_model_lies_on_another_arrow_or_label():
    links = [(a, b) for a in ("qual", "perf", "csor", "attr") for b in ("comp", "like")]
    links += [(a, b) for a in ("comp", "like") for b in ("cusa", "cusl")] + [("cusa", "cusl")]
    lines = paths.routes(layers(links), np.linspace(0.4, 9, 4), 0.8)
    places = paths.label_places(lines, links)
    for link, other in itertools.permutations(links, 2):
        assert (np.abs(lines[other] - places[link]) > paths.LABEL / 2).any(axis=1).all()
        assert (np.abs(places[other] - places[link]) > paths.LABEL).any()


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(st.characters(exclude_categories=()), max_size=60))
def test_any_name_fits_and_is_valid_in_xml(name):
    element = ElementTree.Element("text")
    element.text = short(name, 24)
    assert len(element.text) <= 24
    assert (ElementTree.fromstring(ElementTree.tostring(element)).text or "") == element.text


def test_rounding_never_claims_perfection():
    assert (fixed(0.99996), fixed(1.0), fixed(-0.0001)) == ("0.999", "1.000", "0.000")
    assert [percent(s).split()[0] for s in (0.99996, 1, 0.0001, 0)] == [
        ">99.9",
        "100.0",
        "<0.1",
        "0.0",
    ]
    assert [number(v) for v in (0.71, -1234.5, 2e-9, None)] == [
        "0.710",
        "−1,234",
        "2.00e−09",
        "n/a",
    ]


def test_numeric_ids_are_no_spectrum():
    random = np.random.default_rng(0)
    ids = random.choice(20_000, 300, replace=False)
    for numbers in (ids, np.sort(ids), np.sort(ids)[:25], range(1, 301)):
        assert profiles.positions([str(v) for v in numbers]) is None
    cut, rounded = np.r_[800:1000:2, 1200:1400:8], np.round(np.arange(400, 700, 1.5))
    for numbers in (cut, random.permutation(cut), rounded, 1e7 / np.arange(4000, 9000, 8)):
        assert profiles.positions([str(v) for v in numbers]) is not None
