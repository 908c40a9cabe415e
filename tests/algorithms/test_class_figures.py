"""What a classifier or a paper on variables reports, against plain definitions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import r2_score, roc_auc_score

from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.sparse.mddspls import Mddspls
from algorithms.resampling.permutation import PermutationTest
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from algorithms.validation.roc import auc, odds, roc_curve
from tests.support.studies import assert_close, study_of

BLOCKS, Y = latent_blocks(45, (12, 5), 2, noise=0.5, seed=3)
LABELS = np.array(list("ABC"))[np.digitize(Y[:, 0], np.quantile(Y[:, 0], [0.3, 0.7]))]
CLASSES, FOLDS = study_of(BLOCKS, LABELS), Validation(folds=5)


def stacked(result, kind):
    return np.vstack([result.findings.tables[f"{kind}/{name}"].values for name in CLASSES.names])


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.integers(2, 4), st.integers(0, 999))
def test_auc_counts_ties_as_half_and_is_the_area_under_the_curve(classes, seed):
    random = np.random.default_rng(seed)
    labels = np.r_[:classes, random.integers(classes, size=20)]
    probabilities = random.multinomial(8, random.dirichlet(np.ones(classes)), len(labels)) / 8
    for k, area in enumerate(auc(labels, probabilities)):
        assert area == pytest.approx(roc_auc_score(labels == k, probabilities[:, k]))
        x, y = roc_curve(labels == k, odds(probabilities)[:, k])
        assert area == pytest.approx(np.trapezoid(y, x))
    assert np.isnan(auc(0 * labels, probabilities)).all()


@pytest.mark.parametrize(
    "method", [Pls(n_components=3), Rosa(), Opls(), Mddspls(lambda_=0.2, n_components=2)]
)
def test_candidates_have_q2_and_auc_by_class(method):
    scale = method.default_scale
    result = Calibration(study_of(BLOCKS, LABELS, scale=scale, y_scale=scale), method, FOLDS).run()
    candidates, tables = result.validation["candidates"], result.findings.tables
    assert all(list(c["q2"]) == list(c["auc"]) == list("ABC") for c in candidates)
    chosen = next(c for c in candidates if c["params"] == result.validation["selected"])
    members = CLASSES.target.values
    q2 = r2_score(members, tables["cv_predictions"].values, multioutput="raw_values")
    assert_close(list(chosen["q2"].values()), q2)
    areas = roc_auc_score(members, tables["cv_probabilities"].values, average=None)
    assert_close(list(chosen["auc"].values()), areas)


def test_vip_by_class_weighs_components_by_what_they_explain_of_that_class():
    result = Calibration(CLASSES, Pls(n_components=3), None).run()
    scores, weights = result.findings.tables["scores"].values, stacked(result, "weights")
    explained = (scores.T @ CLASSES.target.prepared.centred) ** 2 / (scores**2).sum(axis=0)[:, None]
    assert_close(
        stacked(result, "vip_by_class") ** 2, 17 * weights**2 @ explained / explained.sum(0)
    )


@pytest.mark.parametrize(
    "method", [Pls(n_components=3), Rosa(n_components=3), Opls(n_orthogonal=1)]
)
def test_the_selectivity_ratio_and_the_scores_shares_of_variance(method):
    result = Calibration(study_of(BLOCKS, Y, scale="pareto"), method, None).run()
    raw = np.hstack(BLOCKS) - np.hstack(BLOCKS).mean(axis=0)
    x = raw / np.sqrt(raw.std(axis=0, ddof=1))

    def explained(t):
        return (np.outer(t, x.T @ t / (t @ t)) ** 2).sum(axis=0)

    for b, found in zip(
        stacked(result, "coefficients").T, stacked(result, "selectivity_ratio").T, strict=True
    ):
        assert_close(found, explained(raw @ b) / ((x**2).sum(axis=0) - explained(raw @ b)))
    for name, shares in result.findings.summary["score_variance"].items():
        scores = result.findings.tables[name].values
        assert_close(shares, [explained(t).sum() / (x**2).sum() for t in scores.T])


def test_a_permutation_test_keeps_r2_and_q2_of_each_shuffle():
    calibration = Calibration(CLASSES, Pls(n_components=2), FOLDS)
    test = PermutationTest(calibration, 5)
    rows = test.run().tables["r2_q2"].values
    for row, order in ((rows[0], np.arange(45)), (rows[3], CLASSES.grouping.permute(0, 2))):
        study = CLASSES.with_response_rows(order)
        tables, members = calibration.on(study).run().findings.tables, study.target.values
        similarity = np.abs(np.corrcoef(members.T, CLASSES.target.values.T).diagonal(3)).mean()
        shares = [r2_score(members, tables[name].values) for name in ("fitted", "cv_predictions")]
        assert_close(row, [similarity, *shares])
    assert test.join([np.ones(2), np.ones((1, 4))])[:, 0].tolist() == [1, 1, 1]
