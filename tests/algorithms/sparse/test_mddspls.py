import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.methods.sparse import tribe
from algorithms.methods.sparse.mddspls import Mddspls
from algorithms.methods.sparse.threshold import singular
from algorithms.simulate import latent_blocks
from algorithms.simulate.sparse import ddspls_design, mddspls_design, remove_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.support import sparse as plain
from tests.support.sparse import sparse_study
from tests.support.studies import assert_close, classes_of


def run(blocks, y, validation=None, **parameters):
    study = sparse_study(blocks, y, keep_absent=True)
    return Calibration(study, Mddspls(**parameters), validation).run()


def incomplete(n=40, widths=(30, 8, 3), q=3, share=0.25, seed=0):
    blocks, y = latent_blocks(n, widths, q, noise=0.6, seed=seed)
    return remove_blocks([100 + 7 * block for block in blocks], share, seed), y


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(1, 40), min_size=2, max_size=4),
    st.integers(1, 4),
    st.integers(1, 4),
    st.floats(0, 0.7),
    st.sampled_from([0, 0.15, 0.35]),
    st.sampled_from(["koh_lanta", "koh_lanta", "mean"]),
    st.integers(0, 1000),
)
def test_both_stages_are_the_definitions(widths, q, count, threshold, share, imputation, seed):
    count = min(count, q)
    blocks, y = latent_blocks(38, widths, q, noise=0.6, seed=seed)
    known = remove_blocks([block[:30] for block in blocks], share, seed)
    new = remove_blocks([block[30:] for block in blocks], 0.4, seed)
    result = run(known, y[:30], lambda_=threshold, n_components=count, imputation=imputation)
    want = plain.koh_lanta(known, y[:30], threshold, count, imputation == "koh_lanta")
    tables = result.findings.tables
    assert result.findings.summary["iterations"] == want.rounds
    assert_close(tables["fitted"].values, want.fitted, 1e-7)
    assert_close(result.model.predict(new).projection.values, want.predict(new), 1e-7)
    for name, block, filled in zip("abcd", known, want.filled, strict=False):
        if (rows := np.isnan(block[:, 0])).any():
            assert_close(tables[f"imputed/{name}"].values, filled[rows], 1e-7)


def test_the_tables_agree_with_each_other():
    blocks, y = incomplete()
    findings = run(blocks, y, lambda_=0.3, n_components=2).findings
    tables = {name: table.values for name, table in findings.tables.items()}
    absent = np.isnan(np.column_stack([block[:, 0] for block in blocks]))
    assert (tables["absent_blocks"] == absent).all()
    assert list(findings.summary["n_absent"].values()) == absent.sum(axis=0).tolist()
    for name, block, rows in zip("abc", blocks, absent.T, strict=True):
        block[rows] = tables[f"imputed/{name}"]
    x = np.hstack(blocks)
    standard = (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)
    coefficients, weights, loadings, correlations = (
        np.vstack([tables[f"{kind}/{name}"] for name in "abc"])
        for kind in ("coefficients", "weights", "loadings", "correlation_loadings")
    )
    scores = tables["scores"]
    assert_close(x @ coefficients + tables["intercept"], tables["fitted"])
    assert_close(standard @ weights, scores)
    assert_close(loadings, np.linalg.lstsq(scores, standard)[0].T)
    assert_close(correlations, np.corrcoef(x.T, scores.T)[:-2, -2:])
    assert_close(tables["block_weights/b"] @ tables["super_weights"][2:4], tables["weights/b"])
    assert findings.tables["super_weights"].index[2:4] == ["b:1", "b:2"]
    assert_close(tables["explained_y"].sum(axis=1), list(findings.summary["r2"].values()))
    for vectors in (weights, tables["block_weights/a"]):
        assert (vectors.max(axis=0) == np.abs(vectors).max(axis=0)).all()
    # The leverages of a regression add up to its number of parameters.
    assert tables["diagnostics"][:, 2].sum() == pytest.approx(3)
    assert (np.isnan(tables["diagnostics"][:, 3:]) == absent).all()


