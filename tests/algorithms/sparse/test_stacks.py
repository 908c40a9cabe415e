"""The stacked folds and replicates against the plain loop of refits."""

import numpy as np
import pytest

from algorithms.base.progress import Progress
from algorithms.core.method import Method
from algorithms.data.preprocessing import ScatterCorrection
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.draws import draw
from algorithms.methods.sparse.mddspls import Mddspls
from algorithms.simulate import latent_blocks
from algorithms.simulate.sparse import remove_blocks
from algorithms.validation.folds import Validation
from tests.support.sparse import sparse_study
from tests.support.studies import assert_close, classes_of, ill_conditioned

METHODS = [
    Ddspls(lambda_=[0.4, 0.2, 0]),
    Ddspls(lambda_=[0.1, 0.45, 0.1]),  # stops early in some resamples
    Mddspls(lambda_=0.3, n_components=2),
    Mddspls(lambda_=0, n_components=3),
    Mddspls(max_variables=6, n_components=2),
    Mddspls(lambda_=0.3, n_components=2, imputation="mean"),
    Mddspls(lambda_=1, n_components=1),
]


def awkward(method, kind):
    blocks, y = latent_blocks(30, (25, 6, 4), 3, noise=0.6, seed=3)
    blocks[0] += 1e4
    blocks[0][1:, 0] = 0.7  # constant without the first sample
    blocks[1][5, 1] = 1e5
    if method.trains_with_absent_blocks:
        blocks = remove_blocks(blocks, 0.2)
    options = {"keep_absent": method.trains_with_absent_blocks}
    if kind == "learned":
        blocks = [block + 20 * np.arange(block.shape[1]) for block in blocks]
        blocks[0][3:6, 4] = np.nan
        options |= {"steps": (ScatterCorrection(),), "fill_holes": True}
    return sparse_study(blocks, classes_of(y) if kind == "classes" else y, **options)


def assert_same_folds(method, study, folds, tolerance):
    got = method.hold_out(study, folds, Progress(), diagnose=True)
    want = Method.hold_out(method, study, folds, Progress(), diagnose=True)
    assert got.components == want.components
    for name in ("values", "probabilities")[: 1 + study.classifies]:
        assert_close(getattr(got, name), getattr(want, name), tolerance)
    np.testing.assert_allclose(got.t2, want.t2, rtol=10 * tolerance)
    np.testing.assert_allclose(got.residuals, want.residuals, rtol=10 * tolerance)


@pytest.mark.parametrize("kind", ["numbers", "classes", "learned"])
@pytest.mark.parametrize("method", METHODS)
def test_folds(method, kind):
    study = awkward(method, kind)
    assert_same_folds(method, study, Validation(folds=4).partitions(study, 0)[0], 1e-7)


def test_folds_of_ill_conditioned_spectra_with_many_components():
    study = sparse_study(*ill_conditioned(1e-4))
    folds = Validation(folds=4).partitions(study, 0)[0]
    assert_same_folds(Ddspls(lambda_=[0] * 12), study, folds, 1e-7)


@pytest.mark.parametrize("kind", ["numbers", "classes"])
@pytest.mark.parametrize("method", METHODS)
def test_bootstrap_replicates(method, kind):
    study = awkward(method, kind)
    model, counts = method.fit(study), draw(study, 0, 5).astype(float)
    got, want = (
        method.bootstrap(study, model, counts),
        Method.bootstrap(method, study, model, counts),
    )
    assert not (got.failed | want.failed).any()
    assert got.values.keys() == want.values.keys()
    for name, values in want.values.items():
        assert_close(got.values[name], values, 1e-7)
