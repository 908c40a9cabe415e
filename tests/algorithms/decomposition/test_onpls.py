import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from algorithms.base.progress import Progress
from algorithms.estimators.decomposition import OnPLS
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.onpls.search import best_combination
from algorithms.simulate.decomposition import structured_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.algorithms.decomposition.studies import (
    SHAPES,
    blocks_of,
    centred,
    run,
    simulation,
    tables,
)
from tests.support.studies import assert_close, study_of

FOUR_BLOCKS = [
    {"a": 0.25, "b": 0.2, "c": 0.3, "d": 0.3},
    {"a": 0.2, "b": 0.15, "c": 0.25},
    {"a": 0.35, "b": 0.4},
    {"c": 0.4, "d": 0.3},
    {"a": 0.15},
    {"b": 0.2},
    {"d": 0.35},
]


def structure(result):
    found = {key: result.findings.summary[key] for key in ("n_local", "n_unique")}
    return found | {"n_components": result.model.fitted.n_components}


def assert_orthogonal(first, second, where):
    cosines = (first / np.linalg.norm(first, axis=0)).T @ (second / np.linalg.norm(second, axis=0))
    assert np.abs(where(cosines, 1)).max() < 1e-9


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(list(SHAPES)), st.integers(0, 99), st.integers(2, 3), st.integers(2, 3))
def test_the_orthogonality_properties_of_the_thesis(shape, seed, n_components, n_orthogonal):
    method = Onpls(n_components=n_components, n_pairwise=3, n_orthogonal=n_orthogonal, local="none")
    blocks = blocks_of(shape, seed=seed)
    fitted = method.fit(study_of(blocks))
    for x, joint, other in zip(centred(blocks), fitted.joint, fitted.orthogonal, strict=True):
        assert (len(joint), len(other)) == (n_components, n_orthogonal)
        for part in (joint, other):
            assert_orthogonal(part.weights, part.weights, np.triu)  # 2.1.3 and 2.1.4
            assert_orthogonal(part.weights, part.loadings, np.triu)  # 2.1.7 and 2.1.8
        scores = x @ (joint + other).rotations
        assert_orthogonal(scores, scores, np.triu)  # 2.1.5, 2.1.6 and equation 2.33


@pytest.mark.parametrize("shape", SHAPES)
def test_a_blocks_parts_add_up_to_it(shape):
    blocks = blocks_of(shape)
    result = run(Onpls(), blocks)
    assert result.findings.summary["n_local"]
    for name, x in zip("abc", centred(blocks), strict=True):
        parts = {
            kind: tables(result, scores, name)[0] @ tables(result, loadings, name)[0].T
            for kind, scores, loadings in (
                ("global", "block_scores", "loadings"),
                ("local", "local_scores", "local_loadings"),
                ("unique", "unique_scores", "unique_loadings"),
            )
        }
        parts["residual"] = x - sum(parts.values())
        shares = {kind: np.sum(part**2) / np.sum(x**2) for kind, part in parts.items()}
        assert result.findings.summary["variance"][name] == pytest.approx(shares, abs=1e-10)
    everything = run(Onpls(n_unique={"a": 9}), blocks_of("tall")).findings.summary
    assert everything["variance"]["a"]["residual"] < 1e-12  # 2 + 1 + 9 of 12 variables


@pytest.mark.parametrize(
    "options", [{}, {"local": "partial"}, {"significance": {"rule": "threshold"}}], ids=str
)
def test_it_finds_the_true_structure(options):
    truth = structured_blocks(70, {"a": 30, "b": 40, "c": 35, "d": 45}, FOUR_BLOCKS)
    result = run(Onpls(**options), list(truth.blocks.values()))
    assert structure(result) == truth.structure
    for name, shares in truth.variance.items():
        assert result.findings.summary["variance"][name] == pytest.approx(shares, abs=0.04)
    first = result.findings.summary["local_components"][0]
    assert (first["name"], first["blocks"]) == ("a+b+c:1", ["a", "b", "c"])
    assert first["variance"] == pytest.approx(FOUR_BLOCKS[1], abs=0.04)
    assert result.findings.tables["local_scores/c"].columns == ["a+b+c:1", "c+d:1"]


@pytest.mark.parametrize("local", ["full", "partial"])
def test_local_models_keep_to_the_path(local):
    components = [{"a": 0.5, "c": 0.4}, {"b": 0.9, "c": 0.5}, {"a": 0.4}]
    blocks = blocks_of("tall", components=components)
    result = run(Onpls(links=[["a", "b"], ["b", "c"]], local=local), blocks)
    unique = {"a": 2, "b": 0, "c": 1}
    assert structure(result) == {"n_components": 0, "n_local": {"b+c": 1}, "n_unique": unique}


@pytest.mark.parametrize("shape", SHAPES)
def test_noise_seldom_has_structure(shape):
    """Three links are tested at 1 %, so two sure findings in ten have a chance of 3 % at most."""
    truths = [simulation(shape, components=[], seed=seed) for seed in range(10)]
    results = [run(Onpls(), list(truth.blocks.values())) for truth in truths]
    assert sum(structure(r) != truths[0].structure for r in results if not r.findings.warnings) < 2
    warnings = [warning for result in results for warning in result.findings.warnings]
    assert len(warnings) < 3
    assert all("in doubt" in warning for warning in warnings)


def test_the_threshold_rule_invents_structure_on_wide_noise_and_warns():
    result = run(Onpls(significance={"rule": "threshold"}), blocks_of("wide", components=[]))
    assert result.findings.summary["n_local"]
    assert "pure noise" in result.findings.warnings[-1]


