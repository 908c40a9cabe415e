from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import hadamard, subspace_angles

from algorithms.core.method import Method
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.path.plspm.method import Plspm
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from tests.algorithms.path import printed
from tests.algorithms.path.printed import LINKS, PAIRS, network, scaled
from tests.support.studies import assert_close, study_of

MIXED = {"a": "B", "b": "new_A", "y": "new_A"}


def findings(study, method):
    return Calibration(study, method, None).run().findings


def draws(study, replicates):
    n = study.n_samples
    return np.random.default_rng(0).multinomial(n, np.full(n, 1 / n), replicates).astype(float)


def assert_is_algorithm_5(study, mode, scheme, procedure):
    # On these data the second component of this combination swings, in print too.
    count = 1 if (scheme, procedure) == ("horst", "lohmoller") else 2
    fitted = Plspm(count, LINKS, mode, scheme, procedure).fit(study)
    modes = [mode if isinstance(mode, str) else mode.get(block, "A") for block in "abcdy"]
    want = printed.algorithm_5(scaled(study), PAIRS, count, modes, scheme, procedure)
    tables = fitted.project_study(study).scores
    assert fitted.converged == (True,) * count
    for a, (scores, weights) in enumerate(want):
        for g, block in enumerate("abcdy"):
            assert_close(tables[f"block_scores/{block}"][:, a], scores[:, g], 1e-7)
            assert_close(fitted.weights[g][:, a], weights[g], 1e-7)


@pytest.mark.parametrize("procedure", ["wold", "lohmoller"])
@pytest.mark.parametrize("scheme", ["path", "centroid", "factorial", "horst"])
@pytest.mark.parametrize("mode", ["A", "B", "new_A", MIXED], ids=str)
def test_every_mode_scheme_and_procedure(mode, scheme, procedure):
    assert_is_algorithm_5(network(scale="standard", noise=1.0), mode, scheme, procedure)


@pytest.mark.parametrize("mode", ["A", "new_A", MIXED], ids=str)
def test_wide_blocks(mode):
    assert_is_algorithm_5(network("wide"), mode, "path", "wold")


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(3, 6), st.integers(3, 6), st.integers(0, 99))
def test_two_blocks_in_mode_b_are_canonical_correlation_analysis(p, q, seed):
    blocks, _ = latent_blocks(50, (p, q), noise=1.5, seed=seed)
    want = np.sort(np.cos(subspace_angles(*(x - x.mean(axis=0) for x in blocks))))[::-1]
    summary = findings(study_of(blocks), Plspm(3, mode="B")).summary
    assert_close(np.abs(summary["score_correlations"]["a+b"]), want[:3])


def test_the_inner_model_and_its_effects():
    found = findings(network(scale="standard"), Plspm(1, LINKS))
    scores, paths = found.tables["latent_scores"].values, np.zeros((5, 5))
    for g, causes in list(enumerate(printed.sides(PAIRS, 5)[0]))[1:]:
        paths[causes, g], (residual,), *_ = np.linalg.lstsq(scores[:, causes], scores[:, g])
        assert_close(found.summary["inner_r2"]["abcdy"[g]], 1 - residual / 39)
    total = np.linalg.inv(np.eye(5) - paths) - np.eye(5)
    assert_close(found.tables["path_coefficients"].values, paths)
    assert_close(found.tables["total_effects"].values, total)
    assert_close(found.tables["indirect_effects"].values, total - paths)
    assert found.tables["total_effects"].values[2, 3] == 0


def test_reliability_and_fit():
    study = network(q=1)
    found = findings(study, Plspm(1, LINKS))
    scores, squares = found.tables["latent_scores"].values, []
    for g, block in enumerate(study.blocks):
        p, matrix = len(block.variables), np.corrcoef(block.values.T)
        cross = np.corrcoef(block.values.T, scores.T)[:p, p:]
        values, vectors = np.linalg.eigh(matrix)
        rho = [
            x.sum() ** 2 / (x.sum() ** 2 + (1 - x**2).sum())
            for x in (vectors[:, -1] * values[-1] ** 0.5, cross[:, g])
        ]
        mean, ave = matrix[np.triu_indices(p, 1)].mean(), np.mean(cross[:, g] ** 2)
        redundancy = ave * found.summary["inner_r2"].get(block.name, 0)
        want = [p * mean / (1 + (p - 1) * mean), *rho, ave, redundancy, values[-1], values[-2]]
        assert_close(found.tables["reliability"].values[g, :7], want)
        assert_close(found.tables[f"cross_loadings/{block.name}"].values, cross)
        squares += list(cross[:, g] ** 2)
    r2 = found.summary["inner_r2"]
    assert_close(found.tables["reliability"].values[4], [1, 1, 1, 1, r2["y"], 1, 0, 1])
    assert_close(found.summary["gof"] ** 2, np.mean(squares) * np.mean(list(r2.values())))


def test_an_absent_block_is_estimated_along_the_paths():
    study = network(scale="standard", y_scale="standard")
    fitted, tables = Plspm(1, LINKS).fit(study), findings(study, Plspm(1, LINKS)).tables
    blocks = [b.values * (1 if b.name == "a" else np.nan) for b in study.all_blocks]
    projection, y = fitted.project(blocks), study.response.values
    want = tables["block_scores/a"].values * (tables["total_effects"].values[0] + [1, 0, 0, 0, 0])
    assert_close(projection.scores["latent_scores"], want)
    standardised = want[:, 4:] @ tables["loadings/y"].values.T
    assert_close(projection.values, standardised * y.std(axis=0, ddof=1) + y.mean(axis=0))


