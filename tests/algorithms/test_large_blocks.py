"""Large blocks take shortcuts. Each is held against the full decompositions that small ones get."""

from collections import Counter
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.base import lanczos, threads
from algorithms.base.progress import Progress
from algorithms.base.state import pack
from algorithms.core.method import Method
from algorithms.data import coordinates
from algorithms.data.conditions import Conditions
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.decomposition import pca, space
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.onpls.rotation import RotationTest
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.decomposition.sweeps import NplsIteration
from algorithms.methods.path.mbpls.method import PathMbpls
from algorithms.methods.path.plspm import method as plspm
from algorithms.methods.path.plspm.method import Plspm
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, classes_of, ill_conditioned, study_of

CHAIN = [("a", "b"), ("b", "c"), ("a", "c"), ("c", "y"), ("a", "y")]


@pytest.fixture(autouse=True)
def _large_from_30(monkeypatch):
    monkeypatch.setattr(lanczos, "LARGE", 30)
    monkeypatch.setattr(plspm, "STACK_VALUES", 1)


@contextmanager
def plainly():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lanczos, "LARGE", 10**9)
        yield


def cohort(n=70, widths=(220, 100, 40), own=(2.0, 1.2), common=(1.6, 1.0)):
    """Two common factors, and more in each block. The first block has a constant variable."""
    random = np.random.default_rng(3)
    shared = random.normal(size=(n, len(common))) * common
    blocks = []
    for p in widths:
        factors = np.c_[shared, random.normal(size=(n, len(own))) * own]
        blocks.append(factors @ random.normal(size=(factors.shape[1], p)) + 5)
        blocks[-1] += random.normal(0, 0.4, (n, p))
    blocks[0][:, 7] = 2.0
    return blocks, shared @ random.normal(size=(len(common), 3)) + random.normal(0, 0.2, (n, 3))


def with_outlier():
    blocks, y = cohort()
    blocks[0][4] *= 1e7
    return study_of(blocks, y)


def with_holes():
    blocks, y = cohort()
    blocks[1][::9, 3] = np.nan
    return study_of(blocks, y).imputing()


def under(covariates, subjects=None):
    return study_of(*cohort()).under(Conditions(covariates, subjects))


