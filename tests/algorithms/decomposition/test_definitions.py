"""The methods work in row spaces. Here they meet their definitions on the variables."""

import numpy as np
import pytest
from sklearn.decomposition import PCA

from algorithms.estimators.decomposition import modified_rv
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.pca import Pca
from algorithms.validation.folds import Validation
from tests.algorithms.decomposition.studies import (
    SHAPES,
    blocks_of,
    centred,
    plain_filter,
    plain_npls,
    run,
    tables,
    turned_like,
)
from tests.support.studies import assert_close, ill_conditioned, study_of

ALL_PAIRS = [(0, 1), (0, 2), (1, 2)]
shapes = pytest.mark.parametrize("shape", SHAPES)


def assert_same_up_to_signs(got, want, tolerance=1e-7):
    for one, other in zip(got, want, strict=True):
        assert_close(turned_like(one, other), other, tolerance)


@shapes
def test_pca_is_scikit_learns(shape):
    blocks = blocks_of(shape)
    result, want = run(Pca(n_components=4), blocks), PCA(4, svd_solver="full")
    scores = want.fit_transform(np.hstack(blocks))
    assert_close(result.findings.tables["scores"].values, scores)
    assert_close(sum(tables(result, "block_scores")), scores)
    assert_close(np.vstack(tables(result, "loadings")), want.components_.T)
    assert_close(result.findings.summary["explained_variance"], want.explained_variance_ratio_)
    t2 = (scores**2 / want.explained_variance_).sum(axis=1)
    assert_close(result.findings.tables["diagnostics"].values[:, 0], t2)


def test_pca_keeps_the_small_components_of_ill_conditioned_spectra():
    blocks, _ = ill_conditioned(noise=1e-8)
    got = run(Pca(n_components=14), blocks).findings.tables["scores"].values
    left, values, _ = np.linalg.svd(np.hstack(centred(blocks)), full_matrices=False)
    assert values[13] < 1e-4 * values[0]
    assert_same_up_to_signs([got / values[:14]], [left[:, :14]])


def test_pca_validation_predicts_each_cell_from_the_others():
    x = blocks_of("tall")[0][:20]
    errors = totals = 0
    for row in range(len(x)):
        fold = PCA(2).fit(np.delete(x, row, axis=0))
        held, loadings = x[row] - fold.mean_, fold.components_.T
        for j in range(len(held)):
            scores = np.linalg.lstsq(np.delete(loadings, j, axis=0), np.delete(held, j))[0]
            errors += (held[j] - loadings[j] @ scores) ** 2
        totals += held @ held
    result = run(Pca(n_components=2), [x], validation=Validation("loo"))
    assert result.validation["candidates"][1]["q2"]["a"] == pytest.approx(1 - errors / totals)


@shapes
def test_modified_rv(shape):
    blocks = blocks_of(shape)
    grams = [(g := x @ x.T) - np.diag(g.diagonal()) for x in centred(blocks)]
    units = np.array([g.ravel() / np.linalg.norm(g) for g in grams])
    assert_close(modified_rv(*blocks), units @ units.T)
    result = run(Npls(n_components=2), blocks)
    assert_close(result.findings.tables["rv"].values, units @ units.T)
    pairs = zip(tables(result, "block_scores"), tables(result, "loadings"), strict=True)
    want = modified_rv(*(t @ p.T for t, p in pairs))
    assert_close(result.findings.tables["rv_global"].values, want)


@shapes
@pytest.mark.parametrize("variant", ["npls", "maxdiff", "maxbet"])
def test_npls(shape, variant):
    blocks = blocks_of(shape)
    for links, named in ((ALL_PAIRS, None), (ALL_PAIRS[1:], [["c", "a"], ["b", "c"]])):
        result = run(Npls(n_components=2, links=named, variant=variant), blocks)
        want = plain_npls(centred(blocks), links, 2, variant)
        assert_same_up_to_signs(tables(result, "block_scores"), want)
        weights = tables(result, "weights")[0]
        assert (weights.max(axis=0) > -weights.min(axis=0)).all()


