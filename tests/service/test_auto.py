"""`auto`, `recipes`, ridge and kernel regression, through the API."""

import numpy as np
import pytest

from algorithms.simulate import spectra
from tests.support.client import frame, frames, ok, refused

SNV = [{"type": "snv"}]


def scattered(n=36):
    random = np.random.default_rng(0)
    amounts = random.dirichlet([20] * 4, n)
    x = spectra(amounts, 30, width=0.08, noise=1e-4) * random.uniform(0.5, 2, (n, 1))
    nir = frame(x, columns=[str(1000 + 4 * j) for j in range(30)])
    return {"nir": nir, "y": frame(amounts[:, :1], columns=["fat"])}


def values(api, model):
    path, body = f"/v1/models/{model['id']}/predict", {"dataset_id": model["dataset_id"]}
    return np.array([r["values"]["fat"] for r in ok(api.post(path, json=body))["results"]])


def test_a_spec_with_no_method_is_searched_in_pieces(api):
    request = {"dataset_id": api.upload(scattered()), "response": "y", "validation": {"folds": 3}}
    job = api.finish(api.post("/v1/models", json=request))
    assert job["progress"]["done"] == job["progress"]["total"] == (12 + 2) * 3 + 1
    model = ok(api.get(f"/v1/models/{job['model_id']}"))
    assert model["spec"]["method"]["type"] == "auto"
    assert model["spec"]["blocks"][0]["scale"] is None
    assert model["summary"]["gain_over_pls"]["fat"] > 0.5
    # Reports and plots quote the selected candidate, which must be the model and not a yardstick.
    tuning = model["validation"]
    (own,) = (c["rmsecv"] for c in tuning["candidates"] if c["params"] == tuning["selected"])
    assert own == pytest.approx(model["summary"]["held_out_error"])
    exported = api.get(f"/v1/models/{model['id']}/export").content
    imported = ok(api.post("/v1/models/import", files={"file": exported}), 201)
    assert (values(api, imported) == values(api, model)).all()


def test_it_explains_itself(embedded):
    model = embedded.fit(frames(), method={"type": "auto"}, validation={"folds": 3})
    assert {"leaderboard/fat", "without_block/fat", "importance/fat"} <= set(model["plots"])
    report = embedded.get(f"/v1/models/{model['id']}/report").text
    for words in ("plain PLS", "without “raman”", "chosen anew without", "Members"):
        assert words in report
    path, body = f"/v1/models/{model['id']}/predict?explain=2", {"dataset_id": model["dataset_id"]}
    result = ok(embedded.post(path, json=body))["results"][0]
    assert len(result["diagnostics"]["contributions"]["q"]) == 2
    assert result["intervals"]["fat"][0] < result["values"]["fat"] < result["intervals"]["fat"][1]


def test_the_best_single_model_is_a_spec_that_fits_the_same(embedded):
    blocks = scattered()
    blocks["y"].iloc[3] = np.nan
    method = {"type": "auto", "ensemble": False}
    model = embedded.fit(blocks, method=method, validation={"folds": 3})
    spec = model["summary"]["spec"]
    assert spec["method"]["type"] != "auto"
    job = embedded.finish(embedded.post("/v1/models", json=spec))
    again = ok(embedded.get(f"/v1/models/{job['model_id']}"))
    np.testing.assert_allclose(values(embedded, again), values(embedded, model), rtol=1e-9)


@pytest.mark.parametrize("method", [{"type": "pls", "n_components": 3}, {"type": "ridge"}])
def test_validation_chooses_among_recipes(embedded, method):
    dataset = embedded.upload(scattered())
    recipes = [
        [],
        {"preprocess": [{"type": "log", "offset": -9}]},
        [{"type": "normalize", "norm": "l1"}],
    ]
    model = embedded.fit(dataset, method=method, blocks=[{"source": "nir", "recipes": recipes}])
    assert model["summary"]["recipes"] == model["validation"]["selected"]["recipes"] == {"nir": 2}
    assert {c["params"]["recipes"]["nir"] for c in model["validation"]["candidates"]} == {0, 2}
    assert any("1 of the recipes" in warning for warning in model["warnings"])
    same = embedded.fit(
        dataset, method=method, blocks=[{"source": "nir", "preprocess": recipes[2]}]
    )
    np.testing.assert_allclose(values(embedded, model), values(embedded, same), rtol=1e-12)
    tables = []
    for each in (model, same):
        path = f"/v1/models/{each['id']}/bootstraps"
        job = embedded.finish(embedded.post(path, json={"replicates": 10}))
        tables.append(ok(embedded.get(f"/v1/jobs/{job['id']}/tables/coefficients/nir/fat")))
    assert tables[0] == tables[1]
    assert "normalize" in embedded.get(f"/v1/models/{model['id']}/report").text


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"validation": None}, "cannot be null"),
        ({"validation": {"select": "one_se"}}, "its own choice"),
        ({"response": None}, "needs a response"),
        ({"blocks": [{"source": "nir", "preprocess": SNV, "recipes": [SNV]}]}, "not both"),
        (
            {
                "method": {"type": "pca"},
                "response": None,
                "validation": {},
                "blocks": [{"source": "nir", "recipes": [SNV]}],
            },
            "predict a response",
        ),
    ],
)
def test_what_cannot_be_searched_is_refused(embedded, spec, words):
    spec = {"method": {"type": "auto"}} | spec
    refused(embedded.submit(embedded.upload(frames()), **spec), words)
