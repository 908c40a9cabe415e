"""Validation, prediction, resampling, storage and bad input, for all four methods."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.estimator_checks import parametrize_with_checks

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import pack, unpack
from algorithms.core.method import Method
from algorithms.estimators.decomposition import NPLS, O2PLS, PCA, OnPLS
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.pca import Pca
from algorithms.validation.folds import Validation
from tests.algorithms.decomposition.studies import blocks_of, run, simulation, tables
from tests.support.studies import assert_close, classes_of, study_of

METHODS = [
    Pca(n_components=3),
    O2pls(n_components=2, n_orthogonal=1),
    Npls(n_components=2),
    Onpls(n_components=2, n_pairwise=2, n_orthogonal=1),
]
methods = pytest.mark.parametrize("method", METHODS, ids=lambda method: type(method).__name__)


def data(method, response, shape="wide"):
    blocks = blocks_of(shape)[isinstance(method, O2pls) :]
    return (blocks[:-1], blocks[-1][:, :5]) if response else (blocks, None)


@methods
@pytest.mark.parametrize("response", [False, True])
@pytest.mark.parametrize("weight", ["frobenius", "sqrt_variables"])
def test_validation_equals_the_plain_loop(method, response, weight):
    study = study_of(*data(method, response), weight=weight)
    method, folds = (
        method.self_tune(study, 0, Progress())[0],
        Validation(folds=3).partitions(study, 0),
    )
    got = method.hold_out(study, folds[0], Progress(), diagnose=True)
    want = Method.hold_out(method, study, folds[0], Progress(), diagnose=True)
    assert_close(got.values, want.values, 1e-7)
    for field in ("totals", "t2", "residuals"):
        np.testing.assert_allclose(getattr(got, field), getattr(want, field), rtol=1e-7)


@pytest.mark.parametrize(("method", "count"), [(Pca(), 4), (O2pls(), 3), (Npls(), 3)], ids=str)
def test_validation_chooses_a_count_that_is_left_out(method, count):
    shared = [{"a": 0.4, "b": 0.3}, {"a": 0.3, "b": 0.25}, {"a": 0.25, "b": 0.2}, {"b": 0.2}]
    blocks = blocks_of("tall", components=shared)[:2]
    if isinstance(method, Pca):
        blocks = blocks[1:]
    else:
        blocks = blocks_of("tall", components=[{"a": 0.3, "b": 0.3}] * 3)[:2]
    result = run(method, blocks, validation=Validation(folds=4))
    assert result.model.fitted.n_components == count


@methods
def test_a_stored_model_predicts_by_its_coefficients_without_the_response(method):
    blocks, y = data(method, response=True)
    result = run(method, blocks, y, Validation(folds=3), scale="standard", y_scale="pareto")
    model, names = unpack(*pack(result.model)), "ab"[: len(blocks)]
    want = result.findings.tables["intercept"].values + sum(
        x @ b for x, b in zip(blocks, tables(result, "coefficients", names), strict=True)
    )
    assert_close(result.findings.tables["fitted"].values, want)
    prediction = model.predict([*blocks, np.full(y.shape, np.nan)])
    assert_close(prediction.projection.values, want)
    assert_close(prediction.diagnosis.t2, result.findings.tables["diagnostics"].values[:, 0])
    for name, scores in model.predict([*blocks, y]).projection.scores.items():
        np.testing.assert_allclose(scores, result.findings.tables[name].values, atol=1e-9)


@pytest.mark.parametrize("method", [METHODS[0], *METHODS[2:]], ids=lambda m: type(m).__name__)
def test_a_sample_without_a_block_is_predicted_from_the_rest_with_wider_intervals(method):
    (a, b), y = data(method, response=True)
    model = run(method, [a, b], y, Validation(folds=3)).model
    nothing, holes = np.full(y.shape, np.nan), a.copy()
    holes[::2] = np.nan
    whole, mixed = model.predict([a, b, nothing]), model.predict([holes, b, nothing])
    alone = model.predict([a * np.nan, b, nothing])
    assert not mixed.errors
    assert "block_scores/a" not in alone.projection.scores
    assert_close(mixed.projection.values[1::2], whole.projection.values[1::2])
    assert_close(mixed.projection.values[::2], alone.projection.values[::2])
    parts = model.contributions([holes, b, nothing])
    assert_close(parts["q"].sum(axis=1), mixed.diagnosis.q)
    assert_close(parts["t2"].sum(axis=1), mixed.diagnosis.t2)
    errors = model.fitted.held_out_errors(mixed.projection.imputed, model.rmsecv)
    assert (errors[0] > errors[1]).all()
    assert_close(errors[1], model.rmsecv)


def test_a_classifier_is_discriminant_analysis_of_the_scores():
    truth = simulation("tall")
    classes = classes_of(truth.scores)
    result = run(Npls(n_components=2), list(truth.blocks.values()), classes)
    scores = result.findings.tables["scores"].values
    want = LinearDiscriminantAnalysis().fit(scores, classes).predict(scores)
    assert 0 < result.findings.summary["error"] == np.mean(want != classes) < 0.3


@methods
def test_bootstrap_components_are_matched_and_turned(method):
    study = study_of(*data(method, response=False, shape="tall"))
    method = method.self_tune(study, 0, Progress())[0]
    model = method.fit(study)
    want = model.statistics(study, model)["loadings/a"].table.values
    shuffled = replace(model, joint=tuple(part[::-1].with_signs(-1.0) for part in model.joint))
    assert_close(shuffled.statistics(study, model)["loadings/a"].table.values, want)
    counts = np.random.default_rng(0).multinomial(90, np.full(90, 1 / 90), 8).astype(float)
    replicates = method.bootstrap(study, model, counts)
    assert not replicates.failed.any()
    drawn = np.concatenate(list(replicates.values.values()), axis=1)
    assert ((drawn * np.vstack([part.loadings for part in model.joint])).sum(axis=1) > 0).all()
    plain = Method.bootstrap(method, study, model, counts[:2])
    assert_close(replicates.values["loadings/b"][:2], plain.values["loadings/b"])


@methods
def test_where_rank_runs_out_it_fits_what_there_is_and_warns(method):
    random = np.random.default_rng(0)
    factor = random.normal(size=(12, 1))
    result = run(method, [factor * random.normal(size=width) + 100 for width in (30, 4)])
    assert result.model.fitted.n_components == 1
    assert any("stopped early" in warning for warning in result.findings.warnings)


@pytest.mark.parametrize("method", [*METHODS[1:], Onpls()], ids=str)
def test_blocks_with_nothing_in_common_have_no_joint_component(method):
    normal = np.random.default_rng(0).normal(size=(20, 8))
    basis = np.linalg.qr(normal - normal.mean(axis=0))[0] * np.arange(1, 9)
    result = run(method, [basis[:, :4]], basis[:, 4:] + 2)
    assert result.model.fitted.n_components == 0
    assert result.findings.summary["variance"]["a"]["global"] == 0
    assert_close(result.findings.tables["fitted"].values, np.full((20, 4), 2.0))


@pytest.mark.parametrize("width", [6, 40])
def test_a_constant_variable_gets_weight_zero(width):
    a, b = np.hsplit(np.random.default_rng(0).normal(size=(15, 2 * width)), 2)
    a[:, 2] = 0.1
    result = run(Npls(n_components=2), [a, b])
    assert not tables(result, "weights", "a")[0][2].any()


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (Pca(n_components=30), "n_components.*30 samples"),
        (O2pls(n_components=1), "two blocks"),
        (Npls(n_components=1, links=[["a", "b"]]), "'c' is not connected"),
        (Npls(n_components=1, links=[["a", "d"]]), "'d' is not one"),
        (Npls(n_components=1, links=[["a", "a"]]), "itself"),
        (Npls(n_components=1, links=[["a", "b"], ["b", "a"]]), "twice"),
        (Onpls(n_components=2, n_orthogonal=28), "n_orthogonal"),
        (Onpls(n_orthogonal={"d": 1}), "n_orthogonal: 'd'"),
        (Onpls(n_unique=-1), "n_unique"),
        (Onpls(n_pairwise={"a+d": 1}), "n_pairwise: 'a\\+d'"),
        (Onpls(n_components=2, n_pairwise={"c+a": 1}), "n_pairwise.*'a\\+c'"),
        (Onpls(n_row_orthogonal=1), "variable_links"),
        (Onpls(significance={"replicates": 99}), "nothing can be significant"),
        (Onpls(variable_links=[["a", "b"]]), "n_components"),
        (Onpls(n_components=1, variable_links=[["a", "b"]]), "same variables"),
    ],
)
def test_bad_parameters_are_named(method, words):
    with pytest.raises(InputError, match=words):
        run(method, blocks_of())


def test_a_full_search_over_many_blocks_points_to_the_partial_one():
    with pytest.raises(InputError, match="partial"):
        run(Onpls(local="full"), blocks_of() * 3)


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([PCA(1)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize("estimator", [PCA(2), O2PLS(2, 1), NPLS(2), OnPLS()], ids=str)
def test_estimators(estimator):
    a, b, _ = blocks_of("tall")
    assert_close(estimator.fit_transform({"a": a, "b": b}), estimator.tables_["scores"].values)
    assert_close(estimator.fit(a, b).predict(a), estimator.tables_["fitted"].values)
