import io
import json

import numpy as np
import pandas as pd
import pytest

from tests.support.client import as_files, frame, frames, npy, ok, refused, table
from tests.support.files import xlsx, zipped


def test_csv_tsv_and_json_give_the_same_dataset(api):
    blocks = frames()
    blocks["nir"].iloc[2, 3] = np.nan
    tsv = {name: ("x.tsv", block.to_csv(sep="\t")) for name, block in blocks.items()}
    sent = [
        api.post("/v1/datasets", files=as_files(blocks), data={"name": "batch 7"}),
        api.post("/v1/datasets", files=tsv),
        api.post("/v1/datasets", json={"blocks": {k: table(v) for k, v in blocks.items()}}),
    ]
    first, *others = (ok(response, 201) for response in sent)
    assert {dataset["sha256"] for dataset in others} == {first["sha256"]}
    assert ok(api.get(sent[0].headers["location"])) == first
    assert (first["name"], first["blocks"][0]["n_missing"]) == ("batch 7", 1)
    path = f"/v1/datasets/{first['id']}/blocks/nir"
    assert ok(api.get(path)) == table(blocks["nir"])
    text = io.StringIO(api.get(path, params={"format": "csv"}).text)
    back = pd.read_csv(text, index_col=0, dtype=str).astype(float)
    pd.testing.assert_frame_equal(back, blocks["nir"], check_names=False, check_exact=True)


def test_arrays_without_ids_are_numbered_and_can_be_fitted(api):
    blocks = frames()
    files = {"x": npy(blocks["nir"].to_numpy()), "y": npy(blocks["y"]["fat"].to_numpy())}
    model = api.fit(ok(api.post("/v1/datasets", files=files), 201)["id"])
    results = ok(api.post(f"/v1/models/{model['id']}/predict", files=files))["results"]
    assert [result["sample"] for result in results[:2]] == ["1", "2"]
    assert results[0]["values"]["1"] == pytest.approx(api.table(model, "fitted").iloc[0, 0])


def test_a_zip_of_spectra_and_a_workbook_are_fitted_and_predicted_from(embedded):
    blocks = frames()
    spectra = {
        f"{id}.csv": row.to_csv(sep=";", decimal=",", header=False)
        for id, row in blocks["nir"].iterrows()
    }
    reference = xlsx(lab=[["Lot", "fat"], *blocks["y"].reset_index().to_numpy().tolist()])
    files = {"nir": ("nir.zip", zipped(spectra)), "y": ("lab.xlsx", reference)}
    model = embedded.fit(ok(embedded.post("/v1/datasets", files=files), 201)["id"])
    new = [("nir", (name, spectra[name])) for name in ("S2.csv", "S1.csv")]
    results = ok(embedded.post(f"/v1/models/{model['id']}/predict", files=new))["results"]
    expected = embedded.values(model, {"nir": blocks["nir"].loc[["S2", "S1"]]})
    assert [result["sample"] for result in results] == ["S2", "S1"]
    assert [result["values"]["fat"] for result in results] == pytest.approx(expected.ravel())


def test_a_block_larger_than_one_chunk_comes_back_to_the_bit(api):
    values = np.random.default_rng(0).normal(size=(30, 10_000))
    dataset = ok(api.post("/v1/datasets", files={"x": npy(np.asfortranarray(values))}), 201)
    assert ok(api.get(f"/v1/datasets/{dataset['id']}/blocks/x"))["data"] == values.tolist()


def test_lists_are_paged_newest_first(api):
    ids = [api.upload({"x": frame([[number, 0.5]])}) for number in range(3)]
    first = ok(api.get("/v1/datasets", params={"limit": 2}))
    second = ok(api.get("/v1/datasets", params={"limit": 1, "cursor": first["next"]}))
    assert [item["id"] for item in first["items"] + second["items"]] == ids[::-1]
    refused(api.get("/v1/datasets", params={"cursor": "x"}), "cursor")


def test_a_dataset_is_deleted_only_when_nothing_uses_it(api):
    model = api.fit(frames())
    path = f"/v1/datasets/{model['dataset_id']}"
    refused(api.delete(path), model["id"], status=409)
    ok(api.delete(f"/v1/models/{model['id']}"), 204)
    ok(api.delete(path), 204)
    refused(api.get(path), status=404)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"x": b"sample,a\nS1,1\nS2,2\nS1,3\n"}, ["'x'", "'S1'", "duplicates"]),
        ({"x": b"sample,a,a\nS1,1,2\n"}, ["'a'", "repeated"]),
        ({"x": b"sample,a,b\nS1,1,2\nS2,1\nS3,1,2\n"}, ["Line 3"]),
        ({"x": b""}, ["empty"]),
        ({"x": b"sample,a\n"}, ["no data"]),
        ({"x": npy(np.zeros((2, 2, 2)))}, ["(2, 2, 2)"]),
        ({"x": npy(np.array([{}]))}, ["Python objects"]),
        ({"x": npy(np.zeros((9, 9)))[:-8]}, ["damaged"]),
        ({"x": npy(np.ones((2, 2))), "y": b"sample,a\nS1,1\nS2,2\n"}, ["'x'", "by position"]),
        ({"x": npy(np.ones((2, 2))), "y": npy(np.ones(3))}, ["same number of rows"]),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(embedded, files, words):
    refused(embedded.post("/v1/datasets", files=files), *words)


@pytest.mark.parametrize(
    ("block", "word"),
    [
        ('{"data": [[NaN]]}', "null"),
        ('{"data": [[1, true]]}', "True"),
        ('{"data": [[1, 2], [3]]}', "Row 2"),
        ('{"data": [1, 2]}', "list of rows"),
        ('{"data": [[1]], "index": ["a", "b"]}', "index"),
        ('{"data": [[1], [2]], "index": ["a", "a"]}', "'a'"),
        ('{"data": [[1]], "colums": ["a"]}', "blocks.x.colums"),
        ('{"data": [["\\ud800"]]}', "JSON"),
        (f'{{"data": [[{10**400}]]}}', "too large"),
        ("[" * 5000, "JSON"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_table_is_refused_with_its_cause(embedded, block, word):
    body, headers = f'{{"blocks": {{"x": {block}}}}}', {"Content-Type": "application/json"}
    refused(embedded.post("/v1/datasets", content=body, headers=headers), word)


def test_slips_in_a_form_are_named(embedded):
    files = as_files(frames())
    refused(embedded.post("/v1/datasets", files=files, data={"ftir": "ftir.csv"}), "'ftir'", "@")
    for options, word in [({"nri": {}}, "'nri'"), ({"nir": {"decimals": ","}}, "nir.decimals")]:
        data = {"options": json.dumps(options)}
        refused(embedded.post("/v1/datasets", files=files, data=data), word)
    refused(embedded.post("/v1/datasets", data={"a": "1"}), "Content-Type", status=415)


def test_csv_output_keeps_formulas_as_text_and_negative_numbers_as_numbers(embedded):
    block = {"index": ["=1+1", "@x"], "columns": ["-0.5", "+A1"], "data": [[-1.5, "-x"], [2, "y"]]}
    id = ok(embedded.post("/v1/datasets", json={"blocks": {"x": block}}), 201)["id"]
    text = embedded.get(f"/v1/datasets/{id}/blocks/x?format=csv").text
    assert text.splitlines() == [",-0.5,'+A1", "'=1+1,-1.5,'-x", "'@x,2.0,y"]
