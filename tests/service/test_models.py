import secrets

import numpy as np
import pytest

from algorithms import MBPLS, PLS, ROSA
from tests.support.client import frame, frames, ok, refused
from tests.support.studies import assert_close


def warned(model, *words):
    return any(all(word in warning for word in words) for warning in model["warnings"])


@pytest.mark.parametrize(("method", "estimator"), [("pls", PLS), ("mbpls", MBPLS), ("rosa", ROSA)])
def test_the_service_gives_the_estimators_model_and_every_table(api, method, estimator):
    blocks = frames()
    model = api.fit(blocks, method={"type": method}, scale="pareto")
    x = {name: blocks[name].to_numpy() for name in ("nir", "raman")}
    want = estimator(scale="pareto").fit(x, blocks["y"].to_numpy())
    assert model["n_components"] == want.n_components_
    assert model["tables"] == list(want.tables_)
    for name, table in want.tables_.items():
        assert_close(api.table(model, name).astype(float), table.values)
    assert_close(api.values(model, blocks), want.predict(x))
    assert api.fit(model["dataset_id"], **model["spec"])["summary"] == model["summary"]


def test_names_and_versions(api):
    name, dataset = f"fat {secrets.token_hex(3)} é", api.upload(frames())
    first, second = (api.fit(dataset, name=name) for _ in range(2))
    assert ok(api.get(f"/v1/models/{name}")) == second
    assert ok(api.get(f"/v1/models/{name}@1")) == first
    assert ok(api.get("/v1/models", params={"name": name}))["items"] == [second, first]
    ok(api.delete(f"/v1/models/{name}@2"), 204)
    assert api.fit(dataset, name=name)["version"] == 3
    for unknown in (f"{name}@2", f"{name}@{10**30}", "nothing", "a%00b"):
        refused(api.get(f"/v1/models/{unknown}"), "no model", status=404)
    refused(api.get(f"/v1/models/{name}/tables/score"), "'scores'", status=404)


def test_coefficients_reproduce_predictions_from_unscaled_data(embedded):
    blocks = frames()
    blocks["nir"], blocks["raman"] = blocks["nir"] + 1e7, blocks["raman"] * 1e-12
    response = {"source": "y", "scale": "standard"}
    model = embedded.fit(blocks, scale="standard", weight="frobenius", response=response)
    parts = [blocks[b] @ embedded.table(model, f"coefficients/{b}") for b in ("nir", "raman")]
    by_hand = sum(parts).to_numpy() + embedded.table(model, "intercept").to_numpy()
    assert_close(embedded.values(model, blocks), by_hand, 1e-8)
    plain = embedded.fit(frames(), scale="standard", weight="frobenius")
    assert_close(by_hand, embedded.table(plain, "fitted"), 1e-8)


def test_rows_are_matched_by_id(embedded):
    blocks = frames()
    shuffled = blocks | {"nir": blocks["nir"].sample(frac=1, random_state=0)}
    assert embedded.fit(shuffled)["summary"] == embedded.fit(blocks)["summary"]


def test_ids_that_do_not_match_are_named_on_each_side(embedded):
    blocks = frames()
    blocks["nir"] = blocks["nir"].rename({"S3": "T3"})
    refused(embedded.submit(blocks), "'nir'", "'S3'", "'T3'")
    model = embedded.fit(blocks, missing="drop")
    assert model["n_samples"] == 23
    assert warned(model, "'S3'")
    assert warned(model, "'T3'")


def test_selection_and_exclusion_equal_a_smaller_dataset(embedded):
    blocks = frames()
    chosen = [
        {"source": "nir", "name": "band", "range": [1020, 1004]},
        {"source": "raman", "variables": ["1006.0", "1000"]},
    ]
    model = embedded.fit(blocks, blocks=chosen, exclude_samples=["S2"])
    smaller = {"band": blocks["nir"].iloc[:, 2:11], "raman": blocks["raman"][["1006", "1000"]]}
    want = embedded.fit({k: v.drop("S2") for k, v in (smaller | {"y": blocks["y"]}).items()})
    assert model["validation"] == want["validation"]


