"""Public exports of instruments and LIMS, where a folder of them lies beside the project."""

import json

import numpy as np
import pytest

from tests.support.client import ok
from tests.support.deployment import ROOT

FOLDER = ROOT.parent / "shared" / "files"
INDEX = json.loads((FOLDER / "index.json").read_text()) if FOLDER.is_dir() else []


def upload(client, name, options):
    files = {"x": (name, (FOLDER / name).read_bytes())}
    data = {"options": json.dumps({"x": options})}
    return ok(client.post("/v1/datasets", files=files, data=data), 201)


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
