import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import pack, unpack
from algorithms.core.limits import Limits
from algorithms.core.method import Method
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.textbook import pls
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support.studies import assert_close, classes_of, simulated, study_of


def folds_of(study, seed=0, **options):
    return [fold.tolist() for fold in Validation(**options).partitions(study, seed)[0]]


def test_ordered_folds():
    study = simulated(7)
    assert folds_of(study, folds=3, order="consecutive") == [[0, 1, 2], [3, 4], [5, 6]]
    assert folds_of(study, folds=3, order="interleaved") == [[0, 3, 6], [1, 4], [2, 5]]
    assert folds_of(study) == folds_of(study, scheme="loo") == [[i] for i in range(7)]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(0, 11), min_size=12, max_size=40).filter(lambda g: len(set(g)) > 5),
    st.sampled_from(["random", "consecutive", "interleaved"]),
    st.sampled_from([None, 3, 5]),
)
def test_groups_never_straddle_a_fold(groups, order, count):
    groups = np.array(groups)
    study = simulated(len(groups), groups=groups)
    folds = folds_of(study, scheme="groups", order=order, folds=count)
    assert sorted(np.concatenate(folds)) == list(range(len(groups)))
    assert sum(len(set(groups[fold])) for fold in folds) == len(set(groups))
    assert len(folds) == (count or len(set(groups)))


def test_random_folds_are_seeded_and_stratified():
    labels = np.array(list("A" * 20 + "B" * 5))
    study = study_of(latent_blocks(25, (4,))[0], labels)
    folds = folds_of(study, folds=5)
    assert folds == folds_of(study, folds=5) != folds_of(study, seed=1, folds=5)
    assert all(sorted(labels[fold]) == list("AAAAB") for fold in folds)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 7}, "validation.folds: 7 folds.* only 6"),
        ({"scheme": "custom", "segments": [["1", "2"], ["3", "4"]]}, "'5', '6' is in no segment"),
        ({"scheme": "custom", "segments": [["1", "2"], ["2"]]}, "'2' is listed twice"),
        ({"scheme": "custom", "segments": [["1"], list("23456")]}, "fewer than 2"),
    ],
)
def test_impossible_folds_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        folds_of(simulated(6), **options)


def test_figures_limits_and_intervals_follow_their_definitions():
    (x,), y = latent_blocks(24, (60,), noise=0.5)
    result = Calibration(study_of([x], y), Pls(n_components=3), Validation("loo")).run()
    errors, t2, q = np.zeros((3, 24))
    for i in range(24):
        others, responses = np.delete(x, i, axis=0), np.delete(y, i, axis=0)
        fold = pls(others - others.mean(axis=0), responses - responses.mean(), 3)
        row = x[i] - others.mean(axis=0)
        t = row @ fold.x_rotations
        errors[i] = (fold.y_loadings @ t)[0] + responses.mean() - y[i, 0]
        t2[i], q[i] = (
            22 * np.sum(t**2 / np.sum(fold.x_scores**2, axis=0)),
            np.sum((row - fold.x_loadings @ t) ** 2),
        )

    def limit(values):
        m, v = values.mean(), values.var(ddof=1)
        return v / (2 * m) * stats.chi2.ppf(0.99, 2 * m**2 / v)

    rmsecv = np.sqrt(np.mean(errors**2))
    candidate = result.validation["candidates"][2]
    assert candidate["rmsecv"]["y1"] == pytest.approx(rmsecv)
    assert candidate["q2"]["y1"] == pytest.approx(1 - rmsecv**2 / y.var())
    assert result.model.limits.q == pytest.approx(limit(q))
    classical = 3 * 23 / 21 * stats.f.ppf(0.99, 3, 21)
    assert result.model.limits.t2 == pytest.approx(max(classical, limit(t2)))
    leverage = result.findings.tables["diagnostics"].values[:, 2]
    margins = stats.t.ppf(0.975, 20) * rmsecv * np.sqrt(1 + leverage)
    assert_close(result.model.predict([x]).margins[:, 0], margins)


