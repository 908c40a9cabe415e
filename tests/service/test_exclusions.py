"""Why samples were left out, who fitted the model, and in which units."""

import pytest

from tests.support.client import as_files, frames, ok, refused
from tests.support.figures import texts

REASON = "Air bubble in the <cuvette>"


@pytest.fixture(scope="module")
def dataset(_running):
    api = _running("embedded").api
    return ok(api.post("/v1/datasets", files=as_files(frames()), data={"name": "May"}), 201)["id"]


def test_the_model_its_report_and_the_audit_trail_keep_the_reasons(embedded, dataset):
    excluded = {"exclude_samples": ["S3", "S7"], "exclusion_reasons": {"S3": REASON}}
    model = embedded.fit(dataset, author="QC lab", **excluded)
    assert model["n_samples"] == 22
    assert model["spec"]["exclusion_reasons"] == {"S3": REASON}

    report = embedded.get(f"/v1/models/{model['id']}/report").text
    assert "<td>S3</td><td>Air bubble in the &lt;cuvette&gt;</td>" in report
    assert "<td>S7</td><td>None was given.</td>" in report
    assert "Fitted to “May” by QC lab" in report
    assert "Approved by" in report

    ok(embedded.delete(f"/v1/models/{model['id']}"), 204)
    trail = ok(embedded.get("/v1/audit"))["items"]
    (entry,) = (e for e in trail if (e["action"], e["subject"]) == ("model.created", model["id"]))
    assert entry["detail"]["excluded"] == {"S3": REASON, "S7": None}
    assert entry["detail"]["author"] == "QC lab"


def test_a_reason_excludes_nothing_by_itself(embedded, dataset):
    refused(embedded.submit(dataset, exclusion_reasons={"S3": REASON}), "'S3'", "exclude_samples")


def test_units_label_the_plots_and_the_report_and_change_no_number(embedded, dataset):
    plain = embedded.fit(dataset, blocks=["nir"])
    model = embedded.fit(
        dataset,
        blocks=[{"source": "nir", "axis_unit": "nm"}],
        response={"source": "y", "units": {"fat": "g/kg"}},
    )
    assert model["validation"] == plain["validation"]
    base = f"/v1/models/{model['id']}"
    assert "Measured (g/kg)" in texts(embedded.get(f"{base}/plots/predicted/fat").content)
    assert "Position in the spectrum (nm)" in texts(embedded.get(f"{base}/plots/vip").content)
    assert "\u00a0g/kg (RMSECV)" in embedded.get(f"{base}/report").text
    stray = {"source": "y", "units": {"water": "%"}}
    refused(embedded.submit(dataset, response=stray), "'water'", "'fat'")
