import numpy as np
import pytest
from scipy.signal import savgol_filter

from algorithms.base.state import pack, unpack
from algorithms.data import preprocessing as steps
from algorithms.data.axes import axis_of
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study
from algorithms.methods.regression.intervals import divide
from tests.support.studies import assert_close

EVEN = np.arange(900, 1140, 4)
CUT = np.r_[900:1020:4, 1100:1220:4]
UNEVEN = np.r_[900:1020:4, 1020:1500:16]
ROWS = np.random.default_rng(0).uniform(1, 2, (4, 60)) + np.sin(np.arange(60) / 3)
FILTERS = [steps.SavitzkyGolay(7, 2, 1), steps.Detrend(), steps.Baseline()]
STEPS = [*FILTERS, steps.ExtendedScatterCorrection()]


def block_on(x, rows, *chain):
    return Block("a", list("abcd")[: len(rows)], [str(v) for v in x], rows, Recipe(chain))


def treated(step, x, rows=ROWS):
    """By the step as it comes back from storage."""
    return unpack(*pack(block_on(x, rows, step).prepared.preprocessor)).preprocess(rows)[0]


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("x", [EVEN, EVEN[::-1], np.round(np.linspace(850, 1050, 60), 2)])
def test_an_ordered_even_axis_is_the_column_order(step, x):
    assert np.array_equal(treated(step, x), step.learn(ROWS).apply(ROWS))


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("x", [EVEN, CUT, UNEVEN])
def test_the_order_of_the_columns_changes_nothing(step, x):
    for order in (np.argsort(x.astype(str)), np.random.default_rng(1).permutation(60)):
        assert_close(treated(step, x[order], ROWS[:, order]), treated(step, x)[:, order])


@pytest.mark.parametrize("step", FILTERS)
@pytest.mark.parametrize("x", [CUT, CUT[::-1]])
def test_nothing_crosses_a_gap(step, x):
    assert_close(treated(step, x), np.hstack([step.apply(half) for half in np.hsplit(ROWS, 2)]))


def test_uneven_steps_use_the_true_positions():
    u = (UNEVEN - 1100.0) / 4  # in median steps
    rows = np.array([u**2 + 3 * u, 5 - u])
    assert_close(treated(steps.SavitzkyGolay(7, 2, 1), UNEVEN, rows), [2 * u + 3, 0 * u - 1])
    assert_close(treated(steps.SavitzkyGolay(7, 3, 2), UNEVEN, rows), [0 * u + 2, 0 * u])
    assert_close(
        treated(steps.Detrend(), UNEVEN, rows + ROWS[:2]), treated(steps.Detrend(), UNEVEN)[:2]
    )


@pytest.mark.parametrize(
    ("x", "sizes"),
    [
        (np.r_[0:10, 14:24], [20]),
        (np.r_[0:10, 15:25], [10, 10]),
        (np.r_[0:10, 10:100:9], [20]),  # a coarser detector
        (np.r_[0:10, 50, 90:100], [10, 1, 10]),
        (np.r_[0:10, 9:19], [10, 10]),
        (np.r_[0, 50:60], [1, 10]),
    ],
)
def test_where_the_gaps_are(x, sizes):
    assert [len(run.columns) for run in axis_of([str(v) for v in x]).runs] == sizes


def test_a_short_run_gets_a_short_window():
    x = np.r_[0:54, 100:105, 200]
    rows = treated(steps.SavitzkyGolay(11, 2, 1), x)
    assert_close(rows[:, 54:59], savgol_filter(ROWS[:, 54:59], 5, 2, 1))
    assert not rows[:, 59].any()


def test_intervals_follow_the_axis_and_stop_at_gaps():
    x = np.random.default_rng(0).permutation(np.r_[0:40, 100:120])
    study = Study((block_on(x, ROWS),))
    found = [x[interval.columns].tolist() for interval in divide(study, 3).values()]
    assert found == [list(range(start, start + 20)) for start in (0, 20, 100)]
    assert x[divide(study, [[5, 8]])["1"].columns].tolist() == [5, 6, 7, 8]
    assert [len(interval.columns) for interval in divide(study, 2).values()] == [40, 20]
