"""Seeded simulations: the stated rates hold on new samples, and noise is called noise."""

import numpy as np
import pytest
from scipy import stats

from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.resampling.comparison import Comparison
from algorithms.resampling.permutation import PermutationTest
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import study_of

SEARCHING = [Pls(n_components=2), Rosa(n_components=2), IntervalPls(n_components=2)]


@pytest.mark.parametrize("method", [Pls(), Rosa()])
def test_limits_and_intervals_hold_on_wide_data(method):
    flagged, covered, right_block = [], [], []
    for seed in range(20):
        blocks, y = latent_blocks(240, (200, 200), noise=0.3, seed=seed)
        study = study_of([x[:40] for x in blocks], y[:40])
        model = Calibration(study, method, Validation()).run().model
        new = model.predict([x[40:] for x in blocks])
        flagged.append(new.diagnosis.outlier.mean())
        covered.append(np.mean(np.abs(new.projection.values - y[40:]) <= new.margins))
        band = 25 * np.exp(-0.5 * ((np.arange(200) - 80) / 4) ** 2)
        foreign = model.predict([blocks[0][40:], blocks[1][40:] + band]).diagnosis
        right_block.append(foreign.outlying_blocks[:, 1].mean())
    assert np.mean(flagged) < 0.05
    assert 0.92 <= np.mean(covered) <= 0.99
    assert np.mean(right_block) > 0.99


def noise(seed):
    random = np.random.default_rng(seed)
    return study_of(list(random.normal(size=(2, 16, 20))), random.normal(size=(16, 1)))


@pytest.mark.parametrize("method", SEARCHING)
def test_p_values_of_noise_are_uniform(method):
    validation = Validation(folds=4, select="min")
    tests = (PermutationTest(Calibration(noise(s), method, validation), 9, s) for s in range(60))
    ranks = [round(10 * test.run().summary["p_value"]) - 1 for test in tests]
    assert stats.chisquare(np.bincount(ranks, minlength=10)).pvalue > 0.01


@pytest.mark.parametrize("method", SEARCHING)
def test_the_nested_q2_of_noise_is_not_above_zero(method):
    nested, tuned = [], []
    for seed in range(20):
        calibration = Calibration(noise(seed), method, Validation(folds=4, select="min"))
        outer = calibration.validation.partitions(calibration.study, 0)
        nested.append(
            Comparison({"m": calibration}, outer).run().summary["models"]["m"]["q2"]["y1"]
        )
        tuned.append(max(c["q2"]["y1"] for c in calibration.run().validation["candidates"]))
    assert np.mean(nested) <= 0
    assert np.mean(nested) < np.mean(tuned)
