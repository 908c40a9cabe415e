import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import ks_2samp, norm, ortho_group

from algorithms.base.progress import Progress
from algorithms.data.groups import Groups
from algorithms.methods.decomposition.onpls import krylov, rotation, specimens
from algorithms.methods.decomposition.onpls.rotation import (
    Null,
    RotationTest,
    allowed_excesses,
    rotation_corners,
)
from algorithms.methods.decomposition.onpls.specimens import grouped_null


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
    null = test.null(first, second, 30)
    assert test.p_value(null, *low) == pytest.approx(0.3, abs=0.07)
    assert test.p_value(null, high[0], low[1]) == pytest.approx(0.1, abs=0.04)
    assert test.p_value(null, low[0], high[1]) == pytest.approx(0.1, abs=0.04)


@pytest.mark.parametrize(
    ("p", "least", "most"),
    [(0.5, 8, 56), (0.013, 3999, 3999), (0.007, 1500, 3999), (1e-9, 199, 199)],
)
def test_replicates_are_drawn_until_it_is_clear_on_which_side_of_alpha_p_lies(p, least, most):
    sizes = []

    def draw(batch, size):
        sizes.append(size)
        return np.random.default_rng(batch).normal(size=(size, 2))

    found = RotationTest(0.01, 199, 0, Progress()).p_value(Null(draw, 1), norm.isf(p / 2), -9)
    assert least <= sum(sizes) <= most
    assert found == pytest.approx(p, rel=0.5, abs=1e-4)


@pytest.mark.parametrize("widths", [(3, 2), (30, 12), (25, 25)])
@pytest.mark.parametrize("n_removed", [0, 1])
def test_the_grouped_null_rotates_within_each_stratum(widths, n_removed):
    random, numbers = np.random.default_rng(0), np.repeat(np.arange(9), [2] * 4 + [3] * 4 + [1])
    x, y = (2 * random.normal(size=(9, p))[numbers] + random.normal(size=(21, p)) for p in widths)
    x, y, removed = x - x.mean(axis=0), y - y.mean(axis=0), random.normal(size=(21, n_removed))
    members = np.eye(9)[numbers]
    strata = [null_space(members.T)]
    strata += [
        own @ null_space(np.ones((1, 4))) / own[:, 0].sum() ** 0.5
        for own in np.hsplit(members[:, :8], 2)
    ]
    if n_removed:
        strata = [basis @ null_space(removed.T @ basis) for basis in strata]
    want = []
    for _ in range(500):
        rotated = y + sum(
            b @ (ortho_group.rvs(b.shape[1], random_state=random) - np.eye(b.shape[1])) @ b.T @ y
            for b in strata
        )
        left, values, right = np.linalg.svd(x.T @ rotated)
        lengths = np.linalg.norm(x @ left[:, 0]) * np.linalg.norm(y @ right[0])
        want.append([values[0], values[0] / lengths])
    assert_same_distribution(grouped_null(x, y, removed, Groups.of(numbers), 0).draw(0, 500), want)


def test_the_grouped_null_is_the_same_with_lazily_drawn_rotations(monkeypatch):
    x, y = np.random.default_rng(0).normal(size=(2, 210, 105)) * np.geomspace(1, 0.001, 105)
    given = x, y, np.zeros((210, 0)), Groups.of(np.arange(210) // 2), 0
    dense = grouped_null(*given).draw(0, 150)
    monkeypatch.setattr(specimens, "lazy_is_quicker", lambda *_: True)
    assert_same_distribution(grouped_null(*given).draw(1, 150), dense)


def test_the_allowed_number_of_larger_replicates():
    cases = {(0.01, 199): 0, (0.01, 198): -1, (0.05, 199): 4, (0.58, 99): 28}
    assert {case: allowed_excesses(*case) for case in cases} == cases
