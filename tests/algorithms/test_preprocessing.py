import numpy as np
import pytest
from scipy.signal import savgol_filter

from algorithms.base.errors import InputError
from algorithms.data import preprocessing as steps
from algorithms.data.preprocessing import run_steps
from tests.support.studies import assert_close, study_of

ROWS = np.random.default_rng(0).uniform(1, 2, (5, 30)) + np.linspace(0, 3, 30)
AXIS = np.arange(30)


def msc(x):
    slope, offset = np.polyfit(ROWS.mean(axis=0), x, 1)
    return (x - offset) / slope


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