def test_components_end_with_the_narrowest_block():
    found = findings(network(q=2), Plspm(3, LINKS))
    assert any("2 of 3" in warning for warning in found.warnings)


def test_mode_b_warns_of_wide_and_of_collinear_blocks():
    (a, b, c), _ = latent_blocks(30, (40, 3, 3), noise=1)
    study = study_of([a, np.column_stack([b, b.sum(axis=1)]), c])
    wide, collinear = (w for w in findings(study, Plspm(mode="B")).warnings if "overfits" in w)
    assert "'a' has 40 variables" in wide
    assert "'b' has collinear" in collinear
    assert not any("overfits" in w for w in findings(study, Plspm()).warnings)


def test_causes_that_cannot_be_told_apart_share_their_effect():
    (a, b), _ = latent_blocks(30, (3, 3))
    found = findings(study_of([a, a, b]), Plspm())
    first, second, _ = found.tables["path_coefficients"].values[:, 2]
    assert_close([first, second], [found.summary["score_correlations"]["a+c"][0] / 2] * 2)
    assert any("point at 'c' are collinear" in warning for warning in found.warnings)


def test_variables_that_add_up_to_a_constant():
    (a, b), _ = latent_blocks(30, (1, 1))
    summary = findings(study_of([np.hstack([a, 1 - a]), b]), Plspm()).summary
    assert_close(summary["score_correlations"]["a+b"], [np.corrcoef(a.T, b.T)[0, 1]])


def test_starts_that_are_orthogonal_to_the_other_block():
    design = hadamard(8)[:, 1:].astype(float)
    study = study_of([design[:, :2], design[:, :2] * [1, -1]])
    assert_close(findings(study, Plspm()).summary["inner_r2"]["b"], 1)


def test_a_swing_between_two_states_is_not_convergence():
    (a,), _ = latent_blocks(20, [3])
    found = findings(study_of([a, -a]), Plspm(scheme="horst", procedure="lohmoller"))
    assert not found.summary["converged"]
    assert found.summary["iterations"][0] < 1000


@pytest.mark.parametrize(
    ("shape", "method", "recipe"),
    [
        ("tall", Plspm(1, LINKS), {"scale": "standard", "y_scale": "standard"}),
        ("tall", Plspm(2, LINKS, MIXED, "factorial"), {"scale": "pareto", "weight": "frobenius"}),
        ("tall", Plspm(1, LINKS, "B", "centroid", "lohmoller"), {}),
        ("tall", Plspm(1, LINKS), {"steps": (ScatterCorrection(),)}),
        ("wide", Plspm(2, LINKS, "new_A"), {"weight": "sqrt_variables"}),
        ("wide", Plspm(1, LINKS), {"scale": "standard"}),
    ],
)
def test_the_stacked_bootstrap_is_the_plain_loop(shape, method, recipe):
    study = network(shape, **recipe)
    model, counts = method.fit(study), draws(study, 6)
    counts[0, :3] += 2  # drawing groups of samples changes the total
    got, want = (
        method.bootstrap(study, model, counts),
        Method.bootstrap(method, study, model, counts),
    )
    assert got.failed.tolist() == want.failed.tolist() == [False] * 6
    assert got.values.keys() == want.values.keys()
    for name, values in want.values.items():
        assert_close(got.values[name], values, 1e-7)


def test_replicates_in_which_a_variable_or_a_block_is_constant():
    (a, b), _ = latent_blocks(12, (3, 1))
    a[1:, 0], b[2:] = 0.1, 0.7
    study, method = study_of([a, b], scale="standard"), Plspm()
    model, counts = method.fit(study), np.ones((3, 12))
    counts[1, 0] = counts[2, :2] = 0
    got, want = (
        method.bootstrap(study, model, counts),
        Method.bootstrap(method, study, model, counts),
    )
    assert got.failed.tolist() == want.failed.tolist() == [False, False, True]
    assert got.values["weights/a"][1, 0] == 0
    assert_close(got.values["weights/a"], want.values["weights/a"])


def test_replicates_are_turned_where_the_sign_rule_wavers():
    random = np.random.default_rng(0)
    factor = random.normal(size=(80, 1))
    blocks = [factor * signs + random.normal(0, 0.4, (80, 2)) for signs in ([1, -1], [1, 1])]
    study, method = study_of(blocks, scale="standard"), Plspm()
    model, counts = method.fit(study), draws(study, 30)
    drawn = (study.take(np.repeat(np.arange(80), times.astype(int))) for times in counts)
    assert {np.sign(method.fit(rows).paths[0, 0, 1]) for rows in drawn} == {-1, 1}
    paths = method.bootstrap(study, model, counts).values["path_coefficients"]
    assert np.abs(paths[:, 0, 1] - model.paths[0, 0, 1]).max() < 0.1
    assert np.isnan(paths[:, 1, 0]).all()


def test_components_that_change_places_are_matched():
    study = network()
    model = Plspm(2, LINKS).fit(study)
    swapped = replace(
        model,
        weights=tuple(w[:, ::-1] for w in model.weights),
        loadings=tuple(p[:, ::-1] for p in model.loadings),
        correlations=model.correlations[::-1],
    )
    got, want = swapped.statistics(study, model), model.statistics(study, model)
    for name in ["loadings/a", "weights/y", "total_effects"]:
        assert_close(got[name].table.values, want[name].table.values)
