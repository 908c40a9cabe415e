import numpy as np
import pytest
from scipy.stats import ks_2samp, ortho_group

from algorithms.base.progress import Progress
from algorithms.methods.decomposition.onpls import krylov, rotation
from algorithms.methods.decomposition.onpls.rotation import (
    RotationTest,
    allowed_excesses,
    rotation_corners,
)


def leading_pairs(first, corners, second):
    left, values, right = np.linalg.svd(first[:, None] * corners * second)
    t, u = first * left[:, :, 0], second * right[:, 0]
    lengths = np.linalg.norm(t, axis=1) * np.linalg.norm(u, axis=1)
    return np.column_stack([values[:, 0], values[:, 0] / lengths])


def plain_null(first, second, dimension, count):
    whole = ortho_group.rvs(dimension, count, random_state=1)
    return leading_pairs(first, whole[:, : len(first), : len(second)], second)


def assert_same_distribution(got, want):
    assert ks_2samp(got, want).pvalue.min() > 0.01


@pytest.mark.parametrize("dimension", [6, 8, 30])
def test_corners_are_those_of_whole_rotations(dimension):
    first, second = np.geomspace(1, 0.2, 6), np.geomspace(1, 0.5, 4)
    corners = rotation_corners(dimension, 6, 4, 2000, np.random.default_rng(0))
    want = plain_null(first, second, dimension, 2000)
    assert_same_distribution(leading_pairs(first, corners, second), want)


@pytest.mark.parametrize("smallest", [0.7, 0.01])
def test_lazily_drawn_rotations_give_the_same_null(smallest):
    first, second = np.geomspace(1, smallest, 44), np.geomspace(1, smallest, 40)
    got = krylov.rotated_pairs(first, second, 50, 400, np.random.default_rng(0))
    assert_same_distribution(got, plain_null(first, second, 50, 400))


def test_lazily_drawn_rotations_of_blocks_with_equal_singular_values():
    got = krylov.rotated_pairs(np.ones(30), np.ones(30), 30, 5, np.random.default_rng(0))
    np.testing.assert_allclose(got, 1.0)


@pytest.mark.parametrize("lazy", [False, True], ids=["dense", "lazy"])
def test_either_figure_beyond_its_quantile_is_significant(lazy, monkeypatch):
    monkeypatch.setattr(rotation, "lazy_is_quicker", lambda *_: lazy)
    first, second = np.geomspace(5, 0.5, 16), np.geomspace(3, 1, 20)
    low, high = np.quantile(plain_null(first, second, 30, 1000), [0.85, 0.95], axis=0)
    test = RotationTest(0.2, 999, 0, Progress())
    assert not test.significant(first, second, 30, *low)
    assert test.significant(first, second, 30, high[0], low[1])
    assert test.significant(first, second, 30, low[0], high[1])


def test_the_allowed_number_of_larger_replicates():
    cases = {(0.01, 199): 0, (0.01, 198): -1, (0.05, 199): 4, (0.58, 99): 28}
    assert {case: allowed_excesses(*case) for case in cases} == cases
