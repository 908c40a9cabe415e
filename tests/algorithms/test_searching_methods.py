"""SO-PLS, iPLS and OPLS."""

import itertools

import numpy as np
import pytest

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.sopls import SoPls
from algorithms.methods.regression.textbook import pls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support import textbook
from tests.support.studies import assert_close, classes_of, ill_conditioned, simulated, study_of


def calibrate(study, method, **validation):
    progress = Progress()
    result = Calibration(study, method, Validation(**validation)).run(progress)
    assert progress.done == progress.total
    return result


def params(result):
    return [candidate["params"] for candidate in result.validation["candidates"]]


def test_sopls_is_pls_on_each_block_orthogonalised_against_the_earlier_scores():
    (a, b), y = latent_blocks(25, (12, 30), 2, noise=0.5)
    study = study_of([a, b], y)
    a, b, y = (x - x.mean(axis=0) for x in (a, b, y))
    first = pls(a, y, 2)
    rest = np.eye(25) - first.x_scores @ np.linalg.pinv(first.x_scores)
    second = pls(rest @ b, rest @ y, 3)
    model = SoPls(block_components=[2, 3]).fit(study)
    assert_close(
        np.abs(model.project_study(study).scores["scores"]),
        np.abs(np.c_[first.x_scores, second.x_scores]),
    )


def test_sopls_goes_on_to_the_next_block_when_one_is_used_up():
    result = calibrate(simulated(widths=(2, 20)), SoPls(block_components={"b": 2, "a": 4}))
    assert result.findings.summary["block_components"] == {"a": 2, "b": 2}


def test_sopls_global_search_tries_every_combination_in_order():
    study = simulated(widths=(8, 8, 8))
    method = SoPls(block_components=[2, 1, 3], max_components=4, strategy="global")
    tried = [tuple(p["block_components"].values()) for p in params(calibrate(study, method))]
    assert tried == [c for c in itertools.product(range(3), range(2), range(4)) if 1 <= sum(c) <= 4]
    assert method.bounded(study, 20).search_size(study) == 6


def test_sopls_sequential_search_settles_each_block_and_fixed_keeps_the_counts():
    study, method = simulated(widths=(8, 8)), SoPls(block_components=[6, 2])
    result = calibrate(study, method, select="min")
    best = 1 + np.argmax([c["q2"]["y1"] for c in result.validation["candidates"][:6]])
    assert best < 6
    assert params(result)[6:] == [{"block_components": {"a": best, "b": k}} for k in (1, 2)]
    assert calibrate(study, method).validation["selected"]["block_components"] == {"a": 6, "b": 2}


def test_a_global_search_that_cannot_finish_is_refused_with_its_size():
    study = simulated(40, (8,) * 12)
    with pytest.raises(InputError, match=r"takes \d{7,} cross-validations, and the limit"):
        Calibration(study, SoPls(strategy="global"), Validation()).check()


def two_good_intervals():
    random = np.random.default_rng(0)
    x, factors = random.normal(size=(60, 50)), random.normal(size=(60, 2))
    x[:, 10:20] += 2 * factors[:, :1]
    x[:, 30:40] += 2 * factors[:, 1:]
    return x, factors @ [[1.5], [1.0]]


@pytest.mark.parametrize(
    ("strategy", "want"), [("single", ["2"]), ("forward", ["2", "4"]), ("backward", ["2", "4"])]
)
def test_ipls_finds_the_intervals_that_matter_and_is_pls_on_them(strategy, want):
    x, y = two_good_intervals()
    method = IntervalPls(n_components=2, intervals=5, strategy=strategy)
    result = calibrate(study_of([x], y, scale="standard"), method)
    assert result.validation["selected"] == {"intervals": want, "n_components": 2}
    columns = np.concatenate([np.arange(10) + 10 * (int(name) - 1) for name in want])
    plain = calibrate(study_of([x[:, columns]], y, scale="standard"), Pls(n_components=2))
    for name in ("fitted", "cv_predictions", "scores"):
        assert_close(result.findings.tables[name].values, plain.findings.tables[name].values)
    coefficients = result.findings.tables["coefficients/a"].values
    assert np.flatnonzero(coefficients).tolist() == columns.tolist()
    assert result.findings.tables["intervals"].index == [*"12345", "all"]


@pytest.mark.parametrize("steps", [(), (ScatterCorrection(),)])
def test_ipls_folds_equal_the_plain_loop(steps):
    x, y = two_good_intervals()
    study = study_of([x + np.linspace(0, 40, 50)], y, steps=steps, weight="frobenius")
    method = IntervalPls(n_components=3, intervals=[[5, 14], [31, 44]], chosen=["1", "2"])
    (folds,) = Validation(folds=4).partitions(study, 0)
    plain = Method.hold_out(method, study, folds, Progress())
    assert_close(method.hold_out(study, folds, Progress()).values, plain.values)
    assert_close(method.hold_out(study, folds, Progress(), True).residuals, plain.residuals)


def test_ipls_takes_several_blocks_as_its_intervals():
    x, y = two_good_intervals()
    result = calibrate(
        study_of([x[:, :10], x[:, 10:12], x[:, 40:]], y), IntervalPls(n_components=3)
    )
    assert result.validation["selected"] == {"intervals": ["b"], "n_components": 2}


@pytest.mark.parametrize("filter", ["opls", "fearn"])
@pytest.mark.parametrize(("n", "p", "q"), [(20, 50, 1), (20, 50, 2), (50, 9, 3)])
def test_opls_is_the_textbook_model(filter, n, p, q):
    (x,), y = latent_blocks(n, (p,), q, n_factors=6, noise=0.3)
    study = study_of([x], y)
    x, y = x - x.mean(axis=0), y - y.mean(axis=0)
    v = np.linalg.qr(x.T @ y).Q

    def choose(_, deflated, residual, a):
        rest = (deflated - deflated @ v @ v.T).T
        orthogonal = rest if filter == "fearn" else rest @ deflated @ v
        return textbook.dominant(orthogonal if a < 3 else deflated.T @ residual)

    want = textbook.regress(x, y, 3 + q, choose)
    model = Opls(n_orthogonal=3, filter=filter).fit(study)
    assert_close(np.abs(model.weights[0]), np.abs(want.w), 1e-8)
    assert_close(model.coefficients[0], want.r @ want.c.T, 1e-8)
    orthogonal = model.weights[0][:, :3]
    assert (orthogonal.max(axis=0) == np.abs(orthogonal).max(axis=0)).all()


@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_opls_with_one_response_predicts_as_pls(noise):
    study = study_of(*ill_conditioned(noise))
    opls, pls = (calibrate(study, m) for m in (Opls(n_orthogonal=11), Pls(n_components=12)))
    for name in ("fitted", "cv_predictions"):
        assert_close(opls.findings.tables[name].values, pls.findings.tables[name].values, 1e-7)


@pytest.mark.parametrize("filter", ["opls", "fearn"])
def test_opls_stops_filtering_when_nothing_orthogonal_is_left(filter):
    result = calibrate(simulated(widths=(3,)), Opls(n_orthogonal=5, filter=filter))
    assert result.validation["selected"] == {"n_components": 1, "n_orthogonal": 2}


@pytest.mark.parametrize("method", [SoPls(), IntervalPls(), Opls()])
def test_each_classifies_with_its_counts_left_out(method):
    blocks, y = latent_blocks(45, (20, 10), n_factors=2)
    result = calibrate(study_of(blocks, classes_of(y)), method)
    assert result.findings.summary["balanced_error"] < 0.25
    assert result.findings.tables["cv_confusion"].values.sum(axis=1).tolist() == [15] * 3
