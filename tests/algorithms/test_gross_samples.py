"""One bad training sample is named, and does not blind the model."""

import numpy as np
import pytest
from scipy import stats

from algorithms.base.progress import Progress
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.path.plspm.method import Plspm
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.sparse.mddspls import Mddspls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from benchmarks.designs import DESIGNS
from tests.support.studies import assert_close, simulated, study_of

PLS = Pls(n_components=2)


def data(n=50, seed=0):
    return latent_blocks(n, (40, 10), n_factors=2, seed=seed)


def fit(blocks, y, method=PLS, validation=Validation(), **options):  # noqa: B008
    scale = method.default_scale
    study = study_of(blocks, y, scale=scale, y_scale=scale)
    return Calibration(study, method, validation, **options).run()


def named(result):
    return result.findings.summary.get("gross_samples", {})


@pytest.mark.parametrize(
    "method",
    [Pls(n_components=1), Pca(n_components=1), Plspm(), Mddspls(lambda_=0.1, n_components=1)],
)
@pytest.mark.parametrize(
    "options",
    [{}, {"limits": "classical"}, {"validation": None}, {"validation": Validation(repeats=2)}],
)
def test_a_faulty_spectrum_is_named_and_left_out_of_the_limits(method, options):
    blocks, y = latent_blocks(50, (40, 10), n_factors=1)
    clean = fit(blocks, y, method, **options)
    blocks[1][17, :3] += 0.7 * blocks[1][:, :3].std(axis=0) + 1.5
    faulty = fit(blocks, y, method, **options)
    assert not named(clean)
    assert "q/b" in named(faulty)["18"]
    assert list(faulty.findings.tables["gross_samples"].index) == ["18"]
    assert any("'18'" in warning and "'b'" in warning for warning in faulty.findings.warnings)
    assert faulty.model.limits.q_blocks[1] < 1.5 * clean.model.limits.q_blocks[1]


def test_a_sample_far_along_the_components_is_named():
    blocks, y = data()
    for part in (*blocks, y):
        part[9] *= 20
    assert "t2" in named(fit(blocks, y))["10"]


def test_a_wrong_reference_value_widens_no_interval_but_stays_in_the_fit():
    blocks, y = latent_blocks(80, (40,), 2, n_factors=2)
    clean = fit(blocks, y)
    y[23, 1] += 2
    result = fit(blocks, y)
    assert named(result) == {"24": ["residual/y2"]}
    assert "reference value of training sample '24' for 'y2'" in result.findings.warnings[0]
    assert (result.model.rmsecv < 1.2 * clean.model.rmsecv).all()
    assert result.validation["candidates"][-1]["rmsecv"]["y2"] > 2 * clean.model.rmsecv[1]
    assert_close(result.model.fitted.response_centre, y.mean(axis=0))


def test_a_wrong_label_is_named_but_a_rare_class_is_not():
    random, classes = np.random.default_rng(0), (np.arange(100) < 10).astype(int)
    noise = random.normal(size=(100, 8))
    assert not named(fit([noise + 0.3 * classes[:, None]], classes.astype(str)))
    labels = np.where(np.arange(100) == 50, 1, classes).astype(str)
    assert list(named(fit([noise + 4 * classes[:, None]], labels))) == ["51"]


def test_errors_that_grow_with_the_level_and_a_second_population_are_not_gross():
    random = np.random.default_rng(0)
    level = np.exp(random.normal(size=(300, 1)))
    x = level + random.normal(0, 0.01, (300, 5))
    found = named(fit([x], level * random.normal(1, 0.1, (300, 1)), Pls(n_components=1)))
    assert sum("residual/y1" in reasons for reasons in found.values()) <= 3
    blocks, y = data(90)
    blocks[0][::3] += random.normal(size=(30, 40))
    assert not any("q" in reasons for reasons in named(fit(blocks, y)).values())


def test_ordinary_samples_are_not_named():
    assert not any(named(fit(*data(20 + 5 * seed, seed))) for seed in range(30))


def test_a_fold_whose_model_missed_a_direction_does_not_make_its_samples_gross():
    studies = (DESIGNS["independent"].draw(seed)[0] for seed in range(30))
    found = [named(fit(s.blocks, s.numbers, Pls(n_components=3))) for s in studies]
    assert sum(map(bool, found)) <= 1


def moment_limit(values, tail):
    mean, variance = values.mean(), values.var(ddof=1)
    return stats.gamma.isf(tail, mean**2 / variance, scale=variance / mean)


def test_the_limits_are_those_of_the_held_out_samples_and_blocks_share_one_per_cent():
    calibration = Calibration(simulated(widths=(40, 6, 9)), Pls(n_components=6), Validation())
    limits = calibration.run().model.limits
    (held,) = calibration.tuner.folds.hold_out(calibration.method, Progress(), diagnose=True)
    assert_close(limits.q, moment_limit(held.residuals.sum(axis=1), 0.01))
    assert_close(limits.q_blocks, [moment_limit(part, 0.01 / 3) for part in held.residuals.T])


def test_the_t2_limit_rises_to_that_of_the_held_out_samples():
    random = np.random.default_rng(0)
    x = random.standard_t(4, (40, 1)) * random.normal(size=(40, 6))
    study = study_of([x], x[:, :1] + random.normal(size=(40, 1)))
    calibration = Calibration(study, Pls(n_components=5), Validation())
    (held,) = calibration.tuner.folds.hold_out(calibration.method, Progress(), diagnose=True)
    result = calibration.run()
    ordinary = [sample not in named(result) for sample in study.samples]
    assert_close(result.model.limits.t2, moment_limit(held.t2[ordinary], 0.01))
    assert result.model.limits.t2 > 1.2 * 5 * 39 / 35 * stats.f.isf(0.01, 5, 35)


def test_limits_hold_when_the_final_model_misses_a_direction_that_the_folds_found():
    training, new = DESIGNS["independent"].draw(0)
    result = fit(training.blocks, training.numbers, Opls(n_orthogonal=2))
    assert result.model.predict(new.blocks).diagnosis.outlier.mean() < 0.04
