import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.cross_decomposition import PLSRegression

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.sparse import textbook
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.draws import draw
from algorithms.simulate import latent_blocks
from algorithms.simulate.sparse import ddspls_design
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support import sparse as plain
from tests.support.sparse import sparse_study
from tests.support.studies import assert_close, classes_of


def run(study, validation=None, seed=0, **parameters):
    return Calibration(study, Ddspls(**parameters), validation, seed=seed).run()


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(6, 30),
    st.integers(1, 40),
    st.integers(1, 6),
    st.lists(st.floats(0, 0.8), min_size=1, max_size=4),
    st.integers(0, 1000),
)
def test_the_fit_is_the_definitions(n, p, q, thresholds, seed):
    (x,), y = latent_blocks(n + 3, (p,), q, noise=0.7, seed=seed)
    study = sparse_study([x[:n]], y[:n])
    model = Ddspls(lambda_=thresholds).fit(study)
    predict, built = plain.ddspls(x[:n], y[:n], thresholds)
    assert model.n_components == built
    assert_close(model.project([x]).values, predict(x))
    (x_mean, x_sd), (y_mean, y_sd) = plain.scaling(x[:n]), plain.scaling(y[:n])
    want = textbook.ddspls((x[:n] - x_mean) / x_sd, (y[:n] - y_mean) / y_sd, thresholds)
    signs = np.sign((want.weights * model.weights[0]).sum(axis=0))
    for got, wanted in (
        (model.project([x[:n]]).scores["scores"], want.scores),
        (model.loadings[0], want.loadings),
        (model.response_loadings, want.response_loadings),
    ):
        np.testing.assert_allclose(got, wanted * signs, rtol=0, atol=1e-9)
    intercept = model.describe(study).tables["intercept"].values
    assert_close(x @ model.coefficients[0] + intercept, predict(x))


def test_without_a_threshold_it_is_pls():
    (x,), y = latent_blocks(25, (40,), noise=0.5)
    model = Ddspls(lambda_=[0, 0, 0]).fit(sparse_study([x], y))
    assert_close(model.project([x]).values, PLSRegression(3).fit(x, y).predict(x))


@pytest.mark.parametrize("criterion", ["r2_q2_gap", "q2"])
@pytest.mark.parametrize(("p", "q"), [(25, 1), (25, 3), (2, 4)])
def test_tuning_is_the_plain_bootstraps(p, q, criterion):
    (x,), y = latent_blocks(24, (p,), q, noise=0.6, seed=4)
    x[1:, -1] = 3.3  # constant in many replicates
    study, grid = sparse_study([x], y), [0.0, 0.1, 0.3, 0.55, 0.8, 1.0]
    findings = run(study, lambdas=grid, replicates=8, criterion=criterion, seed=2).findings
    chosen, counts, so_far = findings.summary["lambda"], draw(study, 2, 8), 0
    assert chosen
    for a in range(min(len(chosen) + 1, p)):
        table = findings.tables[f"tuning/{a + 1}"].values
        tried = [plain.ddspls(x, y, [*chosen[:a], value])[1] > a for value in grid]
        want = np.full((len(grid), 6), np.nan)
        for row in np.flatnonzero(tried):
            want[row] = plain.bootstrap_figures(x, y, counts, chosen[:a], grid[row])
        np.testing.assert_allclose(table[:, 1:7], want, atol=1e-9)
        r2, q2, _, gain, built, _ = want.T
        admissible = (built == 1) & (gain > 0) & (q2 > so_far)
        assert (table[:, 7] == admissible).all()
        assert admissible.any() == (a < len(chosen))
        if a < len(chosen):
            best = np.where(admissible, -gain if criterion == "q2" else r2 - q2, np.inf).round(11)
            assert chosen[a] == grid[best.argmin()]
            so_far = q2[best.argmin()]
            assert findings.summary["bootstrap"]["q2"][a] == pytest.approx(so_far)


def test_tuning_learns_the_preprocessing_in_each_replicate():
    (x,), y = latent_blocks(20, (15,), noise=0.3)
    x += 10 * np.sin(np.arange(15))
    study = sparse_study([x], y, steps=(ScatterCorrection(),))
    table = run(study, lambdas=[0.2], replicates=3, max_components=1).findings.tables["tuning/1"]
    figures = []
    for counts in draw(study, 0, 3):
        slopes, offsets = np.polyfit(counts @ x / 20, x.T, 1)
        corrected = (x - offsets[:, None]) / slopes[:, None]
        figures.append(plain.bootstrap_figures(corrected, y, [counts], [], 0.2))
    assert_close(table.values[0, 1:7], np.mean(figures, axis=0))


