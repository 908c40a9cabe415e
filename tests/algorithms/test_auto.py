"""What `auto` searches, what it settles on, and whether it tells the truth about that."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms import Auto as AutoEstimator
from algorithms import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import pack, unpack
from algorithms.data.block import Recipe
from algorithms.data.preprocessing import Detrend, StandardNormalVariate
from algorithms.methods.auto import search
from algorithms.methods.auto.pool import Pool
from algorithms.methods.auto.recipes import is_spectrum
from algorithms.methods.auto.search import Auto
from algorithms.methods.auto.weights import DRAWS, MOST_MEMBERS, Selector
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.resampling.cross_validation import cross_validate
from algorithms.simulate import latent_blocks, spectra
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, classes_of, study_of


@pytest.fixture(autouse=True)
def _short_search(monkeypatch):
    monkeypatch.setattr(search, "budget", lambda study: 0.25)


def calibration(study, **options):
    return Calibration(study, Auto(**options), Validation(folds=4))


def scattered(n, seed=0):
    """Spectra with a gain and an offset of their own. The response is the third band."""
    random = np.random.default_rng(seed)
    amounts = random.uniform(0.8, 1.2, (n, 5))
    amounts /= amounts.sum(axis=1, keepdims=True)
    x = spectra(amounts, 90, width=0.04, noise=2e-4, seed=seed)
    return x * random.uniform(0.5, 2, (n, 1)) + random.uniform(0, 1, (n, 1)), amounts[:, 2:3]


@cache
def on_spectra():
    x, y = scattered(440)
    noise = np.random.default_rng(1).normal(size=(440, 6))
    study = study_of([x[:40], noise[:40]], y[:40])
    return study, calibration(study).run(), [x[40:], noise[40:]], y[40:]


def rmse(model, blocks, y):
    return np.sqrt(np.mean((model.predict(blocks).projection.values - y) ** 2))


def test_it_beats_plain_pls_and_quotes_its_true_error():
    _, result, new, y = on_spectra()
    summary, error = result.findings.summary, rmse(result.model, new, y)
    assert error < 0.5 * summary["plain_pls_error"]["y1"]
    assert 0.6 < summary["held_out_error"]["y1"] / error < 1.6
    assert summary["gain_over_pls"]["y1"] > 0.5
    assert sum(member["weight"] for member in summary["members"]) == pytest.approx(1)
    prediction = result.model.predict(new)
    assert 0.9 < np.mean(np.abs(prediction.projection.values - y) <= prediction.margins) < 1
    assert prediction.diagnosis.outlier.mean() < 0.06


def test_it_says_which_block_and_which_band_matter():
    _, result, _, _ = on_spectra()
    summary = result.findings.summary
    ours, without = summary["held_out_error"]["y1"], summary["without_block"]
    assert without["b"]["y1"] < 1.1 * ours < 0.2 * without["a"]["y1"]
    band = summary["regions"]["y1"][0]
    assert (band["block"], int(band["from"]) <= 45 <= int(band["to"])) == ("a", True)


def test_a_block_that_no_member_uses_is_checked_but_not_needed():
    (x,), y = latent_blocks(50, (8,), noise=0.01)
    other = np.random.default_rng(0).normal(size=(50, 30))
    model = calibration(study_of([x, other], y), ensemble=False).run().model
    assert [part.block for part in model.method.members[0].parts] == [0]
    whole = model.predict([x, other]).projection.values
    assert_close(model.predict([x, other * np.nan]).projection.values, whole)
    assert model.predict([x, other + 5]).diagnosis.outlying_blocks[:, 1].all()


def test_its_values_are_the_weighted_values_of_its_members():
    study, result, new, _ = on_spectra()
    average, total = result.model.method, 0
    for member, weight in zip(average.members, average.weights, strict=True):
        own = member.study(study)
        model = Calibration(own, member.method, None).run().model
        blocks = [new[part.block][:, part.columns(study)] for part in member.parts]
        total += weight * model.predict(blocks).projection.values
    assert_close(unpack(*pack(result.model)).predict(new).projection.values, total)


def test_a_sample_that_a_member_cannot_take_is_an_error_and_a_spike_an_outlier():
    _, result, (x, noise), _ = on_spectra()
    x = x[:3].copy()
    x[0], x[1, 30] = 1.0, x[1, 30] + 0.05
    prediction = result.model.predict([x, noise[:3]])
    assert list(prediction.errors) == [0]
    assert "snv" in prediction.errors[0]
    assert prediction.diagnosis.outlier[1]
    parts = result.model.contributions([x, noise[:3]])["q"]
    assert abs(parts[1].argmax() - 30) <= 3
    assert_close(parts[1:].sum(axis=1), prediction.diagnosis.q[1:])


def test_a_fault_in_one_block_leaves_the_others_q_alone():
    blocks, y = latent_blocks(50, (8, 6), n_factors=2)
    model = calibration(study_of([x[:40] for x in blocks], y[:40])).run().model
    sound = [x[40:] for x in blocks]
    usual = model.predict(sound).diagnosis.q_blocks
    for b in range(2):
        found = model.predict([x + 3 * (k == b) for k, x in enumerate(sound)]).diagnosis
        assert found.outlying_blocks[:, b].all()
        assert_close(found.q_blocks[:, 1 - b], usual[:, 1 - b])


def test_a_substance_that_does_not_matter_is_modelled_and_hides_no_fault():
    amounts = np.random.default_rng(0).uniform(0.1, 0.9, (240, 4))
    amounts[:40] = np.linalg.qr(amounts[:40] - amounts[:40].mean(axis=0))[0] * 1.5 + 0.5
    x = spectra(amounts, 40, width=0.04, noise=0.01)
    y = amounts[:40, :1] + np.random.default_rng(1).normal(0, 0.1, (40, 1))
    model = calibration(study_of([x[:40]], y, steps=(), fixed=("steps", "scale"))).run().model
    assert model.predict([x[40:]]).diagnosis.outlier.mean() < 0.1
    x[:, 19:21] += 0.1
    assert model.predict([x[40:]]).diagnosis.outlier.mean() > 0.95


def test_the_model_is_the_same_however_the_work_is_shared():
    study, whole, new, _ = on_spectra()
    pieces = [
        calibration(study).tuner.draw(units, Progress()) for units in (range(5), range(5, 12))
    ]
    last, progress = calibration(study), Progress()
    last.tuner.supply([unit for piece in pieces for unit in unpack(*pack(piece))])
    shared = last.run(progress)
    assert progress.done == progress.total == 2 * 4 + 1
    assert shared.findings.summary == whole.findings.summary
    assert (shared.model.predict(new).margins == whole.model.predict(new).margins).all()


def test_a_bootstrap_follows_the_importance_of_variables():
    study, result, _, _ = on_spectra()
    found = Bootstrap(study, result.model, 5).run()
    assert found.summary["failed"] == 0
    estimate, _, lower, upper = np.vstack(
        [found.tables[f"importance/{b}/y1"].values for b in "ab"]
    ).T
    assert estimate.sum() == pytest.approx(1)
    assert 0 < lower[estimate.argmax()] < upper[estimate.argmax()]


def test_kernels_find_a_curve_and_can_be_left_out():
    x = np.random.default_rng(0).uniform(-2, 2, (260, 3))
    y = np.sin(2 * x[:, :1]) + x[:, 1:2] ** 2 + x[:, 2:]
    curved, linear = (
        calibration(study_of([x[:90]], y[:90]), linear=k).run() for k in (False, True)
    )
    assert rmse(curved.model, [x[90:]], y[90:]) < 0.4 * rmse(linear.model, [x[90:]], y[90:])
    assert curved.findings.summary["holds_training_samples"]
    assert not linear.findings.summary["holds_training_samples"]
    assert "kernel" not in str(linear.findings.tables["leaderboard"].text)
    margins = curved.model.predict([np.array([[0, 0, 0], [4, 4, 4.0]])]).margins
    assert margins[1] > 3 * margins[0]


@pytest.mark.parametrize("classes", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_noise_gives_the_mean_and_a_warning(classes, seed):
    random = np.random.default_rng(seed)
    x, y = random.normal(size=(30, 60)), random.normal(size=(30, 1))
    result = calibration(study_of([x], classes_of(y, 2) if classes else y)).run()
    assert result.findings.summary["members"] == []
    assert any("Do not rely" in warning for warning in result.findings.warnings)
    said = result.model.predict([x[:5] + 1]).projection
    assert_close(said.probabilities if classes else said.values, 0.5 if classes else y.mean())


def test_a_rare_class_that_cannot_be_learned_leaves_the_others_be():
    x, y = scattered(140)
    labels = np.where(y[:, 0] > np.median(y), "high", "low")
    model = calibration(study_of([x[:40]], np.r_[["odd"] * 2, labels[2:40]])).run().model
    found = model.predict([x[40:]]).projection.probabilities[:, :2].argmax(axis=1)
    assert np.mean(np.array(model.responses)[found] == labels[40:]) > 0.85


@pytest.mark.parametrize("unit", [1e-12, 1e15])
def test_the_outlier_check_does_not_depend_on_the_units(unit):
    (x,), y = latent_blocks(30, (8,), n_factors=2)
    usual, other = (calibration(study_of([x * k], y)).run().model.limits for k in (1, unit))
    assert other.q == pytest.approx(usual.q)


def test_each_response_is_fitted_on_the_samples_that_have_it():
    (x,), y = latent_blocks(140, (8,), 2, noise=0.1)
    holed = y[:40].copy()
    holed[:20, 0] = holed[20:, 1] = np.nan  # no sample has both
    model = AutoEstimator(cv=4).fit(x[:40], holed)
    assert model.score(x[40:], y[40:]) > 0.97
    residuals = model.tables_["cv_predictions"].values - holed
    quoted = list(model.summary_["held_out_error"].values())
    assert_close(quoted, np.sqrt(np.nanmean(residuals**2, axis=0)))


def test_a_cross_validation_repeats_the_search_on_a_response_with_holes():
    (x,), y = latent_blocks(30, (5,), 2, noise=0.1)
    y[:8, 0] = np.nan
    study = study_of([x], y)
    study = replace(study, response=replace(study.response, recipe=Recipe(fill_holes=True)))
    anova = cross_validate(calibration(study), Progress()).summary["anova"]["responses"]
    assert [test["df"] for test in anova.values()] == [[1, 21], [1, 29]]
    assert all(test["p_value"] < 1e-3 for test in anova.values())


def test_classes_get_probabilities_that_they_earn():
    labels, right, sure = np.tile([0, 1, 2], 220), [], []
    for seed in range(4):  # 60 held-out samples give one study's accuracy only to 0.05 or so
        x = np.random.default_rng(seed).normal(size=(660, 100))
        x += 1.2 * np.repeat(np.eye(25)[labels], 4, axis=1)
        result = calibration(study_of([x[:60]], labels[:60].astype(str))).run()
        probabilities = result.model.predict([x[60:]]).projection.probabilities
        right.append(np.mean(probabilities.argmax(axis=1) == labels[60:]))
        sure.append(probabilities.max(axis=1).mean())
    assert min(right) > 0.7
    assert abs(np.mean(sure) - np.mean(right)) < 0.05
    tried = " ".join(result.findings.tables["leaderboard"].text["model"])
    assert "ddspls" in tried


def test_replicates_of_noise_are_no_model_once_they_are_declared():
    random, groups = np.random.default_rng(0), np.repeat(np.arange(15), 3)
    x = random.normal(size=(15, 30))[groups] + random.normal(0, 0.05, (45, 30))
    study = study_of([x], random.normal(size=(15, 1))[groups], groups=groups)
    assert Calibration(study, Auto(), Validation("groups", 5)).run().model.method.members == ()


def test_what_is_given_stays_fixed(monkeypatch):
    monkeypatch.setattr(search, "budget", lambda study: 100)
    x, y = scattered(40)

    def recipes(**given):
        study = study_of([x], y, **given)
        return [view.parts[0] for view in calibration(study).tuner._tasks[0].views]

    steps = (Detrend(1),)
    assert {(part.recipe.steps, part.stretch) for part in recipes(steps=steps)} == {(steps, None)}
    assert {part.recipe.scale for part in recipes(steps=steps)} == {"none", "standard"}
    assert {part.recipe.scale for part in recipes(scale="pareto")} == {"pareto"}
    assert {part.recipe.scale for part in recipes(fixed=("scale",))} == {"none"}
    assert len({repr(part) for part in recipes()}) > 40


def test_a_recipe_that_cannot_apply_drops_out():
    x, y = scattered(30)
    x[4] = 0.0
    with pytest.raises(InputError, match="snv"):
        study_of([x], y, steps=(StandardNormalVariate(),)).check()
    tried = calibration(study_of([x], y)).run().findings.tables["leaderboard"].text["model"]
    assert not [model for model in tried if "snv" in model]
    assert [model for model in tried if "savgol" in model]


@pytest.mark.parametrize(("n", "p"), [(10, 3), (10, 200), (30, 1), (6, 2)])
def test_small_studies_get_small_models(n, p):
    random = np.random.default_rng(0)
    y = np.r_[np.linspace(-2, 2, n), random.normal(size=100)][:, None]
    x = y * random.uniform(1, 2, p) + random.normal(0, 0.05, (n + 100, p))
    result = Calibration(study_of([x[:n]], y[:n]), Auto(), Validation()).run()
    assert rmse(result.model, [x[n:]], y[n:]) < 0.5 * y.std()


def test_spectra_are_known_by_their_smoothness():
    random, (x, y) = np.random.default_rng(0), scattered(20)
    (block,), order = study_of([x], y).blocks, random.permutation(90)
    names = [f"channel {j}" for j in range(90)]
    assert is_spectrum(replace(block, variables=names))
    assert not is_spectrum(replace(block, variables=names, values=x[:, order]))
    assert is_spectrum(replace(block, variables=list(map(str, order)), values=x[:, order]))
    by_abundance = random.poisson(np.geomspace(1000, 1, 90), (20, 90)).astype(float)
    assert not is_spectrum(replace(block, values=by_abundance))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 30), st.integers(4, 20))
def test_weights_are_few_add_up_and_ignore_the_samples_left_out(seed, candidates, n):
    random = np.random.default_rng(seed)
    errors, families = random.normal(size=(candidates, n, 2)), np.arange(candidates) // 2
    draws, rows = random.poisson(1, (DRAWS, n)).astype(float), np.arange(n) > 0
    allowed = (families != 1) | (candidates < 3)
    weights = Selector(errors, families, draws).weights(rows, allowed, average=True)
    assert weights.sum() == pytest.approx(1)
    assert np.count_nonzero(weights) == len(set(families[weights > 0])) <= MOST_MEMBERS
    assert not weights[~allowed].any()
    errors[:, 0] = random.normal(0, 100, (candidates, 2))
    assert (Selector(errors, families, draws).weights(rows, allowed, True) == weights).all()


def test_errors_that_cancel_are_averaged():
    error = np.random.default_rng(0).normal(size=(30, 1))
    selector = Selector(
        np.stack([error, -error, 0.9 * error[::-1]]), np.arange(3), np.ones((1, 30))
    )
    weights = selector.weights(np.ones(30, bool), np.ones(3, bool), average=True)
    assert weights[0] == weights[1] > 0.3


def test_a_candidate_that_is_nearly_as_good_shares_the_weight_and_a_poor_one_does_not():
    shared, *own = np.random.default_rng(0).normal(size=(4, 200, 1))
    errors = np.stack([shared, 1.05 * shared, 3 * shared]) + 0.05 * np.array(own)
    selector = Selector(errors, np.arange(3), np.ones((1, 200)))
    weights = selector.weights(np.ones(200, bool), np.ones(3, bool), average=True)
    assert weights[0] > weights[1] > 0.1 > weights[2]


def test_a_fold_is_predicted_by_a_choice_that_it_had_no_say_in():
    errors = np.array([[0.0, 0, 9, 9], [1, 1, 1, 1]])[:, :, None]
    selector = Selector(errors, np.arange(2), np.ones((1, 4)))
    found = selector.without_each(np.arange(4).reshape(2, 2), np.ones(2, bool), average=False)
    assert np.array(found).tolist() == [[0, 1], [1, 0]]


def test_with_equal_priors_a_small_class_is_found_as_often_as_a_large_one():
    labels = np.tile([0] * 7 + [1], 140)
    x = np.random.default_rng(0).normal(size=(1120, 3)) + labels[:, None]
    result = calibration(study_of([x[:120]], labels[:120].astype(str))).run()
    found = result.model.predict([x[120:]]).projection.probabilities.argmax(axis=1)
    large, small = (np.mean(found[labels[120:] == k] == k) for k in range(2))
    assert abs(large - small) < 0.2
    search = calibration(study_of([x[:120]], labels[:120].astype(str))).tuner
    pool = Pool(search._tasks[0], search._tasks[0].try_view(0, Progress()), 0)
    assert np.bincount(labels[:120], pool._class_weights) == pytest.approx([1, 1])
