import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cross_decomposition import PLSRegression

from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.textbook import pls, rosa
from algorithms.simulate import latent_blocks
from tests.support import textbook
from tests.support.studies import assert_close, ill_conditioned, simulated, study_of

SHAPES = [(20, (50, 7), 1), (60, (5, 4), 3), (25, (1, 30), 2)]


def fitted_values(method, study):
    return method.fit(study).project_study(study).values


@pytest.mark.parametrize(("n", "widths", "q"), SHAPES)
@pytest.mark.parametrize(
    ("scale", "weight"),
    [("none", "none"), ("standard", "frobenius"), ("pareto", "sqrt_variables"), ("none", 2.5)],
)
def test_pls_is_the_textbook_model(n, widths, q, scale, weight):
    blocks, y = latent_blocks(n, widths, q, noise=0.3)
    study = study_of(blocks, y, scale=scale, weight=weight, y_scale="standard")
    model = Pls(n_components=4).fit(study)
    x = np.hstack([textbook.scaler(block, scale, weight)(block) for block in blocks])
    want = pls(x, textbook.scaler(y, "standard")(y), 4)
    projection = model.project_study(study)
    assert_close(np.vstack(model.weights), want.x_weights)
    assert_close(np.vstack(model.loadings), want.x_loadings)
    assert_close(model.response_loadings, want.y_loadings)
    assert_close(projection.scores["scores"], want.x_scores)
    residuals = x - want.x_scores @ want.x_loadings.T
    assert_close(projection.residuals[:, 1], (residuals[:, widths[0] :] ** 2).sum(axis=1))


@pytest.mark.parametrize(("n", "widths", "q"), SHAPES)
def test_pls_agrees_with_scikit_learn(n, widths, q):
    blocks, y = latent_blocks(n, widths, q, noise=0.3)
    peer = PLSRegression(3, tol=1e-26, max_iter=5000).fit(np.hstack(blocks), y)
    model = Pls(n_components=3).fit(study_of(blocks, y, scale="standard", y_scale="standard"))
    assert_close(np.vstack(model.coefficients), peer.coef_.T, 1e-7)


@pytest.mark.parametrize("noise", [1e-3, 1e-7])
def test_many_components_of_ill_conditioned_spectra(noise):
    blocks, y = ill_conditioned(noise)
    x = np.hstack(blocks)
    want = pls(x - x.mean(axis=0), y - y.mean(), 18)
    model = Pls(n_components=18).fit(study_of(blocks, y))
    assert_close(np.vstack(model.coefficients), want.coefficients, 1e-6)


@pytest.mark.parametrize("q", [1, 3])
def test_rosa_is_the_textbook_model(q):
    blocks, y = latent_blocks(30, (8, 40, 9), q, noise=0.5, seed=3)
    method = Rosa(n_components=6, block_order=["c"], combinations=[["a", "c"]])
    study = study_of(blocks, y)
    model = method.fit(study)
    x = np.hstack(blocks)
    columns = [np.r_[:8], np.r_[8:48], np.r_[48:57], np.r_[:8, 48:57]]
    want, winners = rosa(x - x.mean(axis=0), y - y.mean(axis=0), 6, columns, forced=[2])
    assert list(model.block_order) == [["a", "b", "c", "a+c"][k] for k in winners]
    assert_close(np.vstack(model.weights), want.x_weights)
    assert_close(np.vstack(model.coefficients), want.coefficients)
    last = model.competitors.index(model.block_order[-1])
    error = np.sqrt(np.mean((fitted_values(method, study) - y) ** 2))
    assert model.candidate_rmse[last, -1] == pytest.approx(error)
    assert model.candidate_correlations[last, -1] == pytest.approx(1)


def test_rosa_with_one_block_is_pls():
    study = simulated(widths=(30,), q=2)
    assert_close(*(fitted_values(m(n_components=5), study) for m in (Rosa, Pls)))


def test_rosa_gives_a_tie_to_the_first_block_and_the_loser_exact_zeros():
    (x,), y = latent_blocks(20, (15,))
    model = Rosa(n_components=4).fit(study_of([x, 3 * x], y))
    assert model.block_order == ("a",) * 4
    assert not model.coefficients[1].any()


def test_rosa_says_when_a_forced_block_is_used_up():
    study = simulated(widths=(2, 20))
    model = Rosa(n_components=4, block_order=["a"] * 3).fit(study)
    assert model.block_order == ("a", "a", "b", "b")
    assert np.isnan(model.candidate_rmse[0, 2:]).all()
    assert "component 3" in model.describe(study).warnings[0]


def test_block_scores_times_super_weights_are_the_scores():
    study = simulated(widths=(10, 25, 3), q=2, weight="frobenius")
    model = MultiblockPls(n_components=4).fit(study)
    scores = model.project_study(study).scores
    parts = [scores[f"scores/{b}"] * w for b, w in zip("abc", model.super_weights, strict=True)]
    assert_close(sum(parts), scores["scores"])
    assert sum(model.describe(study).summary["block_importance"].values()) == pytest.approx(1)


def test_vip_squared_averages_one_and_correlation_loadings_are_correlations():
    study = simulated(q=2, scale="pareto")
    model = Pls(n_components=3).fit(study)
    tables, scores = model.describe(study).tables, model.project_study(study).scores["scores"]
    vip = np.vstack([tables["vip/a"].values, tables["vip/b"].values])
    assert np.mean(vip**2) == pytest.approx(1)
    want = np.corrcoef(study.blocks[1].values.T, scores.T)[:6, 6:]
    assert_close(tables["correlation_loadings/b"].values, want)


@pytest.mark.parametrize("method", [Pls, Rosa])
@pytest.mark.parametrize("offset", [0, 1e7])
def test_a_fit_stops_at_the_rank(method, offset):
    blocks, _ = latent_blocks(20, (30, 8), n_factors=3, noise=0)
    y = np.random.default_rng(1).normal(size=(20, 1))
    assert method(n_components=8).fit(study_of([x + offset for x in blocks], y)).n_components == 3


def test_duplicated_variables_share_their_coefficient():
    (x,), y = latent_blocks(20, (3,))
    model = Pls(n_components=6).fit(study_of([np.hstack([x, x])], y))
    least_squares = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean())[0]
    assert model.n_components == 3
    assert_close(model.coefficients[0], np.vstack([least_squares] * 2) / 2)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 999),
    method=st.sampled_from([Pls, MultiblockPls, Rosa]),
    scale=st.sampled_from(["none", "standard", "pareto"]),
    unit=st.sampled_from([1e-12, 1.0, 1e9]),
    offset=st.sampled_from([0.0, 1e7]),
)
def test_units_and_offsets_change_nothing(seed, method, scale, unit, offset):
    blocks, y = latent_blocks(15, (20, 4), 2, seed=seed)
    moved = [(x + offset) * unit for x in blocks]
    study = study_of(moved, y * unit, scale=scale)
    model = method(n_components=3).fit(study)
    want = fitted_values(method(n_components=3), study_of(blocks, y, scale=scale))
    assert_close(model.project_study(study).values / unit, want, 1e-7)
    intercept = model.describe(study).tables["intercept"].values
    by_hand = np.hstack(moved) @ np.vstack(model.coefficients) + intercept
    assert_close(by_hand / unit, want, 1e-7)