@pytest.mark.parametrize("factors", [(1e-30, 1, 1e25), (1e40, 1e40, 1e40)])
def test_the_structure_does_not_depend_on_units(factors):
    truth = simulation("tall")
    blocks = [x * factor for x, factor in zip(truth.blocks.values(), factors, strict=True)]
    assert structure(run(Onpls(), blocks)) == truth.structure


def test_blocks_without_noise():
    components = [{"a": 0.4, "b": 0.3, "c": 0.5}, {"a": 0.6, "b": 0.7}, {"c": 0.5}]
    truth = simulation("wide", components)
    result = run(Onpls(), list(truth.blocks.values()))
    assert structure(result) == truth.structure
    for name, shares in truth.variance.items():
        assert result.findings.summary["variance"][name] == pytest.approx(shares, abs=0.02)


def test_the_rank_rule_leaves_out_the_trace_of_a_joint_component():
    components = [{"a": 0.3, "b": 0.3, "c": 0.3}, {"a": 0.3, "b": 0.5}, {"a": 0.25}, {"c": 0.5}]
    excess = {"size": 0, "rank": 0}
    for seed, rule in itertools.product(range(3), excess):
        truth = structured_blocks(40, dict.fromkeys("abc", 300), components, seed=seed)
        found = structure(run(Onpls(unique_search=rule), list(truth.blocks.values())))
        excess[rule] += found["n_unique"] != truth.structure["n_unique"]
    assert excess["rank"] == 0 < excess["size"]


def test_max_components_bounds_every_count():
    result = run(Onpls(max_components=1), blocks_of("tall"))
    summary = result.findings.summary
    kinds = ("n_pairwise", "n_orthogonal", "n_local", "n_unique")
    assert max(count for kind in kinds for count in summary[kind].values()) == 1


@pytest.mark.parametrize("search", ["correlation", "cross_validation"])
def test_a_search_finds_the_best_combination(search):
    blocks = blocks_of("tall")[1:]
    given = {"n_components": 2, "n_pairwise": 2}

    def score(counts):
        method = Onpls(n_orthogonal=dict(zip("ab", counts, strict=True)), **given)
        if search == "cross_validation":
            result = run(method, blocks, validation=Validation())
            return np.mean(list(result.validation["candidates"][-1]["q2"].values()))
        result = run(method, blocks)
        lengths = [np.linalg.norm(p, axis=0) for p in tables(result, "loadings", "ab")]
        return np.sum(result.findings.summary["score_correlations"]["a+b"]) + np.sum(
            np.reciprocal(lengths)  # w′p = 1
        )

    found = run(Onpls(orthogonal_search=search, max_components=2, **given), blocks)
    best = max(itertools.product(range(3), repeat=2), key=score)
    assert tuple(found.findings.summary["n_orthogonal"].values()) == best != (0, 0)


def test_annealing_finds_the_peak_of_a_large_space_in_few_trials():
    peak, tried = np.array([7, 0, 3, 10, 5]), []

    def score(counts):
        tried.append(counts)
        return -0.002 * np.sum((counts - peak) ** 2) - 0.01 * np.sum((counts - peak) % 2)

    assert best_combination([range(11)] * 5, score, (0,) * 5, seed=0) == tuple(peak)
    assert len(tried) == len(set(tried)) < 1000


def test_the_search_can_be_stopped_often():
    class Counting(Progress):
        calls = 0

        def changed(self):
            self.calls += 1

    progress = Counting()
    Calibration(study_of(blocks_of()), Onpls(), None).run(progress)
    assert progress.calls > 40
    assert progress.done == progress.total


def bimodal_blocks():
    """x shares a score with y and a loading with z. Each is disturbed by something larger."""
    random = np.random.default_rng(0)

    def pair(length, centre):
        normal = random.normal(size=(length, 3))
        return np.linalg.qr(normal - centre * normal.mean(axis=0))[0].T

    (t, t_x, t_y), (s, s_z, _) = pair(30, True), pair(20, True)
    (p, p_x, p_z), (q, q_y, _) = pair(40, False), pair(15, False)
    blocks = {
        "x": np.outer(t, p) + 1.4 * np.outer(t_x, 0.6 * p + 0.8 * p_x),
        "y": np.outer(t, q) + 1.4 * np.outer(t_y, 0.6 * q + 0.8 * q_y),
        "z": np.outer(s, p) + 1.4 * np.outer(0.6 * s + 0.8 * s_z, p_z),
    }
    return {name: x + random.normal(0, 0.003, x.shape) for name, x in blocks.items()}


def test_bimodal():
    blocks = bimodal_blocks()
    model = OnPLS(1, links=[["x", "y"]], variable_links=[["x", "z"]]).fit(blocks)
    summary = model.summary_
    assert summary["score_correlations"]["x+y"][0] > 0.99
    assert summary["loading_cosines"]["x+z"][0] > 0.99
    assert summary["n_orthogonal"] == {"x": 1, "y": 1, "z": 1}
    assert not {"rv", "rv_global", "scores"} & model.tables_.keys()
    scores = model.tables_["block_scores/z"].values
    assert_close(model.score_tables({"z": blocks["z"]})["block_scores/z"].values, scores)
    z = centred([blocks["z"]])[0]
    left = np.sum((z - scores @ model.tables_["loadings/z"].values.T) ** 2) / np.sum(z**2)
    assert summary["variance"]["z"]["global"] == pytest.approx(1 - left)

    unfiltered = model.set_params(n_orthogonal=0, n_row_orthogonal=0).fit(blocks).summary_
    assert unfiltered["loading_cosines"]["x+z"][0] < 0.9
