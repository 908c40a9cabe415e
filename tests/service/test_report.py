import base64
import hashlib
import re
from collections import defaultdict
from dataclasses import replace
from html.parser import HTMLParser
from typing import get_args
from xml.etree import ElementTree

import numpy as np
import pytest

from algorithms.base.table import Table
from algorithms.simulate import latent_blocks
from service.plots import render, samples
from service.plots.catalogue import Plot
from service.plots.render import drawn
from service.plots.wording import number, percent
from service.report import blocks, listings, page, verdict
from service.schemas.methods import METHODS
from tests.support.client import frame, frames
from tests.support.figures import labelled, remote, texts
from tests.support.studies import classes_of

pytestmark = pytest.mark.filterwarnings("ignore:Glyph .* missing from font")

SCRIPT, MATHS, LONG = "<script>alert(1)<&script>", "_$x_{$", "近红外光谱" * 60
TYPES = [get_args(method.model_fields["type"].annotation)[0] for method in METHODS]
TWO = {"n_components": 2}
# A method's parameters, and the plots that are its own.
CASES = {
    "auto": ({"linear": True}, {"scores", "diagnostics"}),
    "ridge": ({}, {"validation"}),
    "kernel": ({}, {"validation"}),
    "pls": (TWO, {"validation", "scores", "diagnostics", "vip", "correlation_loadings"}),
    "mbpls": (TWO, {"block_importance"}),
    "rosa": (TWO, {"candidate_correlations", "candidate_rmse"}),
    "sopls": ({"max_components": 3}, {"mage"}),
    "ipls": (TWO, {"intervals"}),
    "opls": ({"n_orthogonal": 1}, {"s_plot"}),
    "ddspls": ({"replicates": 10, "max_components": 1}, {"tuning/1", "weight_path/1"}),
    "mddspls": ({}, {"validation", "absent_blocks"}),
    "pca": (TWO, {"scores", "loadings"}),
    "o2pls": ({"n_components": 1, "n_orthogonal": 1}, {"variance"}),
    "npls": (TWO, {"rv", "block_scores"}),
    "onpls": ({"n_components": 1}, {"variance"}),
    "path_mbpls": ({}, {"paths"}),
    "plspm": ({}, {"paths"}),
}


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self.pictures = set(), [], []
        self.words, self._section = defaultdict(str), None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self._section = attributes.get("id", self._section)
        self.addresses += [attributes[key] for key in ("src", "href") if key in attributes]
        if tag == "img":
            self.pictures.append(base64.b64decode(attributes["src"].partition(",")[2]))

    def handle_data(self, data):
        self.words[self._section] += data


@pytest.fixture(scope="module")
def api(_running):
    return _running("embedded").api


@pytest.fixture(scope="module")
def awkward(api):
    """A dataset in which every kind of name is awkward."""
    (wide, narrow), y = latent_blocks(24, (40, 4), noise=0.2, seed=0)
    data = {
        "a": frame(wide, prefix=MATHS + LONG),
        "b": frame(narrow, prefix=MATHS + LONG, columns=[SCRIPT, MATHS, LONG, "]]>\u202e-->"]),
        "y": frame(y, prefix=MATHS + LONG, columns=[SCRIPT + LONG]),
    }
    return api.upload(data | {"holed": data["b"].iloc[3:]})


@pytest.fixture
def within_bounds(monkeypatch):
    """Nothing that a report draws may be cut off."""

    def save(figure, format):
        data = render.save(figure, format)
        box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.05, figure.get_suptitle()
        return data

    monkeypatch.setattr(page, "save", save)


@pytest.mark.usefixtures("within_bounds")
@pytest.mark.parametrize("method", TYPES)
def test_every_method_has_a_report_in_which_names_stay_text(api, awkward, method):
    parameters, own_plots = CASES[method]
    second = "holed" if method == "mddspls" else "b"
    named = [{"source": "a", "name": LONG}, {"source": second, "name": MATHS}]
    response = None if method in ("pca", "o2pls", "onpls") else "y"
    spec = {"blocks": named, "response": response, "method": {"type": method, **parameters}}
    model = api.fit(awkward, name=SCRIPT, **spec)
    assert own_plots <= set(model["plots"])

    report = Page(page.write(remote(api, model)))
    assert len(report.pictures) == len(model["plots"])
    assert "script" not in report.tags
    assert SCRIPT in report.words["provenance"]
    assert LONG in report.words["tables"]
    assert re.search("“(近红外|_\\$x)", report.words["blocks"])
    for picture in report.pictures:
        assert ElementTree.fromstring(picture).find(".//{*}script") is None
    assert any(MATHS in texts(picture) for picture in report.pictures)


