"""What a survey paper reports, against the definitions and a published analysis."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study
from algorithms.methods.path.mbpls.method import PathMbpls
from algorithms.methods.path.plspm.method import Plspm
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from tests.support.deployment import ROOT
from tests.support.studies import assert_close, study_of

LINKS = [("a", "b"), ("a", "d"), ("b", "d"), ("c", "d")]
REPUTATION = Path(ROOT).parent / "shared" / "data" / "reputation" / "survey.csv"


def answers(n=200, widths=(4, 3, 5, 1), seed=0):
    random = np.random.default_rng(seed)
    constructs = random.normal(size=(n, 1)) + random.normal(size=(len(widths), n, 1))
    return [t + random.normal(0, 0.9, (n, p)) for t, p in zip(constructs, widths, strict=True)]


def findings(blocks, links=LINKS, method=Plspm, **options):
    study = study_of(blocks, scale="standard")
    found = Calibration(study, method(links=links, **options), None).run().findings
    return replace(found, warnings=[w for w in found.warnings if "not validated" not in w])


def r2(x, y):
    x = np.c_[np.ones(len(x)), x]
    return 1 - np.var(y - x @ np.linalg.lstsq(x, y)[0]) / np.var(y)


def test_the_figures_are_their_definitions():
    blocks = answers()
    found = findings(blocks)
    tables, r = found.tables, np.corrcoef(np.hstack(blocks).T)
    assert found.warnings == []
    monotrait = r[:4, :4][np.triu_indices(4, 1)].mean(), r[4:7, 4:7][np.triu_indices(3, 1)].mean()
    htmt = tables["htmt"].values
    assert_close(htmt, htmt.T)
    assert_close(htmt[0, 1], r[:4, 4:7].mean() / np.sqrt(np.prod(monotrait)))
    assert_close(htmt[0, 3], r[:4, -1].mean() / np.sqrt(monotrait[0]))

    w = tables["weights/a"].values[:, 0]
    outer, off = np.outer(w, w), 1 - np.eye(4)
    rho_a = (w @ w) ** 2 * (w @ (r[:4, :4] * off) @ w) / (w @ (outer * off) @ w)
    assert tables["reliability"].columns[-1] == "rho_a"
    assert_close(tables["reliability"].values[[0, 3], -1], [rho_a, 1])
    vif = [1 / (1 - r2(np.delete(blocks[2], j, 1), blocks[2][:, j])) for j in range(5)]
    assert_close(tables["outer_vif/c"].values[:, 0], vif)

    scores = tables["latent_scores"].values
    whole = r2(scores[:, :3], scores[:, 3])
    for g in range(3):
        others = np.delete(scores[:, :3], g, 1)
        assert_close(tables["inner_vif"].values[g, 3], 1 / (1 - r2(others, scores[:, g])))
        without = r2(others, scores[:, 3])
        assert_close(tables["f_squared"].values[g, 3], (whole - without) / (1 - whole))
    assert np.isnan(tables["f_squared"].values).sum() == 16 - len(LINKS)


def test_rho_a_does_not_depend_on_the_units_of_the_weights():
    blocks = answers()
    standard = [x / x.std(axis=0) * 7 for x in blocks]
    unscaled = Calibration(study_of(standard), Plspm(links=LINKS), None).run().findings
    assert_close(
        unscaled.tables["reliability"].values, findings(blocks).tables["reliability"].values
    )


def test_two_scales_of_one_construct_are_named_unless_they_are_formative():
    blocks = np.hsplit(answers(widths=(8,))[0], 2)
    (warning,) = findings(blocks, None).warnings
    assert "HTMT of 'a' and 'b'" in warning
    assert findings(blocks, None, mode={"a": "B"}).warnings == []


@pytest.mark.parametrize(
    ("flipped", "named"), [([0], "'1'"), ([2, 3], "'3', '4'"), ([0, 1, 2], "'4'")]
)
def test_items_coded_in_reverse_are_named(flipped, named):
    blocks = answers()
    blocks[0][:, flipped] *= -1
    (warning,) = findings(blocks).warnings
    assert warning.startswith(f"In block 'a', variable {named} runs against")
    assert findings(blocks, mode={"a": "B"}).warnings == []


def test_blocks_that_are_no_scales_have_no_items_in_reverse():
    noise = np.random.default_rng(0).normal(size=(20, 2, 40, 3))
    wide, _ = latent_blocks(60, (80, 600), n_factors=1)
    for blocks in (*noise, wide):
        assert not any("reverse" in warning for warning in findings(list(blocks), None).warnings)
    assert "outer_vif/b" not in findings(wide, None).tables


@pytest.mark.parametrize("method", [Plspm, PathMbpls])
def test_an_item_in_two_blocks_is_named_if_they_are_linked(method):
    blocks = answers()
    blocks[2][:, 0] = blocks[0][:, 0]
    assert not any("in both" in w for w in findings(blocks, method=method).warnings)
    linked = findings(blocks, [*LINKS, ("a", "c")], method).warnings
    assert any(w.startswith("Variable '1' is in both 'a' and 'c'") for w in linked)


@pytest.mark.skipif(not REPUTATION.exists(), reason="the corporate reputation survey is not here")
def test_the_corporate_reputation_survey_against_seminr():
    survey, drivers = pd.read_csv(REPUTATION, index_col=0), ["qual", "perf", "csor", "attr"]
    names = [*drivers, "comp", "like", "cusa", "cusl"]
    recipe, blocks = Recipe(scale="standard", fill_holes=True), []
    for name in names:
        items = survey.filter(regex=rf"^{name}(_\d)?$")
        blocks.append(Block(name, list(items.index), list(items), items.to_numpy(float), recipe))
    links = [(a, b) for a in drivers for b in ("comp", "like")] + [("cusa", "cusl")]
    links += [(a, b) for a in ("comp", "like") for b in ("cusa", "cusl")]
    method = Plspm(links=links, mode=dict.fromkeys(drivers, "B"))
    found = Calibration(Study(tuple(blocks)), method, None).run().findings
    rho_a, htmt = found.tables["reliability"].values[:, -1], found.tables["htmt"].values
    assert rho_a[[4, 5, 7]] == pytest.approx([0.786, 0.836, 0.839], abs=5e-4)
    assert [htmt[4, 5], htmt[6, 7]] == pytest.approx([0.780, 0.755], abs=5e-4)
    assert not any("HTMT" in warning or "reverse" in warning for warning in found.warnings)
