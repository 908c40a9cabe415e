"""Replicates and pairs: everything counts specimens, and not rows."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from algorithms.base.progress import Progress
from algorithms.data.groups import Groups
from algorithms.methods.regression.pls import Pls
from algorithms.resampling.comparison import Comparison
from algorithms.resampling.cross_validation import cross_validate
from algorithms.resampling.exchange import Exchange
from algorithms.resampling.permutation import PermutationTest
from algorithms.simulate import latent_blocks, spectra
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from algorithms.validation.replicates import replicate_warnings
from tests.support.studies import assert_close, simulated, study_of

AB = np.array(["A", "B"])


def permutation_test(study, replicates=39, seed=0):
    calibration = Calibration(study, Pls(n_components=1), Validation(folds=4))
    return PermutationTest(calibration, replicates, seed).run()


def laid_out(groups, classes, effect, seed=0, visit_noise=0.5):
    """Each group has an offset, and so has each class within it; replicates share both."""
    random = np.random.default_rng(seed)
    visits = np.unique(2 * groups + classes, return_inverse=True)[1]
    x = random.normal(size=(groups.max() + 1, 12))[groups] + effect * classes[:, None]
    x += random.normal(0, visit_noise, (visits.max() + 1, 12))[visits]
    return study_of([x + random.normal(0, 0.2, x.shape)], AB[classes], groups=groups)


PAIRS, TIMES = np.arange(24) // 2, np.arange(24) % 2
UNEQUAL = np.repeat(np.arange(16), np.resize([1, 2, 5], 16))
LAYOUTS = {
    "paired": (PAIRS, TIMES),
    "paired triplicates": (PAIRS.repeat(3), TIMES.repeat(3)),
    "unequal replicates": (UNEQUAL, UNEQUAL % 2),
    "pairs and singles": (np.r_[PAIRS[:8], 4 + np.arange(12)], np.r_[TIMES[:8], TIMES[:12]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_permutation_test_finds_an_effect_in_any_layout(layout):
    result = permutation_test(laid_out(*LAYOUTS[layout], effect=3))
    assert result.summary["p_value"] <= 0.05
    assert not result.warnings


def test_the_replicates_of_a_visit_move_together():
    groups, classes = LAYOUTS["paired triplicates"]
    study = laid_out(groups, classes, 0)
    cells = Exchange.of(study).cells
    drawn = np.array([classes[study.grouping.permute(0, k, cells)] for k in range(20)])
    visits = drawn.reshape(20, 12, 2, 3)
    assert not np.ptp(visits, axis=3).any()
    assert (visits.sum(axis=(2, 3)) == 3).all()
    assert 0.35 < visits[:, :, 0].mean() < 0.65


def test_replicates_with_their_own_reference_values_are_also_permuted_between_specimens():
    random, groups = np.random.default_rng(0), np.arange(45) // 3
    (x,), y = latent_blocks(15, (10,), n_factors=1)
    study = study_of([x[groups]], y[groups] + random.normal(0, 0.01, (45, 1)), groups=groups)
    assert permutation_test(study).summary["p_value"] == 1 / 40


def test_few_groups_are_permuted_by_sample_unless_they_hold_replicates():
    groups, classes = np.arange(48) // 12, np.arange(48) % 2
    batches = permutation_test(laid_out(groups, classes, 3, visit_noise=0))
    assert batches.summary["p_value"] == 1 / 40
    visits = permutation_test(laid_out(groups, classes, 3))
    assert visits.summary["p_value"] > 0.05
    assert "only 16 ways" in visits.warnings[0]


def test_a_tie_counts_against_the_model():
    calibration = Calibration(laid_out(PAIRS, TIMES, 9), Pls(n_components=1), Validation())
    test = PermutationTest(calibration, 3)
    summary = test.summarise(test.join([np.array([0, 0, 0.5])]), Progress()).summary
    assert (summary["observed"], summary["p_value"]) == (0, 3 / 4)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 2)), min_size=2, max_size=30))
def test_a_permutation_gives_each_cell_another_and_keeps_groups_whole(rows):
    labels, responses = np.array(rows).T
    groups, cells = Groups.of(labels), 3 * labels + responses
    donors = groups.permute(0, 0, cells)
    moves = set(zip(cells.tolist(), cells[donors].tolist(), strict=True))
    assert sorted(a for a, _ in moves) == sorted(b for _, b in moves) == sorted(set(cells.tolist()))
    assert len(set(zip(labels.tolist(), labels[donors].tolist(), strict=True))) == groups.count


def copied(copies):
    blocks, y = latent_blocks(20, (30,), n_factors=6, noise=0.8, seed=3)
    groups = np.arange(20).repeat(copies)
    study = study_of([blocks[0][groups]], y[groups], groups=groups)
    return Calibration(study, Pls(n_components=6), Validation("groups", select="one_se"))


def test_copies_add_no_evidence():
    once, often = (cross_validate(copied(k), Progress()).summary for k in (1, 4))
    assert once["selected"] == often["selected"]
    for key in ("df", "p_value", "hsd"):
        assert_close(*(found["anova"]["responses"]["y1"][key] for found in (often, once)))


def test_copies_do_not_sharpen_a_comparison():
    found = []
    for calibration in (copied(1), copied(4)):
        outer = Validation(folds=4).partitions(calibration.study, 0)
        anova = Comparison({"m": calibration}, outer).run().summary["anova"]["responses"]["y1"]
        found.append([anova["p_value"], *anova["df"]])
    assert_close(*found)


def test_copies_do_not_narrow_intervals_or_limits():
    new = latent_blocks(20, (30,), n_factors=6, seed=4)[0]
    models = [replace(copied(k), limits="classical").run().model for k in (1, 4)]
    once, often = (model.predict(new) for model in models)
    assert_close(often.margins, once.margins)
    assert_close(often.diagnosis.t2 / models[1].limits.t2, once.diagnosis.t2 / models[0].limits.t2)
    assert models[1].limits.q > models[0].limits.q


def test_a_few_batches_of_independent_samples_still_give_intervals():
    studies = (simulated(n=60, groups=np.arange(60) % 4, seed=seed) for seed in range(5))
    models = (
        Calibration(s, Pls(n_components=4), Validation("groups")).run().model for s in studies
    )
    assert np.median([model.freedom for model in models]) > 20


def test_a_part_of_a_study_keeps_its_groups():
    part = simulated(n=12, groups=np.arange(12) // 3).take(np.array([0, 1, 4, 9, 11]))
    assert part.grouping.numbers.tolist() == [0, 0, 1, 2, 2]


def test_the_standard_error_of_single_samples_is_the_usual_one():
    values = np.random.default_rng(0).normal(size=9)
    assert_close(Groups.of(np.arange(9)).standard_error(values), values.std(ddof=1) / 3)


@pytest.mark.parametrize("sizes", [[2], [3], [1, 3, 4], [6]])
@pytest.mark.parametrize("noise", [0, 0.3])
def test_undeclared_replicates_are_noticed(sizes, noise):
    random = np.random.default_rng(0)
    groups = random.permutation(np.arange(18).repeat(np.resize(sizes, 18)))
    x = random.normal(size=(18, 50))[groups] + random.normal(0, noise, (len(groups), 50))
    for y in (None, random.normal(size=(len(x), 1)), AB[groups % 2]):
        assert "`groups`" in replicate_warnings(study_of([x], y))[0]
    assert not replicate_warnings(study_of([x], y, groups=groups))


@pytest.mark.parametrize("seed", range(10))
def test_other_data_are_not_taken_for_replicates(seed):
    random, n = np.random.default_rng(seed), 12 * (1 + seed)
    amounts, classes = random.uniform(size=(n, 1 + seed % 4)), np.arange(n) % (n // 6)
    clusters = random.normal(0, 9, (n, 30))[classes] + random.normal(size=(n, 30))
    ratings = np.clip(np.round(random.normal(size=(n, 1)) + random.normal(0, 0.3, (n, 5))), -2, 2)
    for study in (
        simulated(n=n, seed=seed),
        study_of([spectra(amounts, 200, 0.1, 1e-4)], amounts),
        study_of([clusters], classes.astype(str)),
        study_of([ratings]),
    ):
        assert not replicate_warnings(study)
