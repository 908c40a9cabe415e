import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import hadamard
from sklearn.cross_decomposition import PLSRegression

from algorithms.methods.path.mbpls.method import PathMbpls
from algorithms.methods.regression.pls import Pls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.algorithms.path import printed
from tests.algorithms.path.printed import LINKS, PAIRS, network, scaled
from tests.support.studies import assert_close, ill_conditioned, study_of

VARIANTS = ["consistent", "paper"]


def findings(study, method):
    return Calibration(study, method, None).run().findings


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("shape", printed.SHAPES)
def test_training_follows_the_paper(shape, variant):
    study = network(shape)
    found = findings(study, PathMbpls(3, LINKS, variant))
    want = printed.wangen_kowalski(scaled(study), PAIRS, 3, variant)

    def of(block, key):
        return np.transpose([part["abcdy".index(block)][key] for part in want])

    for block in "abcd":
        for table, key in [("weights", "w"), ("loadings", "p"), ("block_scores", "t")]:
            assert_close(found.tables[f"{table}/{block}"].values, of(block, key), 1e-8)
        assert_close(found.summary["cumulative_explained_variance"][block], of(block, "explained"))
    for block in "bcdy":
        assert_close(found.tables[f"target_weights/{block}"].values, of(block, "c"), 1e-8)
        assert_close(found.summary["inner_coefficients"][block], of(block, "b"), 1e-8)
    assert not {"weights/y", "target_weights/a"} & set(found.tables)


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("absent", ["", "b", "c", "bd", "bcd"])
def test_prediction_follows_the_paper(absent, variant):
    study, new = network(), network(seed=1)
    fitted = PathMbpls(3, LINKS, variant).fit(study)
    raw = [b.values * (np.nan if b.name in absent + "y" else 1) for b in new.all_blocks]
    centres = [b.values.mean(axis=0) for b in study.all_blocks]
    sent = [None if np.isnan(x).all() else x - c for x, c in zip(raw, centres, strict=True)]
    components = printed.wangen_kowalski(scaled(study), PAIRS, 3, variant)
    want = printed.wangen_kowalski_estimates(components, PAIRS, sent, variant)
    projection = fitted.project(raw)
    for g, block in enumerate("bcdy", start=1):
        assert_close(projection.scores[f"predicted/{block}"], want[g] + centres[g], 1e-8)
    assert projection.imputed[0].tolist() == [block in absent for block in "abcd"]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(8, 30), st.integers(4, 50), st.integers(1, 3), st.integers(0, 99))
def test_two_blocks_are_pls(n, p, q, seed):
    study = study_of(*latent_blocks(n, [p], q, noise=0.3, seed=seed))
    got, want = (findings(study, method).tables for method in (PathMbpls(3), Pls(n_components=3)))
    for name in ["fitted", "coefficients/a", "intercept", "diagnostics"]:
        assert_close(got[name].values, want[name].values, 1e-7)
    for name in ["scores", "weights/a", "loadings/a", "correlation_loadings/a"]:
        assert_close(np.abs(got[name].values), np.abs(want[name].values), 1e-7)


def test_ill_conditioned_spectra_with_many_components():
    blocks, y = ill_conditioned(1e-4)
    x = np.hstack(blocks)
    want = PLSRegression(15, scale=False).fit(x, y).predict(x)
    assert_close(findings(study_of([x], y), PathMbpls(15)).tables["fitted"].values, want)


def test_the_variants_differ_only_by_interior_blocks():
    def r2(links):
        study = study_of(*latent_blocks(40, (5, 4, 3, 6), n_factors=1, noise=1e-4))
        return [findings(study, PathMbpls(1, links, v)).summary["r2"]["y1"] for v in VARIANTS]

    assert len(set(r2(None))) == 1
    consistent, paper = r2(LINKS)
    assert consistent > 0.9999 > paper


def test_the_order_of_the_blocks_does_not_matter():
    blocks, y = latent_blocks(40, (5, 4, 3, 6), 2, 3, 0.5)
    renamed = [[dict(zip("abcdy", "dcbay", strict=True))[b] for b in link] for link in LINKS]
    got = findings(study_of(blocks[::-1], y), PathMbpls(2, renamed)).tables["fitted"]
    want = findings(study_of(blocks, y), PathMbpls(2, LINKS)).tables["fitted"]
    assert_close(got.values, want.values)


def test_a_block_that_is_used_up_lets_the_others_go_on():
    found = findings(study_of(*latent_blocks(30, (1, 6))), PathMbpls(3))
    assert found.tables["weights/a"].values.any(axis=0).tolist() == [True, False, False]
    assert found.tables["weights/b"].values.any(axis=0).all()
    assert_close(found.summary["cumulative_explained_variance"]["a"], [1, 1, 1])
    assert (np.diff(found.summary["cumulative_explained_variance"]["y"]) > 0).all()


def test_the_fit_stops_where_the_rank_runs_out():
    found = findings(study_of(*latent_blocks(20, [8], 3, 2, noise=0)), PathMbpls(5))
    assert any("2 of 5" in warning for warning in found.warnings)


def test_a_start_that_is_orthogonal_to_the_other_block():
    design = hadamard(8)[:, 1:].astype(float)
    x, y = design[:, :2], design[:, [4, 1]] * [3, 1]
    assert_close(list(findings(study_of([x], y), PathMbpls()).summary["r2"].values()), [0, 1])


def test_standardised_variables_tie_and_the_first_starts():
    for seed in range(5):
        study = study_of(
            *latent_blocks(20, [4], 3, seed=seed), scale="standard", y_scale="standard"
        )
        x, y = scaled(study)
        weights = PathMbpls().fit(study).target_weights[1][:, 0]
        assert weights @ y.T @ x @ x.T @ y[:, 0] > 0


def test_the_q_limit_holds_with_interior_blocks():
    method, flagged = PathMbpls(2, [("a", "b"), ("b", "c"), ("c", "y")]), []
    for seed in range(6):
        random = np.random.default_rng(seed)
        *stages, last = np.cumsum(
            random.normal(size=(4, 2200, 2)) * [[[1]], *[[[0.3]]] * 3], axis=0
        )
        blocks = [
            t @ random.normal(size=(2, 30)) + random.normal(0, 0.3, (2200, 30)) for t in stages
        ]
        study = study_of([x[:200] for x in blocks], last[:200, :1])
        model = Calibration(study, method, Validation(folds=5)).run().model
        q = model.predict([*(x[200:] for x in blocks), np.full((2000, 1), np.nan)]).diagnosis.q
        flagged.append(np.mean(q > model.limits.q))
    assert 0.003 < np.mean(flagged) < 0.015
