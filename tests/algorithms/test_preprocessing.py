import numpy as np
import pytest
from pybaselines import Baseline
from scipy.signal import savgol_filter
from scipy.stats import gmean

from algorithms.base.errors import InputError
from algorithms.data import preprocessing as steps
from algorithms.data.preprocessing import run_steps
from tests.support.studies import assert_close, study_of

ROWS = np.random.default_rng(0).uniform(1, 2, (5, 30)) + np.linspace(0, 3, 30)
AXIS = np.arange(30)


def msc(x):
    slope, offset = np.polyfit(ROWS.mean(axis=0), x, 1)
    return (x - offset) / slope


def emsc(x):
    design = np.column_stack([ROWS.mean(axis=0), np.vander(AXIS, 3)])
    slope, *polynomial = np.linalg.lstsq(design, x)[0]
    return (x - np.polyval(polynomial, AXIS)) / slope


def pqn(x):
    totals = ROWS.sum(axis=1, keepdims=True)
    return x / np.median(x / np.median(ROWS / totals * np.median(totals), axis=0))


@pytest.mark.parametrize(
    ("step", "definition"),
    [
        (steps.StandardNormalVariate(), lambda x: (x - x.mean()) / x.std(ddof=1)),
        (steps.ScatterCorrection(), msc),
        (steps.SavitzkyGolay(7, 3, 2), lambda x: savgol_filter(x, 7, 3, 2)),
        (steps.Detrend(3), lambda x: x - np.polyval(np.polyfit(AXIS, x, 3), AXIS)),
        (steps.Normalize("l1"), lambda x: x / x.sum()),
        (steps.Normalize(), lambda x: x / np.sqrt(x @ x)),
        (steps.Normalize("max"), lambda x: x / x.max()),
        (steps.Logarithm(2, 1), lambda x: np.log2(x + 1)),
        (steps.ExtendedScatterCorrection(), emsc),
        (steps.QuotientNormalization(), pqn),
        (steps.Absorbance(), lambda x: np.log10(1 / x)),
        (steps.Absorbance(percent=True), lambda x: np.log10(100 / x)),
        (steps.CentredLogRatio(1), lambda x: np.log((x + 1) / gmean(x + 1))),
        (steps.Baseline(smoothness=50), lambda x: x - Baseline().asls(x, lam=50, p=0.01)[0]),
    ],
)
def test_each_step_follows_its_definition(step, definition):
    rows, learned, faults = run_steps([step], ROWS, learn=True)
    assert not faults
    assert_close(rows, [definition(x) for x in ROWS])
    assert_close(run_steps(learned, ROWS[:1])[0], rows[:1])


def test_a_failed_row_leaves_the_others_alone():
    chain, rows = [steps.Logarithm(), steps.SavitzkyGolay()], ROWS.copy()
    rows[2, 0] = -1
    result, _, faults = run_steps(chain, rows)
    assert list(faults) == [2]
    assert_close(result[3], run_steps(chain, ROWS)[0][3])


def test_a_flat_training_sample_is_named():
    rows = ROWS.copy()
    rows[1] = 0.1
    with pytest.raises(InputError, match=r"block 'a', sample '2'.*snv"):
        study_of([rows], steps=(steps.StandardNormalVariate(),)).check()


def test_rounding_left_by_a_step_is_not_scaled_up():
    rows = ROWS.copy()
    rows[:, :12] = rows[:, :1]  # a flat stretch, whose derivative is zero but for rounding
    study = study_of([rows], steps=(steps.SavitzkyGolay(5, 2, 1),), scale="standard")
    assert np.flatnonzero(study.blocks[0].prepared.constant).tolist() == list(range(10))


def test_pqn_undoes_dilution_whatever_the_zeros_and_one_large_peak():
    learned = steps.QuotientNormalization().learn(ROWS)
    sample = learned.reference.copy()
    sample[:18], sample[20] = 0, 500
    assert_close(learned.apply(sample[None] / 7)[0], sample)


@pytest.mark.parametrize(
    "step",
    [
        steps.ExtendedScatterCorrection(),
        steps.QuotientNormalization(),
        steps.Absorbance(),
        steps.CentredLogRatio(),
    ],
)
def test_a_row_of_zeros_is_a_fault_of_that_row(step):
    assert run_steps([step.learn(ROWS)], ROWS * [[1], [0], [1], [1], [1]])[2] == {1: step.failure}


@pytest.mark.parametrize("method", ["asls", "arpls", "airpls"])
@pytest.mark.parametrize("p", [200, 3000])
def test_the_default_baseline_leaves_a_peak_at_any_resolution(method, p):
    x = np.linspace(-1, 1, p)
    peak = np.exp(-((x / 0.03) ** 2)) + np.random.default_rng(0).normal(0, 0.005, p)
    rows, _, faults = run_steps(
        [steps.Baseline(method)], np.array([peak + 3 + x + x**2 / 4, 0 * x])
    )
    assert not faults
    assert np.abs(rows - [peak, 0 * x]).max() < 0.1