@shapes
def test_sequential_o2pls_and_its_predictions(shape):
    x, y = blocks_of(shape)[1:]
    result = run(O2pls(n_components=2, n_orthogonal={"a": 2, "y": 1}), [x], y)
    left, _, right = np.linalg.svd(centred([x])[0].T @ y)
    w, c = left[:, :2], right[:2].T
    t, u = plain_filter(centred([x])[0], w, 2)[0] @ w, plain_filter(centred([y])[0], c, 1)[0] @ c
    assert_same_up_to_signs(tables(result, "block_scores", "ay"), [t, u])
    want = t @ np.linalg.lstsq(t, u)[0] @ c.T + y.mean(axis=0)
    assert_close(result.findings.tables["fitted"].values, want)


@shapes
def test_simultaneous_o2pls(shape):
    blocks = centred(blocks_of(shape)[1:])
    method = O2pls(n_components=1, n_orthogonal={"a": 2, "b": 1}, variant="simultaneous")
    left, _, right = np.linalg.svd(blocks[0].T @ blocks[1])
    filtered = []
    for x, space, count in zip(blocks, (left[:, :3], right[:3].T), (2, 1), strict=True):
        scores = x @ np.linalg.svd((x - x @ space @ space.T).T @ x @ space)[0][:, :count]
        filtered.append(x - scores @ np.linalg.lstsq(scores, x)[0])
    left, _, right = np.linalg.svd(filtered[0].T @ filtered[1])
    result = run(method, blocks)
    want = [filtered[0] @ left[:, :1], filtered[1] @ right[:1].T]
    assert_same_up_to_signs(tables(result, "block_scores", "ab"), want)
    unique = 1 - np.sum(filtered[0] ** 2) / np.sum(blocks[0] ** 2)
    assert result.findings.summary["variance"]["a"]["unique"] == pytest.approx(unique)


@shapes
@pytest.mark.parametrize("links", [ALL_PAIRS, [(0, 1), (1, 2)]], ids=["multiblock", "path"])
def test_onpls_with_counts_given(shape, links):
    blocks = centred(blocks_of(shape))
    filtered, orthogonal = [], []
    for b, x in enumerate(blocks):
        others = [blocks[i + j - b] for i, j in links if b in (i, j)]
        pairwise = np.hstack([np.linalg.svd(x.T @ other)[0][:, :3] for other in others])
        space = np.linalg.svd(pairwise)[0][:, : 2 if len(others) > 1 else 3]
        rest, scores = plain_filter(x, space, 2)
        filtered.append(rest)
        orthogonal.append(scores)
    named = [["abc"[i], "abc"[j]] for i, j in links]
    result = run(Onpls(n_components=2, n_pairwise=3, n_orthogonal=2, links=named), blocks)
    assert_same_up_to_signs(tables(result, "orthogonal_scores"), orthogonal)
    assert_same_up_to_signs(tables(result, "block_scores"), plain_npls(filtered, links, 2))


def test_each_block_is_predicted_from_its_linked_blocks_component_by_component():
    a, b, y = blocks_of()
    for links, sources in ((None, "ab"), ([["a", "b"], ["b", "y"]], "b")):
        result = run(Npls(n_components=2, links=links), [a, b], y)
        scores = np.stack(tables(result, "block_scores", sources), axis=2)
        (own,), (loadings,) = tables(result, "block_scores", "y"), tables(result, "loadings", "y")
        rebuilt = [scores[:, k] @ np.linalg.lstsq(scores[:, k], own[:, k])[0] for k in range(2)]
        want = np.transpose(rebuilt) @ loadings.T + y.mean(axis=0)
        assert_close(result.findings.tables["fitted"].values, want)


@pytest.mark.parametrize("noise", [1.0, 1e-2, 1e-7])
def test_a_resample_with_repeated_samples_has_the_plain_components(noise):
    x = np.hstack(ill_conditioned(noise)[0])
    rows = np.random.default_rng(0).integers(len(x), size=len(x))
    model = Pca(n_components=8).fit(study_of([x]).take(rows))
    want = np.linalg.svd(x[rows] - x[rows].mean(axis=0), full_matrices=False).Vh[:8].T
    assert_same_up_to_signs([model.joint[0].loadings], [want])