def test_holes_are_refused_dropped_or_filled(embedded):
    blocks = frames()
    blocks["nir"].loc["S5", "1004"] = blocks["y"].loc["S9", "fat"] = np.nan
    dataset = embedded.upload(blocks)
    refused(embedded.submit(dataset, exclude_samples=["S9"]), "'nir'", "'S5'", "'1004'", "missing")
    assert embedded.fit(dataset, missing="drop")["n_samples"] == 22
    model = embedded.fit(dataset, missing="mean")
    complete = {name: block.drop("S9") for name, block in blocks.items()}
    filled = {name: block.fillna(block.mean()) for name, block in complete.items()}
    assert_close(embedded.table(model, "fitted"), embedded.table(embedded.fit(filled), "fitted"))
    result = embedded.predict(model, blocks)[4]
    assert result["imputed_blocks"] == ["nir"]
    assert result["values"]["fat"] == pytest.approx(
        embedded.table(model, "fitted").loc["S5", "fat"]
    )


@pytest.mark.parametrize("cell", ["oops", "inf", "-Infinity", "1e999"])
@pytest.mark.parametrize(("block", "variable"), [("nir", "1002"), ("y", "fat")])
def test_text_and_infinities_among_numbers_are_named(embedded, cell, block, variable):
    blocks = frames()
    blocks[block] = blocks[block].astype(object)
    blocks[block].loc["S7", variable] = cell
    refused(embedded.submit(blocks, missing="mean"), f"'{block}'", "'S7'", variable, cell)
    assert embedded.fit(blocks, exclude_samples=["S7"])["n_samples"] == 23


@pytest.mark.parametrize("scale", ["none", "standard"])
def test_a_constant_variable_gets_weight_zero_and_a_warning(embedded, scale):
    blocks = frames()
    want = embedded.fit(blocks, scale=scale)
    blocks["raman"]["flat"] = 0.1
    model = embedded.fit(blocks, scale=scale)
    assert warned(model, "'flat'", "constant")
    assert embedded.table(model, "coefficients/raman").loc["flat", "fat"] == 0
    assert_close(embedded.table(model, "cv_predictions"), embedded.table(want, "cv_predictions"))


def test_a_constant_response_is_refused(embedded):
    blocks = frames()
    blocks["y"]["fat"] = 0.1
    refused(embedded.submit(blocks), "'fat'", "constant")


@pytest.mark.parametrize("method", ["pls", "mbpls", "rosa"])
def test_low_rank_and_single_variable_blocks_fit_what_there_is(embedded, method):
    blocks = frames(widths=(30, 1), n_factors=2, noise=0)
    blocks["y"] += np.random.default_rng(0).normal(size=(24, 1))
    model = embedded.fit(blocks, method={"type": method, "n_components": 6})
    assert model["n_components"] == model["validation"]["selected"]["n_components"] == 2
    assert warned(model, "2 of 6")


def test_as_many_components_as_the_samples_allow(embedded):
    model = embedded.fit(frames(8, noise=1), method={"type": "pls", "n_components": 7})
    assert model["summary"]["r2"]["fat"] == pytest.approx(1)
    assert warned(model, "no intervals")


def test_without_validation_limits_are_classical_and_there_are_no_intervals(embedded):
    blocks = frames()
    model = embedded.fit(blocks, validation=None)
    assert model["validation"] is None
    assert warned(model, "not validated")
    validated = embedded.fit(blocks, limits="classical")["summary"]
    assert validated.pop("prediction_error")
    assert model["summary"] == validated
    assert embedded.predict(model, blocks)[0]["intervals"] is None


def test_groups_equal_the_same_custom_segments(embedded):
    blocks = frames() | {"design": frame([[i % 4] for i in range(24)], columns=["batch"])}
    grouped = embedded.fit(blocks, validation={"groups": {"source": "design", "variable": "batch"}})
    assert [block["name"] for block in grouped["spec"]["blocks"]] == ["nir", "raman"]
    segments = [[f"S{i + 1}" for i in range(k, 24, 4)] for k in range(4)]
    custom = embedded.fit(frames(), validation={"scheme": "custom", "segments": segments})
    assert grouped["validation"] == custom["validation"]