def test_the_report_stands_alone_and_leads_with_held_out_figures(api):
    data = frames(noise=0.3)
    model = api.fit(data, blocks=["nir"], method={"type": "pls"})
    base = f"/v1/models/{model['id']}"
    test = api.result(api.post(f"{base}/permutations", json={"replicates": 19}))
    new = {"dataset_id": api.upload({name: block[:9] for name, block in data.items()})}
    evaluation = api.result(api.post(f"{base}/evaluations", json=new))
    response = api.get(f"{base}/report")
    report, policy = Page(response.text), response.headers["content-security-policy"]

    assert response.headers["content-type"] == "text/html; charset=utf-8"
    assert all(address.startswith("data:") for address in report.addresses)
    style = re.search("<style>(.*)</style>", response.text, re.DOTALL)[1]
    assert base64.b64encode(hashlib.sha256(style.encode()).digest()).decode() in policy
    assert policy.startswith("default-src 'none';")
    assert "unsafe" not in policy

    sections = ["quality", "blocks", "warnings", "plots", "tables", "outliers", "exclusions"]
    assert list(report.words)[1:] == [*sections, "provenance", "signatures"]
    chosen = model["validation"]["candidates"][model["n_components"] - 1]
    for words in (
        f"error of {number(chosen['rmsecv']['fat'])} (RMSECV)",
        f"explains {percent(chosen['q2']['fat'])}",
        "not nested",
        f"p = {number(test['p_value'], 2)}",
        f"on 9 samples, its typical error (RMSEP) was {number(evaluation['rmsep']['fat'])}",
    ):
        assert words in report.words["quality"]
    assert len(report.pictures) == len(model["plots"]) + 2
    assert model["dataset_sha256"] in report.words["provenance"]


def test_the_verdict_says_what_its_figures_are_worth(api):
    def said(data, **spec):
        source = remote(api, api.fit(data, **spec))
        return " ".join([*verdict.headline(source), *verdict.support(source)])

    data = frames(noise=0.3)
    assert "parameters were given" in said(data)
    assert "among 3 candidates" in said(data, validation={"select": "min"})
    leaking = {"type": "rosa", "n_components": 2, "order_in_folds": "fixed"}
    assert "order of the blocks was found on all samples" in said(data, method=leaking)
    assert "components were found on all samples" in said(data, method={"type": "onpls"})
    assert "was not validated" in said(data, validation=None)
    data["y"]["fat"] = np.random.default_rng(3).normal(size=24)
    assert "cannot predict “fat”" in said(data)


def test_a_block_that_wins_nothing_is_named(api):
    method = {"type": "rosa", "n_components": 2, "block_order": ["nir", "nir"]}
    first, second = blocks.findings(remote(api, api.fit(frames(noise=0.3), method=method)))
    assert "“nir” gives 2 components" in first
    assert "do not depend on “raman”" in second


def with_a_faulty_sample(api, n):
    random = np.random.default_rng(0)
    y = random.normal(size=(n, 1))
    x = y + random.normal(0, 0.05, (n, 12))
    x[7, 8:] += [1, -1, 1, -1]
    data = {"nir": frame(x[:, :8]), "raman": frame(x[:, 8:]), "y": frame(y)}
    return data, api.fit(data, method={"type": "pls", "n_components": 1})


def test_a_gross_sample_is_named_and_plotted_as_it_was_held_out(api):
    model = with_a_faulty_sample(api, 30)[1]
    source = remote(api, model)
    outliers = listings.outliers(source)
    assert outliers.rows[0][0] == "S8"
    assert "as gross: “S8”." in outliers.note
    label = "Gross, left out of the limits"
    held = api.table(model, "gross_samples").loc["S8", ["t2", "q"]].tolist()
    assert labelled(samples.diagnostics(source), label).get_offsets().tolist() == [held]
    assert (
        len(
            labelled(
                samples.predicted(source, source.table("measured").columns[0]), label
            ).get_offsets()
        )
        == 1
    )


