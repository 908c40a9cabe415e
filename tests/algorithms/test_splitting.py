import numpy as np
import pytest
from scipy.spatial.distance import cdist

from algorithms.data.splitting import kennard_stone, set_aside
from tests.support.studies import study_of


@pytest.mark.parametrize("shape", [(30, 3), (12, 80)])
def test_kennard_and_stone_take_the_farthest_each_time(shape):
    rows = np.random.default_rng(0).normal(1e6, 1, shape)
    distances, order = cdist(rows, rows), kennard_stone(rows, len(rows))
    assert distances[order[0], order[1]] == distances.max()
    for k in range(2, len(rows)):
        assert order[k] == distances[:, order[:k]].min(axis=1).argmax()
    assert kennard_stone(rows, 4).tolist() == order[:4].tolist()
    assert sorted(kennard_stone(0 * rows, 99)) == list(range(len(rows)))


def test_the_extremes_of_every_block_stay_for_training():
    a, b, y = np.random.default_rng(0).uniform(size=(3, 40, 1))
    a[3], b[7] = 4, -3
    assert not set_aside(study_of([a * 1e6, b], y), 0.9, "kennard_stone", 0)[[3, 7]].any()


@pytest.mark.parametrize("by", ["random", "kennard_stone"])
def test_each_class_gives_its_share_and_keeps_two(by):
    labels = np.repeat(list("ABC"), [40, 10, 2])
    aside = set_aside(study_of([np.random.default_rng(0).normal(size=(52, 4))], labels), 0.3, by, 0)
    assert [aside[labels == name].sum() for name in "ABC"] == [12, 3, 0]