def test_the_vignettes_design_is_recovered():
    x, y = ddspls_design()
    progress = Progress()
    result = Calibration(sparse_study([x], y), Ddspls(), Validation()).run(progress)
    summary, tables = result.findings.summary, result.findings.tables
    assert summary["selected_variables"] == {"a": [str(j + 1) for j in range(75)]}
    assert summary["selected_responses"] == ["y1", "y2"]
    assert summary["explained_y_total"] == pytest.approx(0.6, abs=0.03)
    assert result.validation["selected"] == {"n_components": 2}
    assert not tables["coefficients/a"].values[75:].any()
    assert not tables["coefficients/a"].values[:, 2].any()
    assert_close(tables["explained_y"].values.sum(axis=1), list(summary["r2"].values()))
    assert progress.done == progress.total

    xs, ys = ((v - v.mean(axis=0)) / v.std(axis=0, ddof=1) for v in (x, y))
    theta = ((xs[:, :, None] * ys[:, None] - xs.T @ ys / 199) ** 2).mean(axis=0)
    assert summary["lambda_floor"] == pytest.approx(np.sqrt(theta * np.log(1000) / 200).mean())
    grid, r2 = tables["tuning/1"].values[:, :2].T
    assert_close(grid, np.linspace(0, np.abs(xs.T @ ys / 199).max(), 100))
    assert (np.isnan(r2[:-1]) == (grid[:-1] < summary["lambda_floor"])).all()
    assert not tables["tuning/3"].values[:, -1].any()


def test_the_weight_path_passes_through_the_model():
    x, y = ddspls_design(80, 150)
    findings = run(sparse_study([x], y), replicates=10).findings
    for a, threshold in enumerate(findings.summary["lambda"]):
        path = findings.tables[f"weight_path/{a + 1}"]
        assert path.index == findings.tables[f"tuning/{a + 1}"].index
        assert (path.columns[0], len(path.columns)) == ("lambda", 101)
        (row,) = path.values[path.values[:, 0] == threshold]
        shown = [int(name) - 1 for name in path.columns[1:]]
        assert_close(row[1:], findings.tables["weights/a"].values[shown, a])


def test_noise_gives_the_mean_model_and_a_warning():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(40, 200)), random.normal(size=(40, 2))
    result = run(sparse_study([x], y), Validation())
    assert result.findings.summary["lambda"] == []
    assert any("predicts the mean" in warning for warning in result.findings.warnings)
    assert_close(result.model.predict([x[:1]]).projection.values[0], y.mean(axis=0))


def test_a_component_that_selects_nothing_ends_the_model():
    x, y = ddspls_design(40, 100)
    result = run(sparse_study([x], y), Validation(), lambda_=[0.5, 0.99, 0.1])
    assert result.findings.summary["lambda"] == [0.5]
    assert any("0.99 for component 2" in warning for warning in result.findings.warnings)


def test_draws_keep_groups_together_and_classes_in_proportion():
    (x,), y = latent_blocks(12, (5,))
    grouped = draw(sparse_study([x], y, groups=np.arange(12) // 2), 0, 20)
    assert (grouped[:, ::2] == grouped[:, 1::2]).all()
    classes = sparse_study([x], classes_of(y))
    assert (draw(classes, 0, 20) @ classes.target.values == 4).all()
    assert (draw(sparse_study([x[:4]], y[:4]), 0, 50) == 0).any(axis=1).sum() == 50
    labels = classes_of(y)
    with pytest.raises(InputError, match="only one in each class"):
        run(sparse_study([x], labels, groups=np.unique(labels, return_inverse=True)[1]))


@pytest.mark.parametrize(
    ("parameters", "word"),
    [
        ({"lambda_": [1.5]}, "from 0 to 1"),
        ({"lambda_": [np.nan]}, "from 0 to 1"),
        ({"lambda_": [0.1] * 10}, "at most 9"),
        ({"lambda_": [0.1], "lambdas": [0.2]}, "not both"),
        ({"lambdas": []}, "lambdas"),
        ({"replicates": 0}, "replicates"),
        ({"max_components": 1.5}, "max_components"),
    ],
)
def test_bad_parameters_are_named(parameters, word):
    with pytest.raises(InputError, match=word):
        run(sparse_study(*latent_blocks(10, (5,))), **parameters)


def test_validation_may_not_choose():
    with pytest.raises(InputError, match="chooses nothing"):
        run(sparse_study(*latent_blocks(10, (5,))), Validation(select="min"))
