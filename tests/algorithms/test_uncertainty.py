"""Probabilities are earned, and intervals allow for what was chosen or guessed."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.base.progress import Progress
from algorithms.base.state import pack
from algorithms.core.resamples import HeldOut
from algorithms.core.temperature import COLDEST, HOTTEST, fit_temperature, temper
from algorithms.methods.registry import restore
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.mddspls import Mddspls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.figures import held_out_score
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, simulated, study_of


@given(st.lists(st.integers(0, 800), min_size=2, max_size=5), st.floats(COLDEST, HOTTEST))
def test_no_temperature_changes_a_class(depths, temperature):
    odds = np.exp(min(depths) - np.array(depths, dtype=float))
    tempered = temper(odds / odds.sum(), temperature)
    assert tempered.argmax() == odds.argmax()
    assert_close(tempered.sum(), 1)


def test_the_temperature_undoes_overconfidence_despite_a_wrong_label():
    random = np.random.default_rng(0)
    true = random.dirichlet([0.5] * 3, 1500)
    labels = (random.random((1500, 1)) > true.cumsum(axis=1)).sum(axis=1)
    stated = temper(true, 1 / 5)
    stated[0], labels[0] = [1, 0, 0], 1
    assert fit_temperature(stated[None], labels, 1500) == pytest.approx(5, rel=0.15)


def test_a_timid_classifier_is_made_as_sure_as_it_is_right():
    random = np.random.default_rng(0)
    earned = random.dirichlet([0.5, 0.5], 500)
    labels = (random.random(500) < earned[:, 1]).astype(int)
    assert fit_temperature(temper(earned, 100)[None], labels, 500) == pytest.approx(0.01, rel=0.3)


def test_a_perfect_record_earns_laplaces_share():
    labels = np.arange(18) % 2
    stated = np.eye(2)[None, labels]
    assert_close(temper(stated, fit_temperature(stated, labels, 18)).max(axis=2), 19 / 20, 2e-3)


def test_a_classifier_of_noise_is_unsure_and_keeps_its_classes():
    x, labels = np.random.default_rng(0).normal(size=(140, 300)), (np.arange(40) % 2).astype(str)
    calibration = Calibration(study_of([x[:40]], labels), Pls(n_components=3), Validation())
    validated, plain = calibration.run(), replace(calibration, validation=None).run()
    earned, raw = (r.model.predict([x[40:]]).projection.probabilities for r in (validated, plain))
    assert earned.max(axis=1).mean() < 0.62 < 0.9 < raw.max(axis=1).mean()
    assert (earned.argmax(axis=1) == raw.argmax(axis=1)).all()
    assert validated.findings.tables["cv_probabilities"].values.max(axis=1).mean() < 0.62
    assert "not calibrated" in plain.findings.warnings[0]


def test_a_classifiers_loss_weighs_classes_alike():
    study = study_of([np.eye(10)], np.array(list("AAAAAAAABB")))
    held = HeldOut.empty(study, 1)
    held.probabilities[:] = [1, 0]
    assert_close(held_out_score(study, [held], 0)[1].mean(), 0.5)


def test_a_choice_far_from_the_best_is_noted():
    blocks, y = latent_blocks(30, (20,), n_factors=3, noise=0.3, seed=1)

    def noted():
        warnings = Calibration(study_of(blocks, y), Pls(), Validation()).run().findings.warnings
        return any("one_se" in warning for warning in warnings)

    assert not noted()
    y[0] += 4
    assert noted()


class Recorded(Progress):
    def changed(self):
        assert self.done <= self.total
        self.before_last, self.last = getattr(self, "last", 0), self.done


@pytest.mark.parametrize(
    ("method", "grid", "nests"),
    [
        (Pls(), {}, False),
        (Pls(), {"n_components": [1, 2, 4]}, False),
        (Rosa(), {}, False),
        (Opls(), {}, False),
        (SoPls(block_components=[2, 1]), {}, False),
        (Ddspls(lambda_=[0.1]), {}, False),
        (SoPls(), {}, True),
        (IntervalPls(n_components=2), {}, True),
        (Ddspls(replicates=5), {}, True),
        (Mddspls(), {"lambda_": [0.1, 0.3, 0.5]}, True),
    ],
)
def test_only_a_search_is_repeated_and_progress_counts_it(method, grid, nests):
    study = simulated(scale=method.default_scale, y_scale=method.default_scale)
    calibration, progress = Calibration(study, method, Validation(folds=5, grid=grid)), Recorded()
    summary = calibration.run(progress).findings.summary
    assert ("nested" in summary) == nests
    assert progress.before_last == progress.total - 1
    if nests:
        assert summary["prediction_error"]["y1"] >= summary["nested"]["rmsecv"]["y1"] * (1 - 1e-12)


def test_a_search_on_many_samples_is_not_repeated():
    assert not Calibration(simulated(n=300), SoPls(), Validation()).outer_folds


def test_intervals_hold_after_a_search_among_noise():
    covered, unnested = [], []
    for seed in range(6):
        random = np.random.default_rng(seed)
        x, y = random.normal(size=(220, 120)), random.normal(size=(220, 1))
        method = IntervalPls(n_components=2, intervals=8, strategy="forward")
        result = Calibration(study_of([x[:20]], y[:20]), method, Validation(folds=5)).run()
        new = result.model.predict([x[20:]])
        flattered = min(c["rmsecv"]["y1"] for c in result.validation["candidates"])
        errors = np.abs(new.projection.values - y[20:]) / new.margins
        covered.append(np.mean(errors <= 1))
        unnested.append(np.mean(errors <= flattered / result.model.rmsecv))
    assert np.mean(unnested) < 0.9 < 0.92 < np.mean(covered)


def test_a_search_that_fewer_samples_cannot_carry_says_so():
    method, validation = IntervalPls(n_components=6), Validation(folds=4)
    result = Calibration(simulated(n=8), method, validation).run()
    assert any("could not be repeated" in warning for warning in result.findings.warnings)


def test_intervals_widen_by_what_each_sample_lacks_and_survive_storage():
    random = np.random.default_rng(0)
    x = random.normal(size=(80, 6))
    study = study_of(
        [x], x @ [[3], [1], [0], [0], [0], [0]] + random.normal(0, 0.1, (80, 1)), fill_holes=True
    )
    model = restore(*pack(Calibration(study, Pls(n_components=5), Validation()).run().model))
    new = np.zeros((5, 6))
    new[1, 5] = new[2, 1] = new[3, 0] = new[4, :2] = np.nan
    margins = model.predict([new]).margins[:, 0]
    np.testing.assert_allclose(margins, 2 * np.hypot(0.1, [0, 0, 1, 3, 10**0.5]), rtol=0.2)
    assert_close(model.predict([new[3:4]]).margins[0], margins[3])
    assert margins[0] == replace(model, filling=None).predict([new]).margins[0, 0]
