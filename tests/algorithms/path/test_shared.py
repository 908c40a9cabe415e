"""What holds for both path methods."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import hadamard
from sklearn.utils.estimator_checks import parametrize_with_checks

from algorithms.base.errors import InputError
from algorithms.base.progress import Progress
from algorithms.base.state import pack, unpack
from algorithms.core.method import Method
from algorithms.data.study import Study
from algorithms.estimators.path import PLSPM, PathMBPLS
from algorithms.methods.path import iteration
from algorithms.methods.path import method as shared
from algorithms.methods.path.mbpls.method import PathMbpls
from algorithms.methods.path.plspm.method import Plspm
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.algorithms.path.printed import LINKS, network
from tests.support.studies import assert_close, classes_of, study_of

both = pytest.mark.parametrize("kind", [PathMbpls, Plspm])


def without(study, absent):
    return [b.values * (np.nan if b.name in absent + "y" else 1) for b in study.all_blocks]


@both
@pytest.mark.parametrize(
    ("links", "words"),
    [
        ([*LINKS, ("d", "a")], "cycle: 'a' → 'b' → 'd' → 'a'"),
        ([*LINKS, ("c", "c")], "'c' cannot be linked to itself"),
        ([*LINKS, ("a", "e")], "'e' is not one of"),
        ([*LINKS, ("a", "b")], "'a' → 'b' is listed twice"),
        ([("a", "y"), ("b", "y"), ("d", "y")], "'c' is not connected"),
        ([("a", "y"), ("b", "y"), ("c", "d")], "'c', 'd' is not connected"),
        ([], "'b', 'c', 'd', 'y' is not connected to 'a'"),
        ([("y", block) for block in "abcd"], "No link points at the response"),
        (["ay"], "is a pair"),
    ],
)
def test_a_bad_link_is_named(kind, links, words):
    with pytest.raises(InputError, match=words):
        kind(1, links).check(network())


@both
def test_studies_that_cannot_give_a_model(kind):
    (a, b), y = latent_blocks(10, (3, 3))
    twin = study_of([a], y)
    for study, count, words in [
        (study_of([a]), 1, "two blocks or more"),
        (study_of([a, b]), 10, "at most 9"),
        (study_of([a, b * 0], y), 1, "'b' is constant"),
        (study_of([a], classes_of(y)), 1, "cannot classify"),
        (replace(twin, response=replace(twin.response, name="a")), 1, "belongs to the response"),
    ]:
        with pytest.raises(InputError, match=words):
            Calibration(study, kind(count), None).check()


@both
def test_blocks_with_nothing_in_common_give_no_component(kind):
    design = hadamard(16)[:, 1:] * 0.1 + 3
    study = study_of([design[:, :3], design[:, 3:5]], design[:, 5:7])
    result = Calibration(study, kind(2), None).run()
    assert result.model.fitted.n_components == 0
    assert any("0 of 2" in warning for warning in result.findings.warnings)
    assert_close(result.findings.tables["fitted"].values, np.full((16, 2), 3))
    json.dumps(result.findings.summary, allow_nan=False)


@both
def test_a_constant_variable_changes_nothing(kind):
    blocks, y = latent_blocks(12, (20, 4), 2)
    padded = [np.insert(x, 1, 0.3, axis=1) for x in blocks]
    got, want = (
        Calibration(study_of(x, y), kind(2), None).run().findings for x in (padded, blocks)
    )
    assert not got.tables["weights/a"].values[1].any()
    for name in {"fitted", "diagnostics", "reliability"} & set(want.tables):
        assert_close(got.tables[name].values, want.tables[name].values)


@both
@pytest.mark.parametrize("factor", [1e-40, 1e40])
def test_the_units_do_not_matter(kind, factor):
    blocks, y = latent_blocks(30, (5, 4, 3, 6), 2)
    studies = study_of([x * factor for x in blocks], y * factor), study_of(blocks, y)
    got, want = (kind(2, LINKS).fit(study).project_study(study).values for study in studies)
    assert_close(got / factor, want)


@both
def test_an_iteration_that_is_cut_short_says_so(kind, monkeypatch):
    study, method = network(), kind(1, LINKS)
    model = method.fit(study)
    monkeypatch.setattr(iteration, "MOST_SWEEPS", 2)
    found = Calibration(study, method, Validation(folds=2)).run().findings
    assert found.summary["converged"] is False
    assert any("did not converge for component" in warning for warning in found.warnings)
    assert any("did not converge in some folds" in warning for warning in found.warnings)
    assert method.bootstrap(study, model, np.ones((1, 40))).failed.all()


@both
@pytest.mark.parametrize("has_response", [True, False])
@pytest.mark.parametrize(("shape", "scale"), [("tall", "standard"), ("wide", "none")])
def test_one_fit_to_a_fold_is_the_plain_loop(kind, has_response, shape, scale):
    study = network(shape, scale=scale, weight="frobenius")
    study = study if has_response else Study(study.all_blocks)
    method, folds = kind(2, LINKS), np.array_split(np.arange(study.n_samples), 3)
    got = method.hold_out(study, folds, Progress(), diagnose=True)
    want = Method.hold_out(method, study, folds, Progress(), diagnose=True)
    for name in ["values", "t2", "residuals", *([] if has_response else ["totals"])]:
        assert_close(getattr(got, name), getattr(want, name), 1e-8)


@both
def test_without_a_response_each_block_is_validated_against_its_causes(kind):
    blocks, _ = latent_blocks(40, (5, 4), n_factors=1)
    noise = np.random.default_rng(1).normal(size=(40, 3))
    method, validation = kind(2, [("a", "b"), ("a", "c")]), Validation(folds=4)
    document = Calibration(study_of([*blocks, noise]), method, validation).run().validation
    q2 = document["candidates"][0]["q2"]
    assert q2["c"] < 0.05
    assert q2["a"] == pytest.approx(0)
    assert q2["b"] > 0.9


@pytest.mark.parametrize(
    "method", [PathMbpls(2, LINKS), PathMbpls(2, LINKS, "paper"), Plspm(2, LINKS)]
)
def test_the_coefficients_of_a_stored_model_give_its_predictions(method):
    study, new = network(scale="standard", y_scale="pareto", weight=2.0), network(seed=1)
    result = Calibration(study, method, Validation(folds=2)).run()
    document, arrays = pack(result.model)
    model, tables = unpack(json.loads(json.dumps(document)), arrays), result.findings.tables
    want = sum(b.values @ tables[f"coefficients/{b.name}"].values for b in new.blocks)
    assert_close(
        model.predict(without(new, "")).projection.values, want + tables["intercept"].values
    )


@both
def test_a_response_that_points_onward_never_predicts_itself(kind):
    study = study_of(*latent_blocks(30, (4, 4), 2))
    fitted = kind(2, [("a", "y"), ("y", "b")]).fit(study)
    assert_close(fitted.project_study(study).values, fitted.project(without(study, "b")).values)


@both
def test_samples_may_lack_different_blocks(kind):
    study = network()
    fitted, blocks = kind(2, LINKS).fit(study), without(study, "")
    blocks[1][0] = blocks[2][1] = np.nan
    want = [fitted.project(without(study, b)).values[i] for i, b in enumerate(["b", "c", ""])]
    assert_close(fitted.project(blocks).values[:3], want)


@both
@pytest.mark.parametrize("most_optional", [6, 1])
def test_intervals_allow_for_the_blocks_that_were_estimated(kind, most_optional, monkeypatch):
    monkeypatch.setattr(shared, "MOST_OPTIONAL", most_optional)
    study, method, validation = network(), kind(2, LINKS), Validation(folds=2)
    model = Calibration(study, method, validation).run().model
    (folds,), squares = validation.partitions(study, 0), {}
    fits = [(method.fit(study.take(study.others(held))), study.take(held)) for held in folds]
    for absent in ["", "b", "c", "d", "cd", "bcd"]:
        errors = [f.project(without(s, absent)).values - s.response.values for f, s in fits]
        squares[absent] = (np.vstack(errors) ** 2).mean(axis=0)
    if most_optional == 1:
        squares["cd"] = np.max([s for absent, s in squares.items() if absent != "cd"], axis=0)
    imputed = np.array([[block in absent for block in "abcd"] for absent in squares])
    assert_close(model.fitted.held_out_errors(imputed, model.rmsecv) ** 2, list(squares.values()))


@both
def test_a_sample_far_along_one_blocks_score_is_an_outlier(kind):
    study = network()
    model, blocks = Calibration(study, kind(2, LINKS), None).run().model, without(study, "")
    blocks[0][0] += 40 * model.fitted.loadings[0][:, 0]
    t2 = model.predict(blocks).diagnosis.t2
    assert t2[0] > model.limits.t2 > t2[1:].max()


@both
def test_contributions_add_up_and_point_at_the_faulty_variable(kind):
    study = network()
    model, blocks = Calibration(study, kind(2, LINKS), None).run().model, without(study, "")
    blocks[1][0] = blocks[2][1] = np.nan
    blocks[3][2, 5] += 100
    parts, diagnosis = model.contributions(blocks), model.predict(blocks).diagnosis
    assert_close(parts["q"].sum(axis=1) / diagnosis.q, np.ones(40))
    assert_close(parts["t2"].sum(axis=1) / diagnosis.t2, np.ones(40))
    assert parts["q"][2].argmax() == parts["t2"][2].argmax() == study.n_variables - 1


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([PathMBPLS(), PLSPM()])
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore:.*(runs against|HTMT)")  # one factor runs through all
@pytest.mark.parametrize("estimator", [PathMBPLS, PLSPM])
def test_an_estimator_predicts_from_the_first_block_alone(estimator):
    (a, b), y = latent_blocks(40, (5, 4), 2, n_factors=1, noise=0.01, seed=1)
    model = estimator(links=[("feed", "reactor"), ("reactor", "y")])
    model.fit({"feed": a, "reactor": b}, y)
    assert model.score({"feed": a}, y) > 0.99
    assert_close(model.score_tables({"feed": a})["predicted/reactor"].values, b, 0.05)
    with pytest.raises(InputError, match="'feed'"):
        model.predict({"reactor": b})


@pytest.mark.parametrize("bad", [{"mode": "C"}, {"mode": {"3": "B"}}, {"scheme": "pca"}])
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        PLSPM(**bad).fit(latent_blocks(10, (3, 3))[0])
