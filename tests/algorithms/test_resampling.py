from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.resampling.anova import range_tail
from algorithms.resampling.bootstrap import Bootstrap
from algorithms.resampling.comparison import Comparison
from algorithms.resampling.cross_validation import cross_validate
from algorithms.resampling.evaluation import evaluate_classes, evaluate_regression
from algorithms.resampling.permutation import PermutationTest
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, classes_of, ill_conditioned, simulated, study_of


def model_of(study, method):
    return Calibration(study, method, Validation(folds=3)).run().model


def assert_batched_equals_plain(study, method, tolerance=1e-9):
    model, counts = model_of(study, method), study.grouping.draw(0, range(8))
    fast = model.method.bootstrap(study, model.fitted, counts)
    plain = Method.bootstrap(model.method, study, model.fitted, counts)
    assert fast.values.keys() == plain.values.keys()
    for name in plain.values:
        assert_close(fast.values[name], plain.values[name], tolerance)


@pytest.mark.parametrize("scale", ["none", "standard"])
@pytest.mark.parametrize(
    "method",
    [
        Pls(n_components=3),
        Rosa(n_components=3),
        SoPls(block_components=[2, 1]),
        Opls(n_orthogonal=2),
        IntervalPls(n_components=2),
    ],
)
def test_batched_replicates_equal_refits(method, scale):
    assert_batched_equals_plain(
        simulated(q=2, scale=scale, weight="frobenius", y_scale=scale), method
    )


def test_batched_replicates_of_ill_conditioned_spectra():
    assert_batched_equals_plain(study_of(*ill_conditioned(1e-6)), Pls(n_components=14), 1e-6)


def test_bootstrap_figures_and_their_independence_of_the_split():
    study = simulated()
    model = model_of(study, Rosa(n_components=3))
    bootstrap = Bootstrap(study, model, replicates=250, level=0.9)
    tables = bootstrap.run().tables
    pieces = [range(200, 250), range(200)]
    split = bootstrap.summarise([s for p in pieces[::-1] for s in bootstrap.draw(p, Progress())])
    assert all((split.tables[name].values == tables[name].values).all() for name in tables)
    counts = study.grouping.draw(0, range(250))
    values = Method.bootstrap(model.method, study, model.fitted, counts).values["coefficients/a"]
    spread = [values.std(axis=0, ddof=1), *np.quantile(values, [0.05, 0.95], axis=0)]
    assert_close(
        tables["coefficients/a/y1"].values, np.hstack([model.fitted.coefficients[0], *spread])
    )
    assert_close(tables["block_wins"].values.sum(axis=0), np.ones(3))


@pytest.mark.parametrize("ones", [1, 3])
def test_replicates_that_cannot_be_fitted_are_counted_and_too_many_fail_the_job(ones):
    y = (np.arange(20) < ones)[:, None] * 1.0
    study = study_of(latent_blocks(20, (5,))[0], y)
    bootstrap = Bootstrap(study, model_of(study, Pls(n_components=1)), replicates=200)
    flat = int((study.grouping.draw(0, range(200)) @ y == 0).sum())
    if ones == 1:
        with pytest.raises(InputError, match=f"{flat} of 200"):
            bootstrap.run()
    else:
        assert bootstrap.run().summary["failed"] == flat > 0


def test_groups_are_drawn_and_permuted_whole_and_classes_keep_their_sizes():
    groups = np.arange(24) // 3
    study = study_of(latent_blocks(24, (4,))[0], np.array(list("AB"))[groups % 2], groups=groups)
    counts = study.grouping.draw(0, range(20))
    assert not np.ptp(counts.reshape(20, 8, 3), axis=2).any()
    assert (counts @ study.target.values == 12).all()
    rows = study.grouping.permute(0, 1)
    assert sorted(groups[rows]) == groups.tolist() != groups[rows].tolist()
    assert not np.ptp(groups[rows].reshape(8, 3), axis=1).any()


