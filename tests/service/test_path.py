import re

import numpy as np
import pandas as pd
import pytest
from scipy.stats import t as student

from algorithms.estimators.path import PLSPM, PathMBPLS
from algorithms.simulate import latent_blocks
from tests.support.client import frame, ok, refused
from tests.support.studies import assert_close

LINKS = [["feed", "reactor"], ["reactor", "y"]]
# What plspm says of blocks that all measure one factor, with loadings of either sign.
ONE_FACTOR = ".*(HTMT|runs against)"


def process(n=40):
    """The feed is a noisy image of what the reactor and the product share."""
    (feed, reactor), y = latent_blocks(n, (4, 3), 2, n_factors=1, noise=0.05, seed=1)
    feed += np.random.default_rng(0).normal(0, 1.5, feed.shape)
    return {"feed": frame(feed), "reactor": frame(reactor), "y": frame(y, columns=["fat", "ash"])}


@pytest.mark.filterwarnings(f"ignore:{ONE_FACTOR}")
@pytest.mark.parametrize(("kind", "estimator"), [("path_mbpls", PathMBPLS), ("plspm", PLSPM)])
def test_predicting_with_and_without_an_interior_block(embedded, kind, estimator):
    data = process()
    model = embedded.fit(data, method={"type": kind, "links": LINKS})
    assert model["summary"]["links"] == LINKS
    assert [w for w in model["warnings"] if not re.match(ONE_FACTOR, w)] == []
    own = estimator(links=LINKS).fit({b: data[b] for b in ("feed", "reactor")}, data["y"])

    whole, early = embedded.predict(model, data), embedded.predict(model, {"feed": data["feed"]})
    assert_close([list(r["values"].values()) for r in whole], embedded.table(model, "fitted"))
    assert_close([list(r["values"].values()) for r in early], own.predict({"feed": data["feed"]}))
    assert (whole[0]["imputed_blocks"], early[0]["imputed_blocks"]) == ([], ["reactor"])
    assert np.ptp(early[0]["intervals"]["fat"]) > 2 * np.ptp(whole[0]["intervals"]["fat"])
    some = embedded.predict(model, {"feed": data["feed"], "reactor": data["reactor"][1:]})
    assert [r["imputed_blocks"] for r in some[:2]] == [["reactor"], []]
    late = {"reactor": data["reactor"]}
    refused(embedded.apply(model, late, "transform"), "'feed'")
    if kind == "plspm":  # where the feed acts only through the reactor's score
        assert_close(embedded.values(model, late), embedded.table(model, "fitted"))
    else:
        refused(embedded.apply(model, late), "'feed'")

    tables = ok(embedded.apply(model, {"feed": data["feed"]}, "transform"))["tables"]
    estimate = pd.DataFrame(**tables["predicted/reactor"])
    assert list(estimate.columns) == list(data["reactor"].columns)
    assert_close(estimate, own.score_tables({"feed": data["feed"]})["predicted/reactor"].values)


def test_a_model_without_a_response(embedded):
    data, method = process(), {"type": "plspm", "mode": {"y": "B"}}
    validation = {"folds": 4, "grid": {"scheme": ["path", "centroid"]}}
    model = embedded.fit(data, response=None, method=method, validation=validation)
    assert model["summary"]["links"] == [["feed", "y"], ["reactor", "y"]]
    assert model["summary"]["modes"] == {"feed": "A", "reactor": "A", "y": "B"}
    assert [c["q2"]["y"] > 0.9 for c in model["validation"]["candidates"]] == [True, True]
    tables = ok(embedded.apply(model, data, "transform"))["tables"]
    assert tables["latent_scores"]["columns"] == ["feed", "reactor", "y"]
    assert_close(tables["latent_scores"]["data"], embedded.table(model, "latent_scores"))
    refused(embedded.apply(model, data), "/transform")


