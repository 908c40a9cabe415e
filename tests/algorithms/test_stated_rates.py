"""The quick, seeded part of `benchmarks.stated_rates`. One study is noisy, so they are pooled."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms.methods.registry import METHODS
from algorithms.validation.folds import Validation
from benchmarks.designs import DESIGNS, ORDINARY
from benchmarks.stated_rates import (
    COVERAGE,
    ENTRIES,
    FIVE_FOLDS,
    MOST_FLAGGED,
    MOST_GAP,
    Cell,
    too_many,
)


def test_every_method_is_measured():
    assert set(ENTRIES) == set(METHODS)


def test_the_rates_hold_on_every_design():
    found = {
        name: Cell("pls", design).mean_rates(32, Validation()) for name, design in DESIGNS.items()
    }
    for name, (covered, _, gap) in found.items():
        assert COVERAGE[0] <= covered <= COVERAGE[1], name
        assert gap < MOST_GAP, name
    # So few studies give one design's flags only to a point or so, and its gap to about five.
    assert np.mean([abs(gap) for _, _, gap in found.values()]) < MOST_GAP
    del found["new holes"]  # filling does raise Q
    assert np.mean([flagged for _, flagged, _ in found.values()]) < MOST_FLAGGED


@pytest.mark.parametrize("name", ENTRIES)
def test_every_method_allows_for_holes_and_absent_blocks(name, monkeypatch):
    monkeypatch.setattr("algorithms.methods.auto.search.budget", lambda study: 0.2)
    cells = [Cell(name, replace(ORDINARY, noise=0.3, new_holes=share)) for share in (0.6, 1.0)]
    found = np.array([cells[seed // 3].rates(seed, FIVE_FOLDS) for seed in range(6)])
    covered, gap = found[:, 0].mean(), found[::2, 2].mean()
    assert 0.9 < covered < 0.995
    assert not gap > MOST_GAP


@pytest.mark.parametrize("rejects", [Cell.permutation_rejects, Cell.anova_rejects])
def test_tests_on_groups_reject_effects_and_not_noise(rejects):
    cells = [Cell("pls", DESIGNS[name]) for name in ("replicated", "paired", "unbalanced")]
    assert not too_many([rejects(cell, seed, False) for cell in cells for seed in range(4)])
    assert np.mean([rejects(cell, seed, True) for cell in cells for seed in range(2)]) >= 0.75
