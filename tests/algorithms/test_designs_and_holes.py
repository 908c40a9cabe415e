"""Subjects, covariates and imputation: what they compute, and that folds do not leak."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import pack
from algorithms.core.imputing import Imputing
from algorithms.core.method import Method
from algorithms.core.model import Model
from algorithms.data.conditions import Conditions
from algorithms.data.imputer import Imputer
from algorithms.data.preprocessing import Logarithm, StandardNormalVariate
from algorithms.methods.registry import METHODS, restore
from algorithms.methods.regression.pls import Pls
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from benchmarks.stated_rates import ENTRIES
from tests.support.studies import assert_close, study_of

FOLDS = Validation(folds=4)
SETTLED = [name for name, entry in ENTRIES.items() if entry.settled is not None]


def low_rank(n, widths=(30, 20), noise=0.3, q=1, seed=0):
    random = np.random.default_rng(seed)
    factors = random.normal(size=(n, 3))
    *blocks, y = (
        factors @ random.normal(size=(3, p)) + random.normal(0, noise, (n, p)) for p in (*widths, q)
    )
    return blocks, y


def holed(blocks, share=0.2, seed=1):
    random = np.random.default_rng(seed)
    return [np.where(random.random(x.shape) < share, np.nan, x) for x in blocks]


def conditions_of(n, within=True, covariates=True):
    random = np.random.default_rng(2)
    table = np.c_[np.eye(3)[random.permutation(n) % 3], random.normal(50, 9, n)]
    names = ["batch"] * 3 + ["age"]
    table, names = (table, names) if covariates else (table[:, :0], [])
    return Conditions(table, np.arange(n) // 3 if within else None, names)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def fit(study):
    return Calibration(study, Pls(n_components=3), FOLDS).run()


@pytest.mark.parametrize(("within", "covariates"), [(True, False), (False, True), (True, True)])
def test_it_is_pls_of_the_residuals_of_the_preprocessed_blocks(within, covariates):
    (logs, _), y = low_rank(45)
    conditions, old, new = conditions_of(45, within, covariates), np.arange(30), np.arange(30, 45)
    study = study_of([10 ** logs[old]], y[old], steps=(Logarithm(),)).under(conditions.take(old))
    model = restore(*pack(fit(study).model))

    dummies = np.eye(15)[conditions.subjects] if within else np.ones((45, 1))
    slopes = np.linalg.lstsq(np.c_[conditions.covariates, dummies][old], logs[old])[0]
    x = logs - conditions.covariates @ slopes[: len(conditions.names)]
    x -= within * dummies @ np.linalg.lstsq(dummies, x)[0]
    found = model.given(conditions.take(new)).predict([10 ** logs[new]]).projection.values
    assert_close(found, PLSRegression(3, scale=False).fit(x[old], y[old]).predict(x[new]))


@pytest.mark.parametrize("design", ["within", "covariates", "holes"])
@pytest.mark.parametrize("name", SETTLED)
def test_a_fold_is_a_model_of_the_other_samples(name, design):
    """By whatever fast path, it is what a study that never had the held-out samples predicts."""
    method, (blocks, y) = METHODS[name](**ENTRIES[name].settled), low_rank(24, (60, 5))
    blocks = [np.hstack(blocks)] if ENTRIES[name].one_block else blocks
    blocks = holed(blocks, 0.1) if design == "holes" else blocks
    conditions = conditions_of(24, design == "within", design == "covariates")

    def study(rows):
        scale, weight = method.default_scale, method.default_weight
        made = study_of(
            [x[rows] for x in blocks], y[rows], scale=scale, weight=weight, y_scale=scale
        )
        return made.imputing() if design == "holes" else made.under(conditions.take(rows))

    folds, rest = np.split(np.arange(24), 4), np.arange(6, 24)
    method = method.self_tune(study(rest), 0, Progress())[0]
    found = method.hold_out(study(np.arange(24)), folds[:2], Progress()).values[-1, :6]
    training = study(rest)
    fitted, imputation = method.fit(training), training.imputation
    names = [block.name for block in training.all_blocks[: len(fitted.preprocessors)]]
    imputing = imputation and Imputing((imputation.imputer,), np.zeros(len(blocks)))
    model = Model(method, fitted, names, ["y1"], 18, None, None, imputing=imputing)
    model = model if design == "holes" else model.given(conditions.take(folds[0]))
    new = [x[:6] for x in blocks] + [np.full((6, 1), np.nan)] * (len(model.blocks) > len(blocks))
    assert_close(found, model.predict(new).projection.values, 1e-6)


@pytest.mark.parametrize("name", ["pls", "ddspls", "mddspls", "ridge", "npls", "plspm"])
def test_no_fold_learns_from_a_held_out_response(name):
    method, (blocks, y) = METHODS[name](**ENTRIES[name].settled), low_rank(24, (8, 5), q=2)
    y[::3, 0] = np.nan

    def first_fold(y):
        study = study_of(blocks, y, scale=method.default_scale, y_scale=method.default_scale)
        response = replace(study.target, recipe=replace(study.target.recipe, fill_holes=True))
        study = replace(study, response=response).imputing(responses=True)
        return method.hold_out(study, np.split(np.arange(24), 4), Progress()).values[-1, :6]

    assert np.isfinite(first_fold(y)).all()
    assert_close(first_fold(y + 5 * (np.arange(24) < 6)[:, None]), first_fold(y), 1e-8)


@pytest.mark.parametrize("noise", [0.3, 0.001])
def test_a_fifth_of_the_cells_cost_little_and_the_rates_hold(noise):
    ratios, inside, flagged = [], [], []
    for seed in range(4):
        blocks, y = low_rank(460, noise=noise, seed=seed)
        holes, errors = holed(blocks), []
        for x, treat in ((blocks, False), (holes, False), (holes, True)):
            study = study_of([part[:60] for part in x], y[:60], fill_holes=True)
            model = fit(study.imputing() if treat else study).model
            found = model.predict([part[60:] for part in x])
            errors.append(rms(found.projection.values - y[60:]))
        ratios.append(np.array(errors[1:]) / errors[0])
        inside.append(np.mean(np.abs(found.projection.values - y[60:]) <= found.margins))
        whole = model.predict([part[60:] for part in blocks])
        flagged.append([found.diagnosis.outlier.mean(), whole.diagnosis.outlier.mean()])
    by_means, imputed = np.mean(ratios, axis=0)
    assert imputed < 1.1 < by_means
    assert 0.92 < np.mean(inside) < 0.98
    assert np.mean(flagged, axis=0).max() < 0.04


def test_an_absent_block_is_nearly_as_good_as_a_model_without_it():
    ratios, inside = [], []
    for seed in range(4):
        (a, b), y = low_rank(450, (200, 4), noise=0.5, seed=seed)
        model = fit(study_of([a[:50], b[:50]], y[:50]).imputing()).model
        found = model.predict([a[50:] * np.nan, b[50:]])
        without = fit(study_of([b[:50]], y[:50])).model.predict([b[50:]]).projection.values
        ratios.append(rms(found.projection.values - y[50:]) / rms(without - y[50:]))
        inside.append(np.mean(np.abs(found.projection.values - y[50:]) <= found.margins))
        assert np.isnan(found.diagnosis.q_blocks[:, 0]).all()
    assert np.mean(ratios) < 1.05
    assert 0.92 < np.mean(inside) < 0.98


def test_a_hole_in_a_pair_is_imputed_from_its_subject():
    (x,), _ = low_rank(120, (40,), noise=0.1)
    subjects = np.arange(120) // 4
    x += np.random.default_rng(3).normal(0, 20, (30, 40))[subjects]
    (holes,) = holed([x], 0.1)
    imputer = Imputer.learn(["a"], [40], holes[:80], subjects[:80])
    errors = (imputer.complete(holes[80:], subjects[80:]) - x[80:])[np.isnan(holes[80:])]
    assert rms(errors) < 0.4  # departures have 1.7, and subjects 20


def test_intensities_are_imputed_as_logarithms_and_mixtures_as_they_are():
    (logs,), _ = low_rank(60, (30,), noise=0.05)
    random = np.random.default_rng(0)
    mixtures = np.exp(random.normal(size=(60, 3))) @ random.uniform(size=(3, 30))
    x = np.c_[np.exp(logs), mixtures + random.uniform(0, 0.01, (60, 30))]
    (holes,) = holed([x])
    completed = Imputer.learn(["a", "b"], [30, 30], holes).complete(holes)
    assert np.median(np.abs(completed / x - 1)[np.isnan(holes)].reshape(-1)) < 0.05
    assert completed.min() > 0


@pytest.mark.parametrize("seed", range(12))
def test_imputation_keeps_what_is_known_whatever_the_shape_and_units(seed):
    random = np.random.default_rng(seed)
    n, widths = random.integers(2, 15), random.integers(1, 9, 2)
    x = np.hstack(holed(low_rank(n, widths, seed=seed)[0], random.uniform(0, 0.7), seed))
    x[:, random.integers(x.shape[1])] = random.choice([np.nan, 0.0, 3.0])
    units, order = 10.0 ** random.integers(-8, 8), random.permutation(n)
    found = Imputer.learn("ab", widths, x).complete(x)
    known, some = ~np.isnan(x), ~np.isnan(x).all(axis=1)
    assert (found[known] == x[known]).all()
    assert np.isfinite(found[some]).all()
    other = Imputer.learn("ab", widths, x[order] * units).complete(x * units) / units
    assert_close(other[:, known.any(axis=0)], found[:, known.any(axis=0)], 1e-5)


def test_contributions_add_up_with_holes():
    blocks, y = low_rank(40)
    study = study_of(holed(blocks), y, steps=(StandardNormalVariate(),))
    model, new = fit(study.imputing()).model, holed(blocks, seed=5)
    new[1][0] = np.nan
    parts, found = model.contributions(new), model.predict(new).diagnosis
    assert_close(parts["q"].sum(axis=1), found.q)
    assert_close(parts["t2"].sum(axis=1), found.t2)


def test_a_failed_sample_does_not_count_in_its_subjects_mean():
    blocks, y = low_rank(30)
    conditions = conditions_of(30, covariates=False)
    model = fit(study_of(blocks, y).under(conditions)).model
    new = [x[:6].copy() for x in blocks]
    new[0][[0, 3, 4], 0] = np.nan
    found = model.given(conditions.take(np.arange(6))).predict(new)
    assert sorted(found.errors) == [0, 3, 4, 5]
    assert "no other sample" in found.errors[5]
    pair = model.given(conditions.take(np.arange(1, 3))).predict([x[1:3] for x in blocks])
    assert_close(found.projection.values[1:3], pair.projection.values)
    with pytest.raises(InputError, match="subjects"):
        model.predict(new)


def test_a_bootstrap_draws_subjects_and_learns_the_covariates_again():
    blocks, y = low_rank(30, (6,))
    study = study_of(blocks, y).under(conditions_of(30))
    model, counts = fit(study).model, study.grouping.draw(0, range(1))
    rows = np.repeat(np.arange(30), counts[0].astype(int))
    again = study_of([blocks[0][rows]], y[rows]).under(conditions_of(30).take(rows))
    (stack,) = Bootstrap(study, model, 1).draw(range(1), Progress())
    assert_close(stack.values["coefficients/a"].T, model.method.fit(again).coefficients[0])


def test_a_samples_holes_widen_the_intervals_of_its_subjects_other_samples():
    blocks, y = low_rank(66)
    conditions, old, new = conditions_of(66, covariates=False), np.arange(60), np.arange(60, 66)
    study = study_of([x[old] for x in blocks], y[old], fill_holes=True).under(conditions.take(old))
    model, samples = fit(study).model.given(conditions.take(new)), [x[new] for x in blocks]
    for x in samples:
        x[0, 2:] = np.nan
    own, *others = model.filling.squares(model.fitted, samples, model.conditions.subjects)[:, 0]
    assert others == pytest.approx([own / 4, own / 4, 0, 0, 0])
    assert own > 0


@pytest.mark.parametrize("q", [1, 2])
def test_ddspls_keeps_so_many_variables_in_each_component_and_fold(q):
    blocks, y = low_rank(30, q=q)
    study = study_of(blocks, y, scale="standard", y_scale="standard")
    method, folds = METHODS["ddspls"](lambda_=[0, 0], max_variables=7), np.split(np.arange(30), 3)
    model = method.fit(study)
    # Of the variables that pass, a component leaves out those that pass for another response alone.
    kept = np.count_nonzero(np.vstack(model.weights), axis=0)
    assert kept.max() == 7
    assert q > 1 or kept.tolist() == [7, 7]
    same = METHODS["ddspls"](lambda_=model.thresholds).fit(study)
    assert_close(np.vstack(model.coefficients), np.vstack(same.coefficients))
    plain = Method.hold_out(method, study, folds, Progress())
    assert_close(method.hold_out(study, folds, Progress()).values, plain.values)
