import numpy as np
import pytest
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.utils.estimator_checks import parametrize_with_checks

import algorithms
from algorithms import IPLS, MBPLS, OPLS, PLS, ROSA, SOPLS, InputError
from algorithms.simulate import latent_blocks
from tests.support.studies import assert_close


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [PLS(2), MBPLS(2), ROSA(2), SOPLS([2]), OPLS(1), IPLS(2, intervals=1, cv=2)]
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_weights_and_loadings_are_scikit_learns():
    (x,), y = latent_blocks(25, (10,))
    ours, theirs = PLS(3, blocks=[4, 6]).fit(x, y), PLSRegression(3, scale=False).fit(x, y)
    signs = np.sign((ours.x_weights_ * theirs.x_weights_).sum(axis=0))
    assert_close(ours.x_weights_ * signs, theirs.x_weights_)
    assert_close(ours.x_loadings_ * signs, theirs.x_loadings_)


def test_every_public_name_exists():
    assert all(getattr(algorithms, name) for name in algorithms.__all__)


def test_blocks_as_a_list_a_dict_or_widths():
    (a, b), y = latent_blocks(25, (10, 30))
    x = np.hstack([a, b])
    want = MBPLS(3).fit([a, b], y).predict([a, b])
    assert_close(MBPLS(3, blocks=[10, 30]).fit(x, y).predict(x), want)
    named = MBPLS(3).fit({"nir": a, "raman": b}, y)
    assert_close(named.predict({"raman": b, "nir": a}), want)
    assert_close(x @ named.coef_.T + named.intercept_, want)
    with pytest.raises(InputError, match="widths"):
        named.predict([b, a])


def test_own_validation_agrees_with_scikit_learns_loop():
    blocks, y = latent_blocks(20, (10, 30))
    x, model = np.hstack(blocks), ROSA(3, blocks=[10, 30], scale="standard")
    want = cross_val_predict(model, x, y, cv=LeaveOneOut())
    assert_close(model.set_params(cv="loo").fit(x, y).tables_["cv_predictions"].values, want)


def test_the_count_is_chosen_when_left_out():
    blocks, y = latent_blocks(60, (40,), 3, n_factors=3, noise=0.05)
    assert PLS().fit(blocks, y).n_components_ == 3


@pytest.mark.parametrize(
    "bad", [{"scale": "unit"}, {"n_components": 0}, {"weight": -1}, {"cv": 1}, {"blocks": [3]}]
)
def test_a_bad_parameter_is_named(bad):
    (x,), y = latent_blocks(10, (5,))
    with pytest.raises(InputError, match=next(iter(bad))):
        PLS(**bad).fit(x, y)
