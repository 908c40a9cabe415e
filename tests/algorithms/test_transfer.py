"""Calibration transfer, against identities and on simulated instruments."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import chdtrc
from sklearn.linear_model import Ridge

from algorithms.base.progress import Progress
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study, indicators
from algorithms.methods.regression.pls import Pls
from algorithms.transfer import averaging, cost, standardisation
from algorithms.transfer.affine import average
from algorithms.transfer.axes import Interpolation
from algorithms.transfer.channels import Channels
from algorithms.transfer.model import transferred
from algorithms.transfer.paired import PairedTransfer
from algorithms.transfer.standardisation import Pairs, Population
from algorithms.transfer.standards import Moved, Samples
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from benchmarks.transfer import one_pair
from tests.support.spectrometers import Spectrometer, mixtures, references, second_instrument

TRAINING, NEW = mixtures(40), mixtures(300, seed=1)
FIRST = Spectrometer().measure(TRAINING)
NAMES, X = list(FIRST), FIRST.to_numpy()
Y = references(TRAINING).to_numpy()[:, :1]
IDS = list(TRAINING.index)


def pairs_of(second, rows=slice(10)):
    population = Population(X.mean(axis=0), (X - X.mean(axis=0)) / np.sqrt(len(X)))
    return Pairs(X[rows], second[rows], Channels.of(NAMES, X, np.ones(60, bool)), population)


def calibrated(x=X, response=None, recipe=None):
    block = Block("x", IDS, NAMES[: x.shape[1]], x, recipe or Recipe())
    study = Study((block,), response or Block("y", IDS, ["fat"], Y), response is not None)
    return Calibration(study, Pls(n_components=5), Validation()).run().model


def move(model, second, x=X, rows=None):
    names, rows = NAMES[: x.shape[1]], np.arange(10) if rows is None else rows
    moved = Moved(0, "x", names, Interpolation.between(names, names, "x"))
    first, other, training = (
        Samples([IDS[i] for i in some], [values[some]], some)
        for values, some in ((x, rows), (second, rows), (x, np.arange(len(x))))
    )
    stage, found = PairedTransfer(model, [moved], first, other, training).checked().run()
    return transferred(model, [stage]), found


def test_the_blind_filter_is_a_refit_with_a_repeatability_file():
    second = second_instrument().measure(TRAINING).to_numpy()
    pairs, noise = pairs_of(second), 0.01
    metric = pairs.metric(detail=False).toarray()
    x, y = (X - X.mean(axis=0)) @ metric / np.sqrt(40), (Y - Y.mean())[:, 0] / np.sqrt(40)
    file = pairs.differences @ metric / np.sqrt(9)
    ridge = Ridge(noise * (file**2).sum() / 10, fit_intercept=False, solver="svd")
    refit = ridge.fit(np.vstack([x, file]), np.r_[y, np.zeros(10)]).coef_
    least_squares = np.linalg.lstsq(x, y, rcond=1e-10)[0]

    filtered = standardisation.blind(pairs, noise, False, True).for_values(second[10:])
    shifted = second[10:] + (X - second)[:10].mean(axis=0)
    assert_allclose(
        (filtered - X.mean(axis=0)) @ metric @ least_squares,
        (shifted - X.mean(axis=0)) @ metric @ refit,
        atol=1e-6,
    )


def test_direct_and_piecewise_standardisation_are_ridge_regressions():
    second = second_instrument().measure(TRAINING).to_numpy()
    pairs, gaps = pairs_of(second), (X - second)[:10]

    def ridged(x, y, share):
        penalty = share * ((x[:10] - x[:10].mean(axis=0)) ** 2).sum()
        return Ridge(penalty).fit(x[:10], y).predict(x)

    weighted = second @ pairs.metric(detail=False)
    found = standardisation.direct(pairs, 0.1, False)(second)
    assert_allclose(found, second + ridged(weighted, gaps, 0.1 / 10), atol=1e-10)
    found = standardisation.piecewise(pairs, 0.1)(second)[:, 20]
    assert_allclose(found, second[:, 20] + ridged(second[:, 18:23], gaps[:, 20], 0.1 / 5))


def test_smooth_windows_undo_a_shift_and_a_gain_from_three_standards():
    first, second = (
        Spectrometer(noise=0, **faults).measure(TRAINING).to_numpy()
        for faults in ({}, {"shift": 5, "gain": 1.1})
    )
    pairs = replace(pairs_of(second, slice(3)), first=first[:3])
    smooth, plain = standardisation.smooth_piecewise(pairs, 0), standardisation.bias(pairs)
    assert np.std(smooth(second) - first) < 0.1 * np.std(plain(second) - first)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([1e-6, 1.0, 1e6]))
def test_an_average_of_maps_is_one_map_whatever_the_units(seed, unit):
    second = second_instrument(seed=seed).measure(TRAINING).to_numpy()
    random, plain = np.random.default_rng(seed), pairs_of(second)
    population = Population(unit * plain.population.mean, unit * plain.population.root)
    scaled = Pairs(unit * plain.first, unit * plain.second, plain.channels, population)
    every = standardisation.candidates(spectrum=True)
    some, shares = random.choice(every, 4), random.dirichlet(np.ones(4))
    expected = sum(w * c(plain).for_values(second) for c, w in zip(some, shares, strict=True))
    found = average([(c(scaled).for_values, w) for c, w in zip(some, shares, strict=True)])
    assert_allclose(found(unit * second) / unit, expected, atol=1e-6)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.booleans())
def test_interpolation_is_exact_for_cubics_and_crosses_no_gap(seed, wavenumbers):
    random = np.random.default_rng(seed)
    points = np.r_[990:1300:7, 1500:1710:9] + random.uniform(-1, 1)
    ours, cubic = np.r_[1000:1290:5.0, 1510:1700:5.0], np.polynomial.Polynomial(random.random(4))
    points = random.permutation(points)
    names = [repr(x) for x in (1e7 / points if wavenumbers else points).tolist()]
    found = Interpolation.between([*names, "operator"], [f"{x:g}" for x in ours], "x")

    def curve(x):
        return cubic(x / 1000) + 100 * (x > 1400)

    read = points[[names.index(name) for name in found.variables]]
    assert_allclose(found.map(curve(read)[None])[0], curve(ours))
    assert len(found.warnings) == wavenumbers


def test_a_constant_difference_is_undone_exactly_and_costs_nothing():
    model, offset = calibrated(), np.sin(np.arange(60) / 9)
    moved, _ = move(model, X + offset)
    new = Spectrometer(seed=3).measure(NEW).to_numpy()
    ours, theirs = model.predict([new]), moved.predict([new + offset])
    assert_allclose(theirs.projection.values, ours.projection.values, atol=1e-6)
    assert_allclose(theirs.margins, ours.margins, atol=1e-6)
    assert_allclose([moved.limits.t2, moved.limits.q], [model.limits.t2, model.limits.q], rtol=1e-4)


def test_a_held_out_standard_has_no_part_in_its_own_transfer():
    model, second = calibrated(), second_instrument().measure(TRAINING).to_numpy()
    moved, rows = Moved(0, "x", NAMES, Interpolation.between(NAMES, NAMES, "x")), np.arange(10)
    groups = np.r_[np.arange(39), 0]  # the last training sample is a replicate of the first

    def held_out(x):
        first, other = (Samples(IDS[:10], [values[rows]], rows) for values in (x, second))
        (block,) = PairedTransfer(model, [moved], first, other, Samples(IDS, [x], groups)).blocks
        return block.hold_out(Progress())

    changed = X.copy()
    changed[[0, 39]] += 0.01 * np.sin(np.arange(60) / 9)
    before, after = held_out(X), held_out(changed)
    assert_allclose(after[:, :, 0], before[:, :, 0], atol=1e-9)
    assert np.abs(after - before)[:, :, 1].max() > 1e-4


def test_limits_and_intervals_hold_on_the_new_instrument():
    found = np.mean([one_pair(seed, [(10, False), (10, True)]) for seed in range(8)], axis=0)
    before, after, flagged, inside = found.T
    assert (after < before / 10).all()
    assert (flagged < 0.04).all()
    assert ((inside > 0.92) & (inside < 0.995)).all()


def test_limits_from_ten_standards_flag_about_one_in_a_hundred():
    random = np.random.default_rng(0)
    for freedom in (1, 4, 30):
        draws = random.chisquare(freedom, (300, 10, 1)).repeat(3, axis=2)
        limits = [cost.limits_for(standards, 10).q for standards in draws]
        assert 0.001 < chdtrc(freedom, limits).mean() < 0.02


def test_weights_go_to_what_works_and_never_to_what_failed():
    errors = np.random.default_rng(0).normal(size=(10, 2)) * np.array([1, 1, 5, 0.1])[:, None, None]
    errors[3, 4, 0] = np.nan
    assert_allclose(averaging.shares(errors, 10), [0.5, 0.5, 0, 0])
    assert_allclose(averaging.shares(np.zeros((3, 10, 2)), 10), [1, 0, 0])


def test_a_noisier_instrument_makes_a_classifier_less_sure():
    labels = np.where(TRAINING["fat"] > 1, "rich", "lean").tolist()
    model, noisy = calibrated(X, indicators("y", IDS, labels, Recipe())), Spectrometer(noise=0.1)
    moved, _ = move(model, noisy.measure(TRAINING).to_numpy(), rows=np.arange(20))
    new, truth = [noisy.measure(NEW).to_numpy()], (NEW["fat"] > 1).to_numpy()
    rich = moved.predict(new).projection.probabilities[:, 1]
    plain = model.predict(moved.standardise(new)).projection.probabilities[:, 1]
    assert np.abs(rich - 0.5).mean() < np.abs(plain - 0.5).mean()
    assert np.maximum(rich, 1 - rich).mean() == pytest.approx(
        ((rich > 0.5) == truth).mean(), abs=0.06
    )


def test_a_table_with_holes_is_corrected_variable_by_variable():
    random = np.random.default_rng(0)
    mixing, units = random.normal(size=(5, 12)), 10.0 ** random.integers(-3, 4, 12)
    x, new = (
        (s.to_numpy() @ mixing + random.normal(0, 0.01, (len(s), 12))) * units
        for s in (TRAINING, NEW)
    )
    x[20:, 3][::4] = new[0, 3] = np.nan
    gains, model = (
        random.uniform(0.7, 1.4, 12),
        calibrated(x, None, Recipe((), "standard", "none", True)),
    )
    moved, _ = move(model, x * gains + units, x)
    ours, theirs = model.predict([new]), moved.predict([new * gains + units])
    assert theirs.errors == {}
    assert np.std(theirs.projection.values - ours.projection.values) < 0.05
    assert theirs.margins[0] > theirs.margins[1:].mean()
