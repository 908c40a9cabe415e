"""Work that is spread over threads, against the same work in one piece."""

import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.base import threads
from algorithms.base.state import pack
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, ill_conditioned, simulated, study_of


@pytest.fixture(autouse=True, scope="module")
def _cut_small_work_too():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threads, "LEAST_WORK", 64)
        yield
    threads.use(None)


def numbers(count, make_study, method):
    threads.use(count)
    result = Calibration(make_study(), method, Validation(folds=4)).run()
    return list(pack([result.model, result.findings.tables])[1].values())


@pytest.mark.parametrize(
    ("make_study", "method", "tolerance"),
    [
        (lambda: simulated(30, (400, 6), 2), Rosa(n_components=4), 1e-9),
        (lambda: simulated(30, (400, 6), scale="standard"), Pls(n_components=4), 1e-9),
        (lambda: simulated(200, (12, 6)), Pls(n_components=4), 1e-9),
        (lambda: study_of(*ill_conditioned(1e-3)), Pls(n_components=12), 1e-6),
        (lambda: study_of(*ill_conditioned(1e-3, 130, 20)), Pls(n_components=12), 1e-6),
    ],
    ids=["wide", "scaled", "tall", "ill-conditioned", "ill-conditioned and tall"],
)
def test_the_number_of_threads_changes_no_bit(make_study, method, tolerance):
    whole, one, three = (numbers(threads, make_study, method) for threads in (None, 1, 3))
    for uncut, alone, spread in zip(whole, one, three, strict=True):
        np.testing.assert_array_equal(spread, alone)
        assert_close(spread, uncut, tolerance)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 3), st.integers(1, 9), st.integers(1, 70))
def test_products_of_any_shape(stack, n, p):
    threads.use(2)
    random = np.random.default_rng(0)
    vectors, matrix = random.normal(size=(stack, 2, n)), random.normal(size=(n, p))
    np.testing.assert_allclose(threads.times(vectors, matrix), vectors @ matrix, atol=1e-13)
    assert_close(threads.gram(matrix), matrix @ matrix.T, 1e-14)


def test_threads_run_together_and_keep_the_error_state():
    threads.use(2)
    both = threading.Barrier(2, timeout=30)

    def divide(_):
        both.wait()
        return np.ones(1) / 0

    with np.errstate(divide="raise"), pytest.raises(FloatingPointError):
        threads.each(divide, range(2), 1000)
    assert threads.each(lambda a: threads.each(abs, [a, -a], 1000), [1, 2], 1000) == [
        [1, 1],
        [2, 2],
    ]