def test_an_answer_does_not_depend_on_the_batch():
    blocks, y = incomplete()
    model = run(blocks, y, Validation(), lambda_=0.3, n_components=2).model
    together = model.predict(blocks)
    for row in range(10):
        alone = model.predict([block[[row]] for block in blocks])
        assert_close(alone.projection.values[0], together.projection.values[row])
        assert_close(alone.margins[0], together.margins[row])
        assert_close(alone.diagnosis.q[0], together.diagnosis.q[row])


def outcomes_without_blocks(seed, share, imputation):
    """Coverage, the intervals' width and the share of outliers, for five patterns of absence."""
    random = np.random.default_rng(seed)
    factors = random.normal(size=(700, 2))
    blocks = [
        factors[:, [0]] + 0.3 * random.normal(size=(700, 20)),
        factors @ [[0.6], [0.8]] + 0.3 * random.normal(size=(700, 20)),
        random.normal(size=(700, 20)),
    ]
    y = factors @ [[1.6], [0.8]] + 0.1 * random.normal(size=(700, 1))
    known = remove_blocks([block[:200] for block in blocks], share)
    result = run(known, y[:200], Validation(), lambda_=0.4, n_components=1, imputation=imputation)
    for lacking in ([], [2], [0], [1], [0, 1]):
        new = [x[200:] + (np.nan if b in lacking else 0) for b, x in enumerate(blocks)]
        prediction = result.model.predict(new)
        assert not prediction.diagnosis.outlying_blocks[:, lacking].any()
        covered = np.abs(prediction.projection.values - y[200:]) <= prediction.margins
        yield covered.mean(), prediction.margins.mean(), prediction.diagnosis.outlier.mean()


@pytest.mark.parametrize(("share", "imputation"), [(0, "mean"), (0.2, "koh_lanta")])
def test_intervals_and_limits_hold_for_samples_that_lack_blocks(share, imputation):
    # One training set's coverage varies by two points or so, and hence the mean of several.
    outcomes = [list(outcomes_without_blocks(seed, share, imputation)) for seed in range(8)]
    coverage, widths, outliers = np.mean(outcomes, axis=0).T
    assert (coverage > 0.93).all()
    assert (coverage[2:] < 0.97).all()
    assert widths[0] == widths[1] < min(widths[2:4]) <= max(widths[2:4]) < widths[4]
    assert (outliers[1:] < 0.03).all()  # three limits of 1 % each


def test_the_error_without_a_block_is_that_of_the_folds():
    blocks, y = incomplete(share=0)
    result = run(blocks, y, Validation(folds=4, order="interleaved"), lambda_=0.3, n_components=2)
    errors = []
    for fold in range(4):
        held = np.arange(40) % 4 == fold
        model = plain.koh_lanta([block[~held] for block in blocks], y[~held], 0.3, 2)
        errors.append(model.predict([blocks[0][held] * np.nan, *(x[held] for x in blocks[1:])]))
        errors[-1] -= y[held]
    got = result.model.fitted.held_out_errors(np.array([[True, False, False]]), np.zeros(3))
    assert_close(got[0], np.sqrt((np.vstack(errors) ** 2).mean(axis=0)))


def test_a_present_block_can_still_be_outlying():
    blocks, y = incomplete(share=0)
    model = run(blocks, y, Validation(), lambda_=0.3, n_components=2).model
    new = [blocks[0][:1] + 100 * (-1) ** np.arange(30), blocks[1][:1] * np.nan, blocks[2][:1]]
    assert model.predict(new).diagnosis.outlying_blocks[0, :2].tolist() == [True, False]


def test_koh_lanta_beats_the_mean_on_the_papers_design():
    blocks, y, counts = mddspls_design()
    absent = np.isnan([block[:, 0] for block in blocks])
    assert absent.mean() == 0.3
    assert not absent.all(axis=0).any()
    errors = []
    for imputation in ("mean", "koh_lanta"):
        result = run(blocks, y, Validation(), lambda_=0.5, n_components=1, imputation=imputation)
        errors.append(result.model.rmsecv[0])
    assert errors[1] < 0.6 * errors[0]
    assert [len(v) for v in result.findings.summary["selected_variables"].values()] == counts