def test_a_sample_that_hides_within_the_limits_of_an_older_model_is_named(api):
    source = remote(api, with_a_faulty_sample(api, 30)[1])
    del source.summary["gross_samples"]
    source.summary["limits"] = {"q": 100.0}
    assert "times the median: “S8”." in listings.outliers(source).note


def test_the_outliers_are_those_that_predict_flags(api):
    data, model = with_a_faulty_sample(api, 300)
    flagged = {r["sample"] for r in api.predict(model, data) if r["status"] == "outlier"}
    rows = listings.outliers(remote(api, model)).rows
    assert {row[0] for row in rows} == flagged
    assert rows[0][0] == "S8"
    assert "Q in raman" in rows[0][1]


@pytest.mark.usefixtures("within_bounds")
def test_a_classifier_of_one_variable_has_a_report(api):
    data = frames(noise=0.3)
    y = data["y"].to_numpy()
    labels = {"A": SCRIPT, "B": MATHS, "C": LONG}
    data = {
        "x": frame(y + np.random.default_rng(0).normal(0, 0.3 * y.std(), y.shape)),
        "y": frame([[labels[k]] for k in classes_of(y)], columns=["kind"]),
    }
    model = api.fit(data, method={"type": "pls"})
    report = Page(page.write(remote(api, model)))
    error = model["validation"]["candidates"][0]["error"]
    assert f"puts {percent(1 - error)} of held-out samples" in report.words["quality"]
    assert MATHS in texts(report.pictures[model["plots"].index("confusion")])


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"method": {"type": "mddspls", "lambda": 1.0, "n_components": 1}}, "no components"),
        ({"method": {"type": "ddspls", "replicates": 10}}, "no components"),
        ({"method": {"type": "onpls"}, "response": None, "blocks": ["a", "b"]}, "No variation"),
    ],
)
def test_a_model_with_no_components_has_a_report(api, spec, words):
    noise = np.random.default_rng(0).normal(size=(24, 41))
    data = {"a": frame(noise[:, :20]), "b": frame(noise[:, 20:40]), "y": frame(noise[:, 40:])}
    model = api.fit(data, **spec)
    assert model["n_components"] == 0
    report = Page(page.write(remote(api, model)))
    assert words in report.words["blocks"]
    assert len(report.pictures) == len(model["plots"]) > 0
    assert all(warning in report.words["warnings"] for warning in model["warnings"])


def test_a_block_that_wins_in_a_minority_of_bootstraps_is_not_credited(api):
    model = remote(api, api.fit(frames(), method={"type": "rosa", "n_components": 2}))
    first, second = model.summary["block_order"]
    wins = [[0.9 if b == first else 0.1, 0.3 if b == second else 0.7] for b in ("nir", "raman")]
    table = Table(["nir", "raman"], ["1", "2"], np.array(wins))
    bootstrap = replace(model, document={"tables": ["block_wins"]}, table=lambda _: table)
    credit, doubt, *_ = blocks.findings(replace(model, newest=lambda _: bootstrap))
    assert f"“{first}” gives 1 component (" in credit
    assert " and " not in credit
    assert all(words in doubt for words in ("minority", "component 2", f"“{second}” (30.0"))


def test_what_opls_describes_includes_its_orthogonal_part(api):
    dataset = api.upload(frames())
    opls = remote(api, api.fit(dataset, method={"type": "opls", "n_orthogonal": 2}))
    pls = remote(api, api.fit(dataset))  # its three components span the same space
    ours, theirs = (
        next(t for t in listings.listings(s) if t.title == "Blocks") for s in (opls, pls)
    )
    assert ours == theirs
    assert "orthogonal part" in list(blocks.findings(opls))[-1]
    with drawn(opls, Plot("scores")) as figure:
        share = percent(opls.summary["score_variance"]["orthogonal_scores"][0])
        assert figure.axes[0].get_ylabel() == f"Orthogonal component 1 ({share})"
