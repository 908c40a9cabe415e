"""Every fast path against the plain refit loop."""

import numpy as np
import pytest

from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.regression.batched import space
from algorithms.methods.regression.batched.operators import GramOperator
from algorithms.methods.regression.batched.rows import CrossProductRows, DowndatedRows
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.simulate import latent_blocks
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, classes_of, ill_conditioned, simulated, study_of

METHODS = [
    Pls(n_components=5),
    Rosa(n_components=5, combinations=[["a", "b"]]),
    SoPls(block_components={"a": 3, "b": 2}),
    Opls(n_orthogonal=2, n_components=2),
]


def compare(method, study, tolerance=1e-9, **validation):
    (folds,) = Validation(**validation).partitions(study, 0)
    progress = Progress()
    fast = method.hold_out(study, folds, progress, diagnose=True)
    plain = Method.hold_out(method, study, folds, Progress(), diagnose=True)
    assert progress.done == len(folds)
    assert sorted(fast.components) == sorted(plain.components)
    centre = study.target.values.mean(axis=0)
    assert_close(fast.values - centre, plain.values - centre, tolerance)
    assert_close(fast.t2, plain.t2, 100 * tolerance)
    assert_close(fast.residuals, plain.residuals, 100 * tolerance)
    np.testing.assert_allclose(fast.probabilities, plain.probabilities, atol=1e3 * tolerance)
    return fast


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", ["none", "standard", "pareto"])
@pytest.mark.parametrize(("widths", "q"), [((60, 45), 1), ((60, 3), 3), ((4, 5), 2)])
def test_folds_of_every_shape(method, scale, widths, q):
    study = simulated(23, widths, q, scale=scale, weight="frobenius", y_scale=scale)
    compare(method, study, folds=5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", ["none", "standard"])
@pytest.mark.parametrize(("count", "kind"), [(25, DowndatedRows), (4, CrossProductRows)])
def test_the_folds_of_a_tall_study_are_downdated(method, scale, count, kind):
    study = simulated(90, (4, 3), 2, scale=scale, weight="frobenius")
    (folds,) = Validation(folds=count).partitions(study, 0)
    assert isinstance(next(space.fold_stacks(study, folds, 5, True))[1].rows, kind)
    compare(method, study, folds=count)


def test_wide_blocks_go_through_their_gram_matrix_and_are_sure_of_it():
    study = simulated(20, (300,))
    (folds,) = Validation("loo").partitions(study, 0)
    _, first = next(space.fold_stacks(study, folds, 5, True))
    assert isinstance(first.operators[0], GramOperator)
    assert not Pls(n_components=5).extract(first).unsure.any()


@pytest.mark.parametrize("method", [Pls, Rosa])
@pytest.mark.parametrize("noise", [1e-2, 1e-3, 1e-4, 1e-7])
def test_ill_conditioned_spectra_with_many_components(method, noise):
    compare(method(n_components=16), study_of(*ill_conditioned(noise)), 1e-6, folds=4)


@pytest.mark.parametrize("folds", [5, 22])
@pytest.mark.parametrize("noise", [1e-2, 1e-3, 1e-4, 1e-6])
def test_ill_conditioned_tall_spectra(noise, folds):
    compare(Pls(n_components=14), study_of(*ill_conditioned(noise, 130, 20)), 1e-6, folds=folds)


@pytest.mark.parametrize("scale", ["none", "standard"])
@pytest.mark.parametrize(("n", "widths"), [(16, (30, 1)), (60, (5, 1))])
def test_a_variable_and_a_block_that_are_constant_within_one_fold(scale, n, widths):
    blocks, y = latent_blocks(n, widths)
    for block in blocks:
        block[:, 0] = 0.1
        block[3, 0] = 7.0
    study = study_of(blocks, y, scale=scale, weight="frobenius")
    for folds in (4, n):
        assert np.isfinite(compare(Pls(n_components=3), study, folds=folds).values).all()


@pytest.mark.parametrize("scale", ["none", "standard"])
def test_one_wild_sample_costs_the_other_folds_no_digits(scale):
    blocks, y = latent_blocks(15, (40,))
    blocks[0][4] *= 1e9
    study = study_of(blocks, y, scale=scale, weight="frobenius")
    fast = compare(Pls(n_components=3), study, scheme="loo")
    plain = Method.hold_out(Pls(n_components=3), study, [np.array([5])], Progress())
    assert_close(fast.values[:, 5], plain.values[:, 5], 1e-5)


def test_a_response_that_is_constant_within_one_fold_is_predicted_by_it():
    blocks, _ = latent_blocks(10, (20,))
    y = np.full((10, 1), 0.3)
    y[2] = 5.0
    result = compare(Pls(n_components=2), study_of(blocks, y, y_scale="standard"), scheme="loo")
    assert_close(result.values[:, 2], [[0.3], [0.3]])


@pytest.mark.parametrize("method", [Pls, Rosa])
def test_folds_that_run_out_of_rank(method):
    blocks, _ = latent_blocks(14, (30, 20), n_factors=3, noise=0)
    study = study_of(blocks, np.random.default_rng(0).normal(size=(14, 1)))
    (folds,) = Validation(folds=7).partitions(study, 0)
    result = method(n_components=6).hold_out(study, folds, Progress())
    assert result.components == [3] * 7
    assert (result.values[2:] == result.values[2]).all()


@pytest.mark.parametrize("priors", ["equal", "proportional"])
@pytest.mark.parametrize(("n", "widths"), [(32, (50, 4)), (70, (4, 3))])
def test_classifiers(priors, n, widths):
    blocks, y = latent_blocks(n, widths, noise=1)
    study = study_of(blocks, classes_of(y), y_scale="standard")
    compare(Rosa(n_components=4, priors=priors), study, scheme="loo")


def test_steps_that_learn_and_filled_holes_are_learned_in_each_fold():
    blocks, y = latent_blocks(18, (25,))
    blocks[0] += np.linspace(0, 30, 25)
    blocks[0][[1, 5], [2, 9]] = np.nan
    study = study_of(blocks, y, steps=(ScatterCorrection(),), fill_holes=True)
    compare(Pls(n_components=3), study, folds=3)


def test_small_stacks_give_the_same_answer(monkeypatch):
    monkeypatch.setattr(space, "STACK_CELLS", 3000)
    compare(Pls(n_components=4), simulated(), scheme="loo")


@pytest.mark.parametrize("scale", ["none", "standard"])
def test_a_held_out_sample_has_no_say_in_its_fold(scale):
    blocks, y = latent_blocks(20, (40, 5))
    fold, results = [np.array([0, 1])], []
    for _ in range(2):
        study = study_of([x.copy() for x in blocks], y.copy(), scale=scale, weight="frobenius")
        results.append(Rosa(n_components=4).hold_out(study, fold, Progress()).values[:, 0])
        blocks[0][1] *= 5
        y[:2] += 10
    assert_close(*results)