def test_the_default_search_is_twenty_thresholds_with_every_count():
    blocks, y = incomplete(q=2, share=0)
    result = run(blocks, y, Validation(folds=4))
    largest = np.abs(np.corrcoef(np.hstack(blocks).T, y.T)[-2:, :-2]).max()
    params = [candidate["params"] for candidate in result.validation["candidates"]]
    assert [p["n_components"] for p in params] == [1, 2] * 20
    assert_close([p["lambda"] for p in params[::2]], largest * np.arange(20) / 20)
    best = run(blocks, y, Validation(folds=4, select="min"), n_components=1).validation["selected"]
    simple = run(blocks, y, Validation(folds=4), n_components=1).validation["selected"]
    assert simple["lambda"] > best["lambda"]


@pytest.mark.parametrize("most", [1, 7, 41])
def test_max_variables_is_the_smallest_threshold_that_keeps_so_many(most):
    blocks, y = incomplete(q=1)

    def kept(**parameters):
        summary = run(blocks, y, n_components=1, **parameters).findings.summary
        return sum(map(len, summary["selected_variables"].values())), summary["lambda"]

    count, threshold = kept(max_variables=most)
    assert count == most
    assert threshold == 0 if most == 41 else kept(lambda_=threshold - 1e-6)[0] == most + 1


def test_classes_come_from_discriminant_analysis_of_the_scores():
    blocks, y = incomplete(share=0)
    labels = np.where(np.arange(40) < 8, "A", classes_of(y))
    model = run(blocks, labels, lambda_=0.2, n_components=2).model
    projection = model.predict(blocks).projection
    scores = projection.scores["scores"]
    lda = LinearDiscriminantAnalysis(solver="lsqr").fit(scores, labels)
    # scikit-learn divides the pooled scatter by n here, and we by n less the classes.
    logits = (lda.decision_function(scores) - np.log(lda.priors_)) * 37 / 40 + np.log(lda.priors_)
    odds = np.exp(logits)
    assert_close(projection.probabilities, odds / odds.sum(axis=1, keepdims=True))


def test_constant_variables_are_never_selected():
    blocks, y = incomplete()
    blocks[0][:, :2] = blocks[0][:, :2] * 0 + [0.1, 1e9 / 3]
    findings = run(blocks, y, Validation(), lambda_=0, n_components=3).findings
    assert findings.summary["selected_variables"]["a"] == [str(j) for j in range(3, 31)]
    assert not findings.tables["coefficients/a"].values[:2].any()


def test_a_threshold_that_selects_nothing_gives_the_mean():
    blocks, y = incomplete()
    result = run(blocks, y, Validation(), lambda_=1, n_components=2)
    assert result.model.fitted.n_components == 0
    assert any("No variable is selected" in warning for warning in result.findings.warnings)
    assert_close(result.model.predict(blocks).projection.values, np.tile(y.mean(axis=0), (40, 1)))


def test_noise_gives_the_mean_model_or_if_it_is_lucky_a_doubt():
    lucky = []
    for seed in range(4):
        random = np.random.default_rng(seed)
        blocks = remove_blocks(list(random.normal(size=(2, 40, 50))), 0.2)
        result = run(blocks, random.normal(size=(40, 1)), Validation())
        lucky.append(max(c["q2"]["y1"] for c in result.validation["candidates"]) > 0)
        assert result.model.fitted.n_components == lucky[-1]
        words = "which noise can achieve" if lucky[-1] else "predicts the mean"
        assert any(words in warning for warning in result.findings.warnings)
    assert set(lucky) == {True, False}


