import numpy as np
import pandas as pd
import pytest

from tests.support.client import as_files, frames, ok, refused, table
from tests.support.studies import assert_close

BLOCKS = frames()


@pytest.fixture
def model(embedded):
    chosen = [
        {"source": "nir", "name": "band", "range": [1000, 1040], "preprocess": [{"type": "snv"}]},
        "raman",
    ]
    return embedded.fit(BLOCKS, blocks=chosen, method={"type": "mbpls", "n_components": 3})


def test_json_files_and_a_dataset_give_the_same_answer(embedded, model):
    path = f"/v1/models/{model['id']}/predict"
    want = ok(embedded.apply(model, BLOCKS))
    assert ok(embedded.post(path, files=as_files(BLOCKS))) == want
    assert ok(embedded.post(path, json={"dataset_id": model["dataset_id"]})) == want
    first, diagnostics = want["results"][0], embedded.table(model, "diagnostics")
    assert first["values"]["fat"] == pytest.approx(embedded.table(model, "fitted").iloc[0, 0])
    assert first["diagnostics"]["q"] == pytest.approx(diagnostics.loc["S1", "q"])
    assert np.mean(first["intervals"]["fat"]) == pytest.approx(first["values"]["fat"])


def test_order_and_extras_do_not_matter(embedded, model):
    other = {
        "nir": BLOCKS["nir"].iloc[:, ::-1].rename(columns="{}.0".format).assign(note="x"),
        "raman": BLOCKS["raman"].iloc[::-1],
        "ftir": BLOCKS["y"],
    }
    assert embedded.predict(model, other) == embedded.predict(model, BLOCKS)


def test_one_sample_without_names(embedded, model):
    bare = {name: {"data": table(BLOCKS[name])["data"][:1]} for name in ("nir", "raman")}
    path = f"/v1/models/{model['id']}/predict"
    (result,) = ok(embedded.post(path, json={"blocks": bare}))["results"]
    assert result["values"]["fat"] == pytest.approx(embedded.values(model, BLOCKS)[0, 0])
    bare["nir"]["data"][0].pop()
    refused(embedded.post(path, json={"blocks": bare}), "'nir'", "29", "30")


def test_absent_blocks_and_variables_are_named(embedded, model):
    refused(embedded.apply(model, {"band": BLOCKS["nir"], "raman": BLOCKS["raman"]}), "'nir'")
    refused(embedded.apply(model, BLOCKS | {"nir": BLOCKS["nir"].drop(columns="1010")}), "'1010'")


def test_one_bad_sample_does_not_fail_the_batch(embedded, model):
    nir = BLOCKS["nir"].astype(object)
    nir.iloc[0, 1], nir.iloc[1, 1], nir.iloc[2], nir.iloc[3, 1] = np.nan, "1.5", 0.5, 1e300
    results = embedded.predict(model, {"nir": nir, "raman": BLOCKS["raman"].drop("S5")})
    for result, word in zip(results, ["'1002'", "'1.5'", "snv", "beyond", "absent"], strict=False):
        assert (result["status"], result["values"]) == ("error", None)
        assert word in result["error"]["detail"]
    assert results[5:] == embedded.predict(model, BLOCKS)[5:]


def test_a_foreign_band_is_an_outlier_in_its_block(embedded, model):
    raman = BLOCKS["raman"].copy()
    raman.iloc[0, 2] += 30
    result = embedded.predict(model, BLOCKS | {"raman": raman})[0]
    assert result["status"] == "outlier"
    assert "raman" in result["diagnostics"]["outlying_blocks"]


def test_transform_gives_the_training_scores_back(embedded, model):
    tables = ok(embedded.apply(model, BLOCKS, "transform"))["tables"]
    assert list(tables) == ["scores", "scores/band", "scores/raman"]
    for name, scores in tables.items():
        assert_close(pd.DataFrame(**scores), embedded.table(model, name))
