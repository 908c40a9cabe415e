"""The charts keep quiet while nothing changes, and find what they are there to find."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from algorithms.monitoring.cusum import Run, levels, runs
from algorithms.monitoring.errors import class_chart, error_charts
from algorithms.monitoring.spectra import DriftChart
from algorithms.resampling.paired import Paired, holm, sign_flip_test


def alarmed(held_out, stream, beyond=False):
    chart, states = DriftChart.start(held_out, len(held_out)), []
    for q in stream.tolist():
        chart.add(q, beyond, 1)
        states.append(chart.alarmed)
    return np.array(states)


def test_a_run_begins_where_the_sum_left_zero():
    chart = levels([0.3, -1, 0.5, 0.6, 9, -1, -1, 0.2, 1])
    assert runs(chart) == [Run(2, 3, 6), Run(7, 8, None)]


@pytest.mark.parametrize(("n", "scans"), [(0, 1), (15, 1), (60, 3)])
def test_skewed_q_from_few_samples_or_replicates_seldom_raises_an_alarm(n, scans):
    random = np.random.default_rng(0)

    def q(count):
        return np.exp(
            random.normal(size=count // scans).repeat(scans) + random.normal(0, 0.3, count)
        )

    assert np.mean([alarmed(q(n), q(999)).any() for _ in range(100)]) < 0.05


def test_a_rise_of_one_standard_deviation_is_found_within_50_samples():
    random = np.random.default_rng(0)
    found = [
        alarmed(random.normal(size=60), random.normal(np.arange(150) >= 100))[100:].any()
        for _ in range(100)
    ]
    assert np.mean(found) > 0.93


def test_a_drift_never_becomes_ordinary_and_its_alarm_ends_with_it():
    random = np.random.default_rng(0)
    states = alarmed(random.normal(size=60), random.normal(np.repeat([0, 2, 0], [100, 3000, 150])))
    assert states[150:3100].all()
    assert not states[:100].any()
    assert not states[-1]


def test_without_held_out_values_a_stream_of_outliers_is_still_found():
    assert alarmed(np.empty(0), np.random.default_rng(0).normal(size=20), beyond=True)[-1]


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 1000))
def test_only_the_order_of_the_values_matters(seed):
    q = np.random.default_rng(seed).normal(np.arange(200) >= 120)
    assert (alarmed(q[:30], q[30:]) == alarmed(np.exp(3 * q[:30]), np.exp(3 * q[30:]))).all()


def raised(errors, expected=1.0, n=50):
    charts = error_charts(errors, np.full(len(errors), expected), n, 1)
    return {name for name, chart in charts.items() if runs(chart)}


@pytest.mark.parametrize(("n", "validated"), [(25, True), (100, True), (25, False)])
def test_errors_as_validation_promised_seldom_raise_an_alarm(n, validated):
    random, alarms = np.random.default_rng(0), []
    for _ in range(100):
        training = random.normal(size=n)
        errors = random.normal(size=1000) - training.mean()
        alarms.append(bool(raised(errors, training.std(ddof=1) if validated else np.nan, n)))
    assert np.mean(alarms) <= 0.03


@pytest.mark.parametrize(
    ("bias", "spread", "kinds"),
    [(2, 1, {"high"}), (-50, 1, {"low"}), (0, 3, {"scatter"}), (0, 50, {"scatter"})],
)
def test_a_bias_and_a_loss_of_precision_are_told_apart(bias, spread, kinds):
    random = np.random.default_rng(0)
    found = [
        raised(np.r_[random.normal(size=20), random.normal(bias, spread, 50)]) for _ in range(400)
    ]
    assert np.mean([own == kinds for own in found]) > 0.9


def test_errors_with_heavy_tails_seldom_raise_an_alarm():
    random = np.random.default_rng(0)
    errors = random.normal(size=(100, 1150)) * random.lognormal(0, 0.7, (100, 1150))
    assert np.mean([bool(raised(own[150:], own[:150].std(), 150)) for own in errors]) < 0.05


def test_one_mistyped_reference_raises_no_alarm():
    errors = np.random.default_rng(0).normal(size=60)
    errors[30] = 1e4
    assert raised(errors) == set()


def test_a_classifier_is_held_to_each_classes_own_error():
    random, confusion = np.random.default_rng(0), np.array([[30.0, 0], [9, 21]])
    wrong = random.random(1000) < 0.3
    assert not runs(class_chart(np.ones(1000, int), wrong, confusion, 60))
    assert runs(class_chart(np.zeros(60, int), wrong[:60], confusion, 60))


@pytest.mark.parametrize(
    ("wins", "n", "tolerance"), [(10, 12, 1e-12), (27, 40, 0.01), (1050, 2000, 0.003)]
)
def test_for_classes_the_sign_flip_test_is_mcnemars(wins, n, tolerance):
    differences = np.r_[np.where(np.arange(n) < wins, 1.0, -1.0), np.zeros(7)]
    p = sign_flip_test(differences, np.arange(n + 7))
    assert p == pytest.approx(binomtest(wins, n).pvalue, abs=tolerance)


def test_replicates_are_no_further_evidence():
    differences = np.random.default_rng(0).normal(0.5, 1, 10)
    once = sign_flip_test(differences, np.arange(10))
    assert sign_flip_test(differences.repeat(5), np.arange(10).repeat(5)) == once


def test_holm():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_one_lucky_response_among_many_is_no_verdict():
    errors = np.ones((2, 7, 4))
    errors[1, :, 0] = 0.5  # p = 1/64 by itself

    def verdict(q):
        given = ["old", "new"], list("abcdefg"), list("wxyz")[:q], errors[:, :, :q], np.arange(7)
        return Paired(*given, classifies=False).findings().summary["verdict"]

    assert (verdict(1), verdict(4)) == ("better", "undecided")


def test_the_samples_that_led_to_an_alarm_are_not_learned_as_ordinary():
    chart = DriftChart.start(np.arange(50.0), 50)
    while not chart.alarmed:
        chart.add(100.0 + len(chart.ordinary), False, 1)
    assert max(chart.ordinary) < 50
