"""Ridge and kernel regression, against scikit-learn and against their own plain refits."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.kernel_ridge import KernelRidge as PeerKernelRidge
from sklearn.linear_model import Ridge as PeerRidge
from sklearn.preprocessing import KernelCenterer
from sklearn.utils.estimator_checks import parametrize_with_checks

from algorithms import KernelRidge, Ridge
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.data.preprocessing import ScatterCorrection, StandardNormalVariate
from algorithms.methods.regression.penalised import kernel, ridge
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, classes_of, study_of


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([Ridge(0.01), KernelRidge(0.01, length=3.0)])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("n", "p"), [(20, 50), (50, 8)])
def test_ridge_is_scikit_learns(n, p):
    (x,), y = latent_blocks(n, (p,), 2, noise=0.3)
    ours = Ridge(0.05).fit(x, y)
    assert ours.summary_["alpha"] == pytest.approx(0.05 * x.var(axis=0).sum())
    theirs = PeerRidge(ours.summary_["alpha"]).fit(x, y)
    assert_close(ours.coef_, theirs.coef_)
    assert_close(ours.intercept_, theirs.intercept_)


@pytest.mark.parametrize("shape", ["gaussian", "matern"])
@pytest.mark.parametrize("scores", [None, 3])
def test_kernel_ridge_is_scikit_learns_on_a_centred_kernel(shape, scores):
    (x,), y = latent_blocks(40, (12,), noise=0.3)
    z = x if scores is None else PLSRegression(3, scale=False).fit(x[:30], y[:30]).transform(x)
    z = z if scores is None else z / z[:30].std(axis=0)
    length = 0.7 * np.sqrt(2 * z[:30].var(axis=0).sum())
    function = RBF(length / np.sqrt(2)) if shape == "gaussian" else Matern(length, nu=1.5)
    centring = KernelCenterer().fit(function(z[:30]))
    gram, mean = centring.transform(function(z[:30])), y[:30].mean()
    peer = PeerKernelRidge(0.01 * gram.trace() / 30, kernel="precomputed").fit(gram, y[:30] - mean)
    ours = KernelRidge(0.01, kernel=shape, length=0.7, n_components=scores).fit(x[:30], y[:30])
    assert_close(
        ours.predict(x[30:]), peer.predict(centring.transform(function(z[30:], z[:30]))) + mean
    )


def test_landmarks_come_close_to_the_exact_kernel(monkeypatch):
    x = np.random.default_rng(0).uniform(-2, 2, (400, 2))
    study, method = (
        study_of([x], np.sin(x[:, :1]) * x[:, 1:]),
        kernel.Kernel(penalty=1e-3, length=1),
    )
    exact = method.fit(study).project([x]).values
    monkeypatch.setattr(kernel, "MOST_EXACT", 100)
    monkeypatch.setattr(kernel, "LANDMARKS", 80)
    model = method.fit(study)
    assert len(model.inputs.centres) == 80
    assert_close(model.project([x]).values, exact, 1e-3)


@pytest.mark.parametrize("shape", ["gaussian", "matern"])
def test_a_kernels_slopes_are_its_mean_gradient(shape):
    (x,), y = latent_blocks(30, (5,), noise=0.3)
    method = kernel.Kernel(penalty=0.01, kernel=shape, length=1, n_components=3)
    model = method.fit(study_of([x], y, scale="standard"))
    moved = [
        model.project([x + s]).values - model.project([x - s]).values for s in 1e-5 * np.eye(5)
    ]
    assert_close(model.coefficients[0], np.mean(moved, axis=1) / 2e-5, 1e-6)


def test_a_vanishing_penalty_gives_linear_discriminant_analysis():
    (x,), y = latent_blocks(60, (4,), noise=1.0)
    labels = classes_of(y)
    ours = ridge.Ridge(penalty=1e-12).fit(study_of([x], labels)).project([x]).probabilities
    theirs = LinearDiscriminantAnalysis(solver="lsqr").fit(x, labels).predict_proba(x)
    sharper = ours ** (60 / 57)  # it divides the scatter by n, and we by n less the classes
    assert_close(sharper / sharper.sum(axis=1, keepdims=True), theirs, 1e-7)


@pytest.mark.parametrize("smoothing", [0.0, 0.01])
def test_reweighting_finds_a_band_among_noise(smoothing):
    random = np.random.default_rng(0)
    x = random.normal(size=(240, 150))
    y = x[:, 70:74].sum(axis=1) + random.normal(0, 0.1, 240)
    plain, adaptive = (
        Ridge(1e-3, reweight=k, smoothing=smoothing).fit(x[:60], y[:60]) for k in (0, 4)
    )
    assert plain.score(x[60:], y[60:]) < 0.5
    assert adaptive.score(x[60:], y[60:]) > 0.95


@pytest.mark.parametrize(
    "method",
    [ridge.Ridge(reweight=2, smoothing=0.05), kernel.Kernel(length=1.0, n_components=3)],
    ids=["ridge", "kernel"],
)
@pytest.mark.parametrize("steps", [(StandardNormalVariate(),), (ScatterCorrection(),)])
@pytest.mark.parametrize("classes", [False, True])
def test_folds_equal_plain_refits(method, steps, classes):
    blocks, y = latent_blocks(24, (30, 8), 2, noise=0.3)
    blocks = [block + np.linspace(5, 25, block.shape[1]) for block in blocks]
    study = study_of(blocks, classes_of(y) if classes else y, steps=steps, scale="standard")
    method = replace(method, n_checked=2).bounded(study, 0)
    (folds,) = Validation(folds=2).partitions(study, 0)
    ours = method.hold_out(study, folds, Progress(), diagnose=True)
    plain = Method.hold_out(method, study, folds, Progress(), diagnose=True)
    assert_close(ours.values, plain.values, 1e-7)
    assert_close(ours.residuals, plain.residuals)
    np.testing.assert_allclose(ours.probabilities, plain.probabilities, atol=1e-6)


def test_a_given_penalty_stays_while_the_length_is_chosen():
    blocks, y = latent_blocks(30, (6,), noise=0.3)
    result = Calibration(study_of(blocks, y), kernel.Kernel(penalty=0.01), Validation()).run()
    assert [c["params"] for c in result.validation["candidates"]] == [
        {"length": length, "penalty": 0.01} for length in kernel.LENGTHS
    ]
