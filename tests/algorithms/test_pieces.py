"""A validation that is done in pieces, against the same in one."""

import numpy as np
import pytest

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import pack, unpack
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.sopls import SoPls
from algorithms.resampling.cross_validation import cross_validate
from algorithms.simulate import latent_blocks
from algorithms.validation import pieces
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from algorithms.validation.pieces import pieces_of
from tests.support.studies import assert_close, classes_of, study_of

BLOCKS, Y = latent_blocks(24, (30, 8), noise=0.3)
MSC = {"steps": (ScatterCorrection(),)}
CASES = {
    "folds": (Y, MSC, Pls(n_components=3), Validation("loo")),
    "repeats": (classes_of(Y), {}, Pls(n_components=2), Validation(folds=4, repeats=5)),
    "a count to choose": (Y, MSC, Pls(), Validation(folds=4, repeats=2)),
    "a grid": (
        classes_of(Y),
        {},
        Pls(),
        Validation(folds=5, grid={"priors": ["equal", "proportional"]}),
    ),
    "outer folds": (Y, {}, SoPls(max_components=2), Validation(folds=5)),
}


def in_pieces(make, fit):
    """A calibration that has been given all the pieces, each from a calibration of its own."""
    drawn, start = [], 0
    for steps in pieces_of(make(), fit).cut(3):
        own, progress = pieces_of(make(), fit), Progress()
        drawn += unpack(*pack(own.draw(own.within(range(start, start + steps)), progress)))
        start += steps
    calibration, progress = make(), Progress()
    return calibration, pieces_of(calibration, fit).supply(drawn, progress), progress, start


@pytest.fixture
def _always(monkeypatch):
    monkeypatch.setattr(pieces, "LEAST_SECONDS", 0)
    monkeypatch.setattr(pieces, "LEAST_RATIO", 0)


@pytest.mark.usefixtures("_always")
@pytest.mark.parametrize("name", CASES)
def test_a_fit_has_the_same_bits(name):
    y, recipe, method, validation = CASES[name]

    def make():
        return Calibration(study_of(BLOCKS, y, **recipe), method, validation)

    calibration, rest, progress, steps = in_pieces(make, fit=True)
    assert len(calibration.outer_predictions) == len(calibration.outer_folds)
    assert calibration.outer_predictions or calibration.tuner.folds.known
    whole = Progress()
    results = calibration.run(rest), make().run(whole)
    got, want = (
        pack([r.model, r.findings.tables, r.findings.summary, r.validation]) for r in results
    )
    assert got[0] == want[0]
    for key, values in want[1].items():
        np.testing.assert_array_equal(got[1][key], values)
    assert progress.done == progress.total == whole.total - steps


@pytest.mark.usefixtures("_always")
def test_a_cross_validation_is_left_nothing_to_fit(monkeypatch):
    def make():
        return Calibration(study_of(BLOCKS, Y, **MSC), Pls(), Validation(folds=4, repeats=2))

    want, (calibration, rest, *_) = cross_validate(make(), Progress()), in_pieces(make, fit=False)
    monkeypatch.delattr(Pls, "extract")
    got = cross_validate(calibration, rest)
    assert got.summary["selected"] == want.summary["selected"] != {"n_components": 17}
    for name, table in want.tables.items():
        assert_close(got.tables[name].values, table.values)


@pytest.mark.usefixtures("_always")
def test_a_fold_that_fails_in_a_piece_fails_the_fit():
    holed = BLOCKS[0].copy()
    holed[1:, 0] = np.nan

    def make():
        return Calibration(study_of([holed], Y, fill_holes=True), Pls(n_components=2), Validation())

    calibration, rest, *_ = in_pieces(make, fit=True)
    with pytest.raises(InputError, match="no value among the training samples"):
        calibration.run(rest)


def test_only_what_pays_is_shared():
    def shared(method, fit=True, repeats=500):
        validation = Validation(repeats=repeats)
        return pieces_of(Calibration(study_of(BLOCKS, Y, **MSC), method, validation), fit)

    assert shared(Pls(n_components=3)).cut(7) == [715, 714, 714, 715, 714, 714, 714]
    assert shared(Pls(n_components=3), repeats=5) is None
    assert shared(Pls()) is None  # half is the chosen count's diagnostics
    assert shared(Pls(), fit=False) is not None