@pytest.mark.parametrize(("k", "freedom"), [(2, 1), (3, 4), (7, 408), (21, 20_000)])
def test_the_studentised_range_is_scipys(k, freedom):
    ranges = np.array([0, 0.5, 3, 5.5])
    want = stats.studentized_range.sf(ranges, k, freedom)
    np.testing.assert_allclose(range_tail(ranges, k, freedom), want, atol=1e-7)


def test_cv_anova_of_two_levels_is_the_paired_t_test():
    study = simulated()
    findings = cross_validate(
        Calibration(study, Pls(n_components=1), Validation("loo")), Progress()
    )
    y = study.target.values[:, 0]
    model = np.abs(findings.tables["cv_predictions"].values[:, 0] - y)
    want = stats.ttest_rel(model, np.abs((y.sum() - y) / 29 - y))
    anova = findings.summary["anova"]["responses"]["y1"]
    assert findings.summary["anova"]["levels"] == [None, 1]
    assert anova["f"] == pytest.approx(want.statistic**2)
    assert anova["pairs"][0]["p_value"] == pytest.approx(want.pvalue, abs=1e-8)
    assert anova["hsd"] == pytest.approx(np.ptp(want.confidence_interval()) / 2)


def test_a_fold_that_cannot_be_fitted_is_counted():
    blocks, y = latent_blocks(20, (5,))
    blocks[0][1:, 0] = np.nan
    validation = Validation("loo", counts_failures=True)
    calibration = Calibration(study_of(blocks, y, fill_holes=True), Pls(n_components=2), validation)
    findings = cross_validate(calibration, Progress())
    assert findings.summary["failed"] == 1
    assert findings.tables["cv_predictions"].values[0, 0] == pytest.approx(y[1:].mean())


@pytest.mark.parametrize("classes", [False, True])
def test_a_real_relation_gets_the_smallest_p_value(classes):
    blocks, y = latent_blocks(30, (20,))
    study = study_of(blocks, classes_of(y, 2) if classes else y)
    summary = PermutationTest(Calibration(study, Pls(), Validation(folds=5)), 19).run().summary
    assert (summary["p_value"], len(summary["null"])) == (0.05, 19)
    assert summary["statistic"] == ("balanced_error" if classes else "q2")


def test_a_comparison_tunes_within_each_outer_fold():
    study = simulated()
    tuned = Calibration(study, Rosa(n_components=5), Validation(folds=4, select="min"))
    outer = Validation(folds=3).partitions(study, 0)
    findings = Comparison(
        {"rosa": tuned, "one": replace(tuned, method=Pls(n_components=1))}, outer
    ).run()
    for fold, held in enumerate(outer[0]):
        inner = tuned.on(study.take(study.others(held))).run()
        want = inner.model.predict([block.values[held] for block in study.blocks]).projection.values
        assert_close(findings.tables["cv_predictions/rosa"].values[held], want)
        assert findings.summary["models"]["rosa"]["selected"][fold] == inner.validation["selected"]
    assert findings.summary["best"] == "rosa"
    assert findings.summary["anova"]["levels"] == [None, "rosa", "one"]


def test_evaluation_figures():
    y, e = np.array([1.0, 2, 4, 7]), np.array([0.5, -0.1, 0.3, 0.1])
    summary = evaluate_regression(["y"], y[:, None], (y + e)[:, None]).summary
    line = stats.linregress(y, y + e)
    want = {"rmsep": 0.3, "bias": 0.2, "sep": e.std(ddof=1), "slope": line.slope}
    want |= {"offset": line.intercept, "r2": 1 - 0.09 / y.var(), "rpd": y.std() / e.std()}
    assert {name: summary[name]["y"] for name in want} == pytest.approx(want)
    summary = evaluate_classes("AB", np.array([0, 0, 0, 1]), np.eye(2)[[0, 0, 1, 1]]).summary
    assert summary["sensitivity"] == pytest.approx({"A": 2 / 3, "B": 1})
    assert summary["specificity"] == pytest.approx({"A": 1, "B": 2 / 3})
    assert (summary["error"], summary["balanced_error"]) == pytest.approx((1 / 4, 1 / 6))