def test_selection_rules():
    blocks, y = latent_blocks(30, (50,), n_factors=6, noise=0.5, seed=2)
    study = study_of(blocks, y)

    def run(count, select=None):
        return Calibration(study, Pls(n_components=count), Validation(select=select)).run()

    losses = np.hstack(
        [(run(a).findings.tables["cv_predictions"].values - y) ** 2 for a in range(1, 9)]
    )
    best = losses.mean(axis=0).argmin()
    allowed = losses[:, best].mean() + stats.sem(losses[:, best])
    simplest = np.flatnonzero(losses.mean(axis=0) <= allowed)[0]
    assert simplest < best
    chosen = [run(8, rule).model.fitted.n_components for rule in (None, "min", "one_se")]
    assert chosen == [8, best + 1, simplest + 1]
    assert len(run(None).validation["candidates"]) == 20


def test_a_grid_tries_just_its_values():
    grid = {"block_order": [[], ["b"]], "n_components": [2, 4]}
    result = Calibration(simulated(), Rosa(), Validation(grid=grid)).run()
    assert [c["params"] for c in result.validation["candidates"]] == [
        {"block_order": order, "n_components": count} for order in ([], ["b"]) for count in (2, 4)
    ]


def test_repeats_average_the_squared_errors_and_progress_adds_up():
    study, progress = simulated(), Progress()
    calibration = Calibration(study, Pls(n_components=2), Validation(folds=3, repeats=4))
    rmsecv = calibration.run(progress).validation["candidates"][1]["rmsecv"]["y1"]
    repeats = calibration.choose(Progress()).tuning.hold_out(Pls(n_components=2), Progress())
    squares = [np.mean((held.values[1] - study.target.values) ** 2) for held in repeats]
    assert len(set(squares)) == 4
    assert rmsecv == pytest.approx(np.sqrt(np.mean(squares)))
    assert progress.done == progress.total == 25


def test_noise_gets_a_warning():
    random = np.random.default_rng(0)
    study = study_of([random.normal(size=(30, 10))], random.normal(size=(30, 1)))
    warnings = Calibration(study, Pls(), Validation()).run().findings.warnings
    assert any("better than the mean" in warning for warning in warnings)


def test_no_residual_means_no_limit_and_no_false_outlier():
    study = simulated(widths=(3,))
    model = Calibration(study, Pls(n_components=3), Validation()).run().model
    assert (model.limits.q, model.limits.q_blocks) == (None, (None,))
    assert not model.predict([study.blocks[0].values]).diagnosis.outlying_blocks.any()


def test_probabilities_are_those_of_discriminant_analysis_on_the_scores():
    blocks, y = latent_blocks(41, (20,), noise=1)
    labels = classes_of(y)
    study = study_of(blocks, labels)
    projection = Pls(n_components=3, priors="proportional").fit(study).project_study(study)
    scores = projection.scores["scores"]
    peer = LinearDiscriminantAnalysis(store_covariance=True).fit(scores, labels)
    pooled = peer.covariance_ * 41 / (41 - 3)
    densities = [stats.multivariate_normal(mean, pooled).pdf(scores) for mean in peer.means_]
    joint = np.transpose(densities) * peer.priors_
    assert_close(projection.probabilities, joint / joint.sum(axis=1, keepdims=True))


def test_a_packed_model_predicts_the_same_bits():
    study = simulated(scale="standard")
    model = Calibration(study, Rosa(n_components=3), Validation()).run().model
    blocks = [block.values for block in study.blocks]
    before, after = model.predict(blocks), unpack(*pack(model)).predict(blocks)
    assert (before.projection.values == after.projection.values).all()
    assert (before.diagnosis.q == after.diagnosis.q).all()


@pytest.mark.parametrize(("select", "passes"), [("fixed", 1), ("min", 2)])
def test_a_given_count_takes_one_pass_over_the_folds(monkeypatch, select, passes):
    study, calls, hold_out = simulated(), [], Pls.hold_out
    monkeypatch.setattr(Pls, "hold_out", lambda *given: calls.append(1) or hold_out(*given))
    progress, validation = Progress(), Validation(select=select)
    model = Calibration(study, Pls(n_components=3), validation).run(progress).model
    assert (len(calls), progress.done) == (passes, progress.total)
    plain = Method.hold_out(model.method, study, validation.partitions(study, 0)[0], Progress())
    want = Limits.learn(study, model.fitted.n_scores, plain.residuals, plain.t2)
    assert_close([model.limits.q, model.limits.t2], [want.q, want.t2])
