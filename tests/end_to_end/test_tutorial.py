"""The omics tutorial and the page on designs run as they are written, and find what they claim."""

import json
import runpy
from pathlib import Path

import numpy as np

from service.schemas.spec import Design
from tests.support.deployment import ROOT
from tests.support.manual import examples


def test_the_tutorial_finds_the_signature(embedded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples" / "omics.py"))
    script, names = "\n".join(examples("docs/omics.md", "python")), {}
    exec(script.replace("http://localhost:8000", str(embedded.base_url)), names)
    names["client"].close()
    moved = {*(f"gene00{k}" for k in range(1, 9)), *(f"met0{k}" for k in range(1, 5))}
    assert set(names["signature"].index) == moved
    assert names["held_out"]["balanced_error"] == 0
    assert names["model"]["summary"]["test_set"]["balanced_error"] == 0
    assert names["test"]["p_value"] == 0.025
    assert "Selection frequency" in Path("report.html").read_text()


def test_the_examples_of_designs():
    assert Design.model_validate(json.loads(examples("docs/designs.md", "json")[0])).within
    names = {}
    exec(examples("docs/designs.md", "python")[0], names)
    found = names["model"].predict(names["x"][24:], subjects=names["subjects"][24:])
    np.testing.assert_allclose(found, names["dose"][24:], atol=0.15)