def test_imputation_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(tribe, "MOST_ROUNDS", 2)
    findings = run(*incomplete(), Validation(), lambda_=0.2, n_components=1).findings
    assert (findings.summary["iterations"], findings.summary["converged"]) == (2, False)
    for words in ("did not converge in 2 rounds", "did not converge in some folds"):
        assert any(words in warning for warning in findings.warnings)


def test_contributions_add_up_whatever_is_absent():
    blocks, y = incomplete()
    fitted = run(blocks, y, lambda_=0.3, n_components=2).model.fitted
    (q, h), projection = fitted.contributions(blocks), fitted.project(blocks)
    assert_close(np.add.reduceat(q, [0, 30, 38], axis=1), np.nan_to_num(projection.residuals))
    assert_close(h.sum(axis=1), projection.distance)


def test_a_rare_block_and_an_empty_sample_are_named():
    blocks, y = incomplete(share=0)
    blocks[1][3:] = np.nan
    halves = Validation(folds=2, order="consecutive")  # one fold has none of the block
    warnings = run(blocks, y, halves, lambda_=0.3, n_components=1).findings.warnings
    assert any("'b' is absent from 37 of 40" in warning for warning in warnings)
    blocks[1][2] = np.nan
    with pytest.raises(InputError, match="'b' is present in only 2 of 40"):
        run(blocks, y, lambda_=0.3, n_components=1)
    blocks[0][9] = blocks[2][9] = np.nan
    with pytest.raises(InputError, match="'10' is in none of the blocks"):
        run(blocks, y, lambda_=0.3, n_components=1)


@pytest.mark.parametrize("shape", [(3, 50), (50, 3)])
def test_faint_singular_vectors_are_exact_and_those_past_the_rank_zero(shape):
    random = np.random.default_rng(0)
    left, right = (np.linalg.qr(random.normal(size=(size, 2))).Q for size in shape)
    _, values, found = singular(((left * [1, 1e-7]) @ right.T)[None], 4)
    np.testing.assert_allclose(values[0], [1, 1e-7, 0, 0], rtol=1e-7)
    assert_close(np.abs(found[0]), np.abs(np.pad(right.T, [(0, 2), (0, 0)])), 1e-7)


def flat_study():
    """Many variables each say a little of the classes, so most λ predict about alike."""
    random, labels = np.random.default_rng(0), np.tile(list("AB"), 40)
    x = random.normal(size=(2, 80, 200))[1]
    x += np.outer((labels == "A") + random.normal(0, 0.3, 80), np.linspace(0.9, 0, 200))
    return sparse_study([x[:, ::2], x[:, 1::2]], labels)


def test_an_unsteady_choice_is_named_with_each_variables_frequency():
    found = Calibration(flat_study(), Mddspls(), Validation()).choose(Progress(), True).findings
    fewest, most = found.summary["n_selected_range"]
    assert any(f"from {fewest} to {most} variables" in warning for warning in found.warnings)
    frequencies = found.tables["selection/a"].values[:, 0]
    assert frequencies[:5].mean() > 0.5 > frequencies[-20:].max()
    assert ((frequencies > 0.1) & (frequencies < 0.9)).any()


def test_a_clear_choice_is_steady():
    x, y = ddspls_design()
    found = (
        Calibration(sparse_study([x], y), Mddspls(), Validation()).choose(Progress(), True).findings
    )
    assert (found.summary["n_selected_range"], found.warnings) == ([75, 75], [])
    assert (found.tables["selection/a"].values[:, 0] > 0.5).tolist() == [
        j < 75 for j in range(1000)
    ]


def test_a_classifier_can_choose_by_q2():
    study, method = flat_study(), Mddspls(n_components=1, criterion="q2")
    tuning = Calibration(study, method, Validation(select="min")).choose(Progress()).tuning
    q2 = [np.mean(list(candidate.figures["q2"].values())) for candidate in tuning.candidates]
    assert tuning.selected is tuning.candidates[np.argmax(q2)]
    assert_close([candidate.loss for candidate in tuning.candidates], (1 - np.array(q2)) / 2)