def test_a_response_is_never_its_own_predictor(embedded):
    blocks = frames()
    dataset = embedded.upload({"all": blocks["y"].join(blocks["nir"])})
    response = {"source": "all", "variables": ["fat"]}
    want = embedded.fit(blocks, blocks=["nir"])["validation"]
    for chosen in (None, ["all"]):
        assert embedded.fit(dataset, blocks=chosen, response=response)["validation"] == want
    own = [{"source": "all", "variables": ["fat", "1000"]}]
    refused(embedded.submit(dataset, blocks=own, response=response), "'fat'", "itself")


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"method": {"type": "pls", "n_components": 24}}, ["method.n_components", "23"]),
        ({"method": {"type": "pls", "n_component": 2}}, ["method.n_component:"]),
        ({"method": {"type": "pls", "n_components": "2"}}, ["method.n_components"]),
        ({"method": {"type": "plsr"}}, ["'plsr'", "'rosa'"]),
        ({"method": {"type": "pls"}, "validation": None}, ["n_components"]),
        ({"method": {"type": "pls"}, "validation": {"select": "fixed"}}, ["validation.select"]),
        ({"method": {"type": "rosa", "block_order": ["ftir"]}}, ["block_order", "'ftir'"]),
        ({"method": {"type": "rosa", "combinations": [["nir", "x"]]}}, ["combinations", "'x'"]),
        ({"validation": {"folds": 25}}, ["validation.folds", "24"]),
        ({"validation": {"scheme": "groups"}}, ["groups"]),
        ({"validation": {"scheme": "loo", "repeats": 2}}, ["repeats"]),
        ({"validation": {"segments": [["S1"], ["S99"]]}}, ["'S99'"]),
        ({"validation": {"grid": {"lambda": [1]}}}, ["'lambda'", "'n_components'"]),
        ({"validation": {"grid": {"n_components": [0]}}}, ["grid.n_components"]),
        ({"validation": {"grid": {"n_components": [30]}}}, ["n_components", "23"]),
        ({"blocks": ["nri"]}, ["'nri'", "'nir'"]),
        ({"blocks": ["nir", "nir"]}, ["'nir'", "twice"]),
        ({"blocks": ["y"]}, ["itself"]),
        ({"blocks": [{"source": "nir", "range": [1, 2]}]}, ["range", "1000", "1058"]),
        ({"blocks": [{"source": "nir", "variables": ["x"]}]}, ["variables", "'x'"]),
        ({"blocks": [{"source": "nir", "preprocess": [{"type": "log"}]}]}, ["log", "'S1'"]),
        ({"blocks": [{"source": "raman", "preprocess": [{"type": "savgol"}]}]}, ["window", "11"]),
        ({"blocks": [{"source": "nir", "weight": 0}]}, ["blocks.0.weight"]),
        ({"response": None}, ["response"]),
        ({"exclude_samples": ["S99"]}, ["exclude_samples", "'S99'"]),
        ({"name": "fat@1"}, ["name", "@"]),
        ({"sacle": "standard"}, ["sacle"]),
    ],
)
def test_what_can_be_foreseen_is_refused_at_once(embedded, spec, words):
    assert refused(embedded.submit(frames(), **spec), *words)["code"].startswith("invalid")


def test_ranges_make_one_block_that_is_filtered_as_two(embedded):
    dataset, steps = (
        embedded.upload(frames()),
        [{"type": "savgol", "window": 5}, {"type": "detrend"}],
    )
    ranges, nir = [[1058, 1040], [1000, 1020]], {"source": "nir", "preprocess": steps}
    one = embedded.fit(dataset, blocks=[nir | {"ranges": ranges}])
    two = embedded.fit(dataset, blocks=[nir | {"name": str(r), "range": r} for r in ranges])
    assert_close(embedded.values(one, frames()), embedded.values(two, frames()))
    empty = nir | {"ranges": [*ranges, [1, 2]]}
    refused(embedded.submit(dataset, blocks=[empty]), "ranges", "[1.0, 2.0]")


def test_a_blocks_own_weight_overrides_the_specs(embedded):
    blocks = [{"source": "nir", "weight": 3}, "raman"]
    model = embedded.fit(frames(), blocks=blocks, weight="frobenius")
    assert [block["weight"] for block in model["spec"]["blocks"]] == [3, "frobenius"]