def test_a_bootstrap_reports_the_paths_that_exist(embedded):
    model = embedded.fit(process(), method={"type": "plspm", "links": LINKS})
    result = embedded.result(
        embedded.post(f"/v1/models/{model['id']}/bootstraps", json={"replicates": 200})
    )
    names = ["path_coefficients", "indirect_effects", "total_effects"]
    assert [[[a, b] for a in result[name] for b in result[name][a]] for name in names] == [
        LINKS,
        [["feed", "y"]],
        [LINKS[0], ["feed", "y"], LINKS[1]],
    ]
    effect = result["total_effects"]["feed"]["y"]
    assert_close(effect["estimate"], embedded.table(model, "total_effects").loc["feed", "y"])
    assert effect["lower"] < effect["estimate"] < effect["upper"]
    assert_close(effect["t"], effect["estimate"] / effect["std_error"])
    assert_close(effect["p"], 2 * student.sf(abs(effect["t"]), 39))
    assert result["failed"] == 0
    assert {"loadings/feed/1", "coefficients/reactor/fat"} <= set(result["tables"])


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ({"links": [*LINKS, ["y", "feed"]]}, ["cycle", "'feed'"]),
        ({"links": [*LINKS, ["dryer", "y"]]}, ["'dryer'"]),
        ({"links": LINKS[1:]}, ["'feed'", "not connected"]),
        ({"links": [["feed"]]}, ["links"]),
        ({"n_components": 40}, ["n_components", "39"]),
        ({"mode": {"dryer": "B"}}, ["mode", "'dryer'"]),
        ({"mode": "C"}, ["mode"]),
    ],
)
def test_a_bad_model_is_refused_at_once(embedded, method, words):
    refused(embedded.submit(process(), method={"type": "plspm", **method}), *words)


def survey():
    random = np.random.default_rng(0)
    constructs = np.cumsum(random.normal(size=(120, 3)), axis=1)
    items = np.repeat(constructs, 3, axis=1) + random.normal(0, 0.7, (120, 9))
    return frame(items, columns=[f"{name}{k}" for name in "qsl" for k in "123"])


def scale(name, **more):
    return {"source": "survey", "name": name, "variables": [f"{name[0]}{k}" for k in "123"], **more}


def test_a_survey_in_one_file_from_fit_to_report(embedded):
    answers = survey()
    links = [["quality", "satisfaction"], ["satisfaction", "loyalty"], ["quality", "loyalty"]]
    model = embedded.fit(
        {"survey": answers},
        blocks=[scale("quality"), scale("satisfaction")],
        response=scale("loyalty"),
        method={"type": "plspm", "links": links},
    )
    assert list(embedded.table(model, "htmt").index) == ["quality", "satisfaction", "loyalty"]

    early = embedded.predict(model, {"survey": answers[["q1", "q2", "q3"]]})
    assert early[0]["imputed_blocks"] == ["satisfaction"]
    blank = embedded.predict(model, {"survey": answers.assign(s1=np.nan, s2=np.nan, s3=np.nan)})
    assert_close(*([list(r["values"].values()) for r in found] for found in (early, blank)))
    refused(embedded.apply(model, {"survey": answers.drop(columns="s2")}), "'s2'")
    refused(embedded.apply(model, {"survey": answers[["s1", "s2", "s3"]]}), "'q1'")
    tables = ok(embedded.apply(model, {"survey": answers[["q1", "q2", "q3"]]}, "transform"))[
        "tables"
    ]
    assert tables["predicted/loyalty"]["columns"] == ["l1", "l2", "l3"]

    job = embedded.finish(
        embedded.post(f"/v1/models/{model['id']}/bootstraps", json={"replicates": 50})
    )
    bounds, tests = (embedded.table(job, f"{kind}weights/quality/1") for kind in ("", "tests/"))
    assert_close(tests["t"], bounds["estimate"] / bounds["std_error"])
    report = embedded.get(f"/v1/models/{model['id']}/report").text
    assert all(words in report for words in ("HTMT", "f²", "VIF", "rho A", "&lt;0.001"))


def test_a_mediator_that_is_left_out_needs_its_causes(embedded):
    answers, links = survey(), [["quality", "satisfaction"], ["satisfaction", "loyalty"]]
    blocks, method = [scale("quality"), scale("satisfaction")], {"type": "plspm", "links": links}
    model = embedded.fit(
        {"survey": answers}, blocks=blocks, response=scale("loyalty"), method=method
    )
    early = answers[["q1", "q2", "q3"]].copy()
    early.iloc[0, 0] = np.nan
    first, second, *_ = embedded.apply(model, {"survey": early}).json()["results"]
    assert "'q1'" in first["error"]["detail"]
    assert second["imputed_blocks"] == ["satisfaction"]
    assert "'q1'" in embedded.apply(model, {"survey": early[["q2", "q3"]]}).text