STUDIES = {
    "paired": lambda: under(np.zeros((70, 0)), np.arange(70) // 2),
    "covariate": lambda: under(np.linspace(0, 1, 70)[:, None]),
    "imputed": with_holes,
    "plain": lambda: study_of(*cohort()),
    "no response": lambda: study_of(cohort()[0], weight="frobenius"),
    "weighted": lambda: study_of(*cohort(), weight="frobenius"),
    "scaled": lambda: study_of(*cohort(), scale="standard"),
    "learning": lambda: study_of(*cohort(), steps=(ScatterCorrection(),)),
    "classes": lambda: study_of(cohort()[0], classes_of(cohort()[1])),
    "tall": lambda: study_of(*cohort(150, (50, 40, 35))),
    "two": lambda: study_of(cohort()[0][:2]),
    "spectra": lambda: study_of(*ill_conditioned(1e-6, 60, 300)),
    "outlier": with_outlier,
    # The common factor is weaker than all that the first sketch holds, or lost in the noise.
    "crowded": lambda: study_of(cohort(own=[1.0] * 16, common=[0.7])[0]),
    "hidden": lambda: study_of(cohort(widths=(220, 200, 180), own=[], common=[0.05])[0]),
}
NOT_FOR_PCA = ("two", "crowded", "hidden", "outlier")
CASES = [
    *((Pca(n_components=4), name) for name in STUDIES if name not in NOT_FOR_PCA),
    (Pca(n_components=1), "outlier"),
    *((Npls(n_components=2), name) for name in ("plain", "no response", "scaled", "tall", "two")),
    *((m, name) for m in (Npls(n_components=1), PathMbpls(1)) for name in ("paired", "imputed")),
    *((Npls(n_components=1), name) for name in ("crowded", "hidden")),
    (Npls(n_components=1), "spectra"),
    (Npls(n_components=2, variant="maxbet"), "weighted"),
    (O2pls(n_components=2, n_orthogonal=2), "two"),
    (O2pls(n_components=2, n_orthogonal=1, variant="simultaneous"), "two"),
    (Onpls(), "no response"),
    (Onpls(n_components=2, n_pairwise=2, n_orthogonal={"a": 2}, local="none"), "plain"),
    *((PathMbpls(3, CHAIN), name) for name in ("plain", "weighted", "scaled", "learning")),
    (PathMbpls(2, CHAIN, "paper"), "plain"),
    (PathMbpls(2), "spectra"),
    *((Plspm(2, links), name) for links in (None, CHAIN) for name in ("plain", "scaled")),
    (Plspm(1, CHAIN, "new_A", "horst"), "scaled"),
]
CASES = [pytest.param(*case, id=f"{type(case[0]).__name__}, {case[1]}") for case in CASES]


@pytest.mark.parametrize(("method", "name"), CASES)
def test_fits_folds_and_replicates_agree_with_the_plain_ones(method, name):
    def run(way):
        study = STUDIES[name]()
        result = Calibration(study, method, None).run()
        tuned, folds = result.model.method, Validation(folds=3).partitions(study, 0)[0]
        held = (way or type(method)).hold_out(tuned, study, folds, Progress(), True)
        counts = study.grouping.draw(0, range(2))
        drawn = tuned.bootstrap(study, result.model.fitted, counts)
        assert not drawn.failed.any()
        tables = {name: table.values for name, table in result.findings.tables.items()}
        held_out = {f: getattr(held, f) for f in ("values", "probabilities", "t2", "residuals")}
        drawn = {f"drawn {name}": values for name, values in drawn.values.items()}
        return tables | held_out | drawn, result.findings

    got, findings = run(None)
    with plainly():
        want, plain = run(Method)
    assert got.keys() == want.keys()
    assert findings.warnings == plain.warnings
    assert findings.summary.get("pairwise_p_values", {}) == {
        link: pytest.approx(p) for link, p in plain.summary.get("pairwise_p_values", {}).items()
    }
    for key, values in want.items():
        assert got[key].shape == values.shape, key
        if np.isfinite(values).any():
            atol = 1e-7 * np.nanmax(np.abs(values))
            np.testing.assert_allclose(got[key], values, rtol=0, atol=atol, err_msg=key)


def test_the_shortcuts_are_taken(monkeypatch):
    taken = Counter()

    def counting(owner, name):
        function = getattr(owner, name)

        def counted(*arguments):
            found = function(*arguments)
            taken[name, found is not None] += 1
            return found

        monkeypatch.setattr(owner, name, counted)

    counting(pca, "from_grams")
    counting(coordinates, "cholesky_space")
    counting(NplsIteration, "_sketched_maxima")
    counting(space, "leading_pairs")
    for method in (Pca(n_components=4), Npls(n_components=2)):
        Calibration(STUDIES["plain"](), method, Validation(folds=3)).run()
    assert taken["from_grams", True] == 4
    assert taken["_sketched_maxima", True] == 8
    assert taken["cholesky_space", True] > 0 == taken["cholesky_space", False]
    taken.clear()
    Npls(n_components=1).fit(STUDIES["crowded"]())
    assert taken["_sketched_maxima", True] == 2  # the first sketch hands on the wider one's
    taken.clear()
    Npls(n_components=1).fit(STUDIES["hidden"]())
    assert not taken["_sketched_maxima", True]
    assert taken["leading_pairs", True] >= 3  # a start for each link


def test_a_constant_variable_has_no_weight():
    for widths in ((220, 100), (100, 100), (35, 33)):
        for method in (Pca(n_components=3), Npls(n_components=2), O2pls(n_components=2)):
            assert not method.fit(study_of(cohort(70, widths)[0])).joint[0].weights[7].any()


def test_blocks_that_share_their_variables_keep_them_in_folds():
    study = study_of(cohort(24, (60, 60))[0])
    method = Onpls(n_components=1, n_orthogonal=1, n_row_orthogonal=1, variable_links=[("a", "b")])
    method = method.self_tune(study, 0, Progress())[0]
    folds = study, Validation(folds=3).partitions(study, 0)[0], Progress()
    assert_close(method.hold_out(*folds).values, Method.hold_out(method, *folds).values, 1e-7)


@pytest.mark.parametrize("method", [Pca(n_components=3), Npls(n_components=2), Plspm(1, CHAIN)])
def test_folds_side_by_side_change_no_bit(method, monkeypatch):
    def numbers(count):
        threads.use(count)
        result = Calibration(STUDIES["plain"](), replace(method), Validation(folds=5)).run()
        return list(pack([result.model, result.findings.tables])[1].values())

    monkeypatch.setattr(threads, "LEAST_WORK", 2**16)
    monkeypatch.setattr(threads, "_threads", None)  # so that it is put back
    for alone, spread in zip(numbers(1), numbers(3), strict=True):
        np.testing.assert_array_equal(spread, alone)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.lists(st.sampled_from([0, 1e-9, 1e-4, 1, 3, 3, 3.001, 50]), min_size=1, max_size=8))
def test_leading_values_are_right_or_left_to_a_full_decomposition(spikes):
    """Repeated, close and vanishing values, with and without a floor of noise."""
    random = np.random.default_rng(len(spikes))
    left, right = np.linalg.qr(random.normal(size=(2, 140, 140))).Q
    for floor in (0.0, 0.1):
        values = -np.sort(-np.r_[spikes, random.uniform(0, floor, 140 - len(spikes))])
        matrix = 1e100 * left * values @ right.T
        u, found, v = lanczos.leading_svd(matrix, len(spikes))
        assert_close(found, 1e100 * values[: len(spikes)], 1e-11)
        np.testing.assert_allclose(matrix.T @ u, v * found, atol=1e-9 * found[0])
        assert_close(v.T @ v, np.eye(len(spikes)))


@pytest.mark.parametrize("spikes", [1, 3, 20])
def test_beyond_the_ceiling_rotations_would_give_the_smallest_p(spikes):
    test, values = RotationTest(0.01, 199, 0, Progress()), np.r_[[1.0] * spikes, [0.03] * 30]
    sizes = values[0], np.linalg.norm(values)
    ceiling = test.ceiling(sizes, sizes, 600)
    assert ceiling < 1.1
    assert test.p_value(test.null(values, values, 600), ceiling, 0.0) == test.smallest_p
    assert RotationTest(0.05, 39, 0, Progress()).ceiling(sizes, sizes, 600) == np.inf


def test_a_repeated_eigenvalue_that_one_start_misses_is_left_to_a_full_decomposition():
    floor = np.random.default_rng(0).uniform(0, 1e-3, 200)
    distinct, repeated = np.r_[5, 4, 3, floor], np.r_[5, 5, 3, floor]
    assert_close(lanczos.leading_eigenpairs(distinct.__mul__, 203, 2)[0], [5, 4])
    assert lanczos.leading_eigenpairs(repeated.__mul__, 203, 2) is None
