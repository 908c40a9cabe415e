"""Public exports of instruments and LIMS, where a folder of them lies beside the project."""

import json

import numpy as np
import pytest

from algorithms.data.axes import axis
from tests.support.client import ok
from tests.support.deployment import ROOT

FOLDER, MORE = (ROOT.parent / "shared" / name for name in ("files", "more-files"))
INDEX, MORE_INDEX = (
    json.loads((folder / "index.json").read_text()) if folder.is_dir() else []
    for folder in (FOLDER, MORE)
)
# For the files that are refused without.
OPTIONS = {
    "eigenvector_corn.mat": {"array": "m5spec"},
    "r_potato.rda": {"array": "potato.Chemical"},
    "renishaw_single.txt": {"repeated_variables": "mean"},
}


def post(client, path, options):
    files = {"x": (path.name, path.read_bytes())}
    return client.post("/v1/datasets", files=files, data={"options": json.dumps({"x": options})})


def upload(client, name, options, folder=FOLDER):
    return ok(post(client, folder / name, options), 201)


def position(columns, name):
    if isinstance(name, str):
        return columns.index(name)
    return [float(column) for column in columns].index(pytest.approx(name, rel=1e-12))


@pytest.mark.skipif(not INDEX, reason=f"there are no reference files in {FOLDER}")
@pytest.mark.parametrize("case", INDEX or [{"file": "none"}], ids=lambda case: case["file"])
def test_a_laboratory_file_is_read_as_its_index_says(embedded, case):
    dataset, right = upload(embedded, case["file"], case["options"]), case["reading"]
    table = ok(embedded.get(f"/v1/datasets/{dataset['id']}/blocks/x"))
    columns = table["columns"]
    assert len(table["index"]) == right["n_samples"]
    assert table["index"][0] == right.get("first_sample_id", table["index"][0])

    # The index counts measured variables only: not metadata, nor the error of each analyte.
    first = position(columns, right["first_variable"]) if "first_variable" in right else 0
    last = position(columns, right.get("last_variable", columns[-1]))
    measured = [j for j in range(first, last + 1) if not columns[j].endswith(".Error")]
    assert len(measured) == right["n_variables"]
    values = np.array(table["data"], dtype=object)[:, measured].astype(float).ravel()
    values = values[~np.isnan(values)]
    assert values[0] == pytest.approx(right["first_value"], rel=1e-12)
    assert values[-1] == pytest.approx(right.get("last_value", values[-1]), rel=1e-12)

    again = upload(embedded, case["file"], dataset["blocks"][0]["read_as"])
    assert again["sha256"] == dataset["sha256"]


@pytest.mark.skipif(not MORE_INDEX, reason=f"there are no reference files in {MORE}")
@pytest.mark.parametrize("case", MORE_INDEX or [{"file": "none"}], ids=lambda case: case["file"])
def test_a_further_file_needs_no_option_or_names_it(embedded, case):
    name, right, options = case["file"], case["reading"], OPTIONS.get(case["file"], {})
    for option, value in options.items():
        assert case["may_need_options"]
        detail = ok(post(embedded, MORE / name, {}), 422)["detail"]
        assert (f"`{option}`" in detail, value in detail) == (True, True)
    dataset = upload(embedded, name, options, MORE)
    table = ok(embedded.get(f"/v1/datasets/{dataset['id']}/blocks/x"))
    columns, wanted = table["columns"], right["first_variable"]
    near = np.isclose(axis(columns), axis([wanted]), rtol=1e-11, atol=0)
    first = columns.index(wanted) if wanted in columns else near.tolist().index(True)
    assert len(table["index"]) == right["n_samples"]
    # The index counts some files' metadata, and not others'.
    assert right["n_variables"] in (len(columns), len(columns) - first)
    assert table["data"][0][first] == pytest.approx(right["first_value"], rel=1e-12)

    again = upload(embedded, name, dataset["blocks"][0]["read_as"], MORE)
    assert again["sha256"] == dataset["sha256"]
