"""Previewing a block's preprocessing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import savgol_filter

from service.assembly.preview import thinned
from tests.support.client import frame, ok, refused


@pytest.fixture(scope="module")
def spectra():
    block = frame(1 + np.random.default_rng(0).random((6, 60)).cumsum(axis=1))
    block.iloc[5, 7] = np.nan
    return block


@pytest.fixture(scope="module")
def dataset(_running, spectra):
    return _running("embedded").api.upload({"nir": spectra, "falling": spectra.iloc[:, ::-1]})


@pytest.fixture
def preview(embedded, dataset):
    return lambda block, **more: embedded.post(
        f"/v1/datasets/{dataset}/previews", json={"block": block, **more}
    )


def test_the_steps_work_on_the_range_and_the_window_only_shows_less(preview, spectra):
    steps = [{"type": "snv"}, {"type": "savgol", "window": 5, "derivative": 1}]
    block = {"source": "nir", "range": [1010, 1100], "preprocess": steps}
    shown = ok(preview(block, window=[1021, 1039]))
    x = spectra.loc[:, "1010":"1100"].to_numpy()[:5]
    x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, ddof=1, keepdims=True)
    assert shown["positions"] == list(range(1020, 1042, 2))
    np.testing.assert_allclose(shown["data"][:5], savgol_filter(x, 5, 2, 1)[:, 5:16], atol=1e-7)
    assert set(shown["data"][5]) == {None}
    assert "'S6'" in shown["warnings"][0]


def test_a_step_learns_nothing_from_excluded_samples(preview, spectra):
    block = {"source": "nir", "preprocess": [{"type": "msc"}]}
    shown = ok(preview(block, exclude_samples=["S1", "S2", "S3", "S4"]))
    np.testing.assert_allclose(shown["data"][4], spectra.loc["S5"], atol=1e-4)
    assert None not in shown["data"][0]


def test_gaps_and_a_falling_axis_are_told(preview, embedded, dataset, spectra):
    shown = ok(preview({"source": "falling", "ranges": [[1000, 1018], [1080, 1098]]}))
    assert (shown["falling"], shown["breaks"], shown["positions"][9:11]) == (
        True,
        [10],
        [1018, 1080],
    )
    assert shown["data"][0][0] == pytest.approx(spectra.iloc[0, 0], abs=1e-4)
    names = ok(embedded.get(f"/v1/datasets/{dataset}/variables"))["blocks"]
    assert names == {"nir": list(spectra), "falling": list(spectra)[::-1]}


def test_what_cannot_be_previewed_is_named(preview):
    refused(preview("mir"), "'mir'", "'nir'")
    refused(preview("nir", window=[1, 2]), "window")
    refused(preview({"source": "nir", "range": [1, 2]}), "block.range", "1000")
    refused(preview({"source": "nir", "preprocess": [{"type": "savgol", "window": 99}]}), "99")


@given(st.integers(1, 400), st.integers(2, 100), st.sets(st.integers(1, 399), max_size=30))
@settings(deadline=None, derandomize=True)
def test_thinning_keeps_every_samples_extremes_and_bridges_no_gap(p, most, gaps):
    values = np.random.default_rng(p).normal(size=(3, p))
    gaps = np.array(sorted(gap for gap in gaps if gap < p), dtype=np.intp)
    columns, shown, breaks = thinned(values, gaps, most)
    assert shown.shape == (3, len(columns))
    assert len(columns) <= most
    assert (np.diff(columns) >= 0).all()
    np.testing.assert_array_equal(shown.max(axis=1), values.max(axis=1))
    np.testing.assert_array_equal(shown.min(axis=1), values.min(axis=1))
    if len(gaps) <= most // 4:
        np.testing.assert_array_equal(columns[breaks], gaps)
