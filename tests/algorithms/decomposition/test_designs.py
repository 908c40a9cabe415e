"""What the decompositions conclude from replicated, paired, borderline and incomplete data."""

from dataclasses import replace

import numpy as np
import pytest

from algorithms.base.progress import Progress
from algorithms.base.state import pack, unpack
from algorithms.methods.decomposition.graph import BlockGraph
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls
from algorithms.methods.decomposition.onpls.held_out import held_out_scorer
from algorithms.methods.decomposition.onpls.joint import Counts
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.pca import Pca
from algorithms.simulate import latent_blocks
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation
from tests.algorithms.decomposition.studies import blocks_of, run
from tests.support.studies import assert_close, study_of


def grouped(sizes, seed, within=0.1, between_factor=0.0, within_factor=0.0):
    """Two blocks of 30 variables. They share a factor among specimens, or within them, or none."""
    random, groups = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    factor = between_factor * random.normal(size=len(sizes))[groups]
    factor += within_factor * np.resize([-1, 1], len(groups))
    blocks = [
        random.normal(size=(len(sizes), 30))[groups]
        + random.normal(0, within, (len(groups), 30))
        + np.outer(factor, random.normal(size=30))
        for _ in "ab"
    ]
    return replace(study_of(blocks), groups=groups)


def counts(study):
    result = Calibration(study, Onpls(), None).run()
    return result.model.fitted.n_components, sum(result.findings.summary["n_unique"].values())


@pytest.mark.parametrize("sizes", [[3] * 15, [1, 2, 2, 3, 8] * 4], ids=["even", "uneven"])
def test_replicates_of_noise_have_no_structure(sizes):
    shared, unique = zip(*(counts(grouped(sizes, seed)) for seed in range(6)), strict=True)
    assert not any(shared)
    assert not any(unique) or len(set(sizes)) > 1  # a specimen measured more often stands out
    assert counts(replace(grouped(sizes, 0), groups=None))[0] > 3


@pytest.mark.parametrize(
    "design", [{"between_factor": 1.2}, {"within_factor": 1.0, "within": 0.5}], ids=str
)
def test_a_factor_among_or_within_specimens_is_found_once(design):
    assert [counts(grouped([2] * 20, seed, **design))[0] for seed in range(4)] == [1] * 4


def test_the_inner_folds_keep_a_specimens_replicates_together():
    study = grouped([3] * 15, 0)
    given = BlockGraph.of(study, None), Counts(3, (3,), (0, 0), (0, 0)), [0, 0], 0, Progress()
    assert held_out_scorer(study, *given)((0, 0)) < 0
    assert held_out_scorer(replace(study, groups=None), *given)((0, 0)) > 0.1


def test_a_count_near_alpha_is_in_doubt_and_a_clear_one_is_not():
    clear = run(Onpls(), blocks_of("tall")).findings
    assert clear.warnings == []
    for link, count in clear.summary["n_pairwise"].items():
        p_values = clear.summary["pairwise_p_values"][link]
        assert max(p_values[:count]) < 1e-3 < 0.02 < min(p_values[count:], default=1)
    random = np.random.default_rng(0)
    factor = random.normal(size=(40, 1))
    blocks = [0.5 * factor + random.normal(size=(40, 6)) for _ in "ab"]
    p, *_ = run(Onpls(), blocks).findings.summary["pairwise_p_values"]["a+b"]
    (warning,) = run(Onpls(significance={"alpha": p, "replicates": 1999}), blocks).findings.warnings
    assert "'a' and 'b' share is in doubt" in warning


def test_every_count_that_stops_at_max_components_is_named():
    (warning,) = run(Onpls(max_components=1), blocks_of("tall")).findings.warnings
    for words in ("global components", "orthogonal components of 'a'", "local", "unique"):
        assert words in warning
    (warning,) = run(Onpls(max_components=3), blocks_of("tall")).findings.warnings
    assert warning.startswith("The pairwise components of 'a+b' reached")
    given = Onpls(n_components=1, n_orthogonal=1, n_unique=1, local="none", max_components=1)
    assert run(given, blocks_of("tall")).findings.warnings == []


@pytest.mark.parametrize(
    "method", [O2pls(n_components=1, n_orthogonal={"a": 1}), Onpls()], ids=["o2pls", "onpls"]
)
def test_t2_counts_the_filtered_components(method):
    random = np.random.default_rng(0)
    (t, other), loading = random.normal(size=(2, 2060, 1)), random.normal(size=50)
    interferent = 0.6 * loading + random.normal(size=50)
    x = t * loading + other * interferent + random.normal(0, 0.1, (2060, 50))
    y = t + random.normal(0, 0.05, t.shape)
    model = unpack(*pack(run(method, [x[:60]], y[:60], Validation()).model))
    new = [np.vstack([6 * interferent, x[60:]]), np.full((2001, 1), np.nan)]
    diagnosis = model.predict(new).diagnosis
    assert diagnosis.t2[0] > 2 * model.limits.t2
    assert (diagnosis.t2 > model.limits.t2).mean() < 0.03
    assert_close(model.contributions(new)["t2"].sum(axis=1), diagnosis.t2)
    fitted = model.fitted
    rotations = np.hstack([fitted.joint[0].rotations, fitted.orthogonal[0].rotations])
    scores = (x - x[:60].mean(axis=0)) @ rotations
    hotelling = np.vecdot(scores @ np.linalg.inv(np.cov(scores[:60].T)), scores)
    assert_close(diagnosis.t2[1:], hotelling[60:])
    # A model of release 0.1.0 has no filtered scores, and keeps its T².
    older = replace(model, fitted=replace(fitted, filtered=()))
    assert_close(
        older.predict(new).diagnosis.t2[1:], scores[60:, 0] ** 2 / scores[:60, 0].var(ddof=1)
    )


def test_filtered_components_do_not_hide_that_joint_ones_are_lacking():
    random = np.random.default_rng(0)
    x = random.normal(size=(20, 6))
    result = run(O2pls(n_components=2, n_orthogonal={"a": 2}), [x], x[:, :1] + x[:, 1:2])
    assert result.model.fitted.n_components == 1
    assert any("stopped early, with 1 of 2" in warning for warning in result.findings.warnings)


@pytest.mark.parametrize(
    ("method", "response"),
    [
        *((method, False) for method in (Pca(), O2pls(), Npls(), Onpls())),
        *((method, True) for method in (Pca(), Npls(links=[["a", "b"], ["b", "y"]]), Onpls())),
    ],
    ids=lambda given: type(given).__name__,
)
def test_a_training_sample_that_lacks_a_block_that_is_filled(method, response):
    (a, b), y = latent_blocks(40, (12, 8), n_factors=1, noise=0.1)
    b[3] = np.nan
    result = run(method, [a, b], y if response else None, Validation(folds=5), fill_holes=True)
    chosen = next(
        c for c in result.validation["candidates"] if c["params"] == result.validation["selected"]
    )
    assert min(chosen["q2"].values()) > 0.8


def test_a_variable_in_two_linked_blocks_is_named():
    a, b, _ = blocks_of("tall")
    assert run(Npls(n_components=1), [a, b]).findings.warnings == []
    b[:, 4] = a[:, 4]
    (warning,) = run(Npls(n_components=1), [a, b]).findings.warnings
    assert warning.startswith("Variable '5' is in both 'a' and 'b'")
