import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.utils.estimator_checks import parametrize_with_checks

from algorithms.base.errors import InputError
from algorithms.estimators.sparse import DDSPLS, MDDSPLS, DDSPLSClassifier, MDDSPLSClassifier
from algorithms.simulate import latent_blocks
from algorithms.simulate.sparse import ddspls_design, remove_blocks
from tests.support.manual import examples
from tests.support.studies import assert_close, classes_of


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks(
    [DDSPLS([0.1, 0]), MDDSPLS(0.1, 1), DDSPLSClassifier([0.1, 0]), MDDSPLSClassifier(0.1, 2)]
)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def test_the_support_is_the_related_variables():
    x, y = ddspls_design(n_variables=200)
    with pytest.raises(NotFittedError):
        DDSPLS([0.5]).get_support()
    assert DDSPLS().fit(x, y).get_support().nonzero()[0].tolist() == list(range(75))


def test_own_validation_with_absent_blocks_agrees_with_scikit_learns_loop():
    blocks, y = latent_blocks(16, (10, 6))
    x, model = np.hstack(remove_blocks(blocks, 0.2)), MDDSPLS(0.3, 1, blocks=[10, 6])
    want = cross_val_predict(model, x, y, cv=LeaveOneOut())
    assert_close(model.set_params(cv="loo").fit(x, y).tables_["cv_predictions"].values, want)


def test_a_dict_may_leave_out_a_block_but_a_sample_needs_one():
    (a, b), y = latent_blocks(30, (10, 6))
    model = MDDSPLSClassifier(0.2, 2).fit({"a": a, "b": b}, classes_of(y))
    assert_close(model.predict_proba({"a": a}), model.predict_proba([a, b * np.nan]))
    a[2] = np.nan
    with pytest.raises(InputError, match="Row 2"):
        model.predict({"a": a})


def test_a_scattered_hole_is_named():
    (a, b), y = latent_blocks(30, (10, 6))
    b[4, 0] = np.nan
    with pytest.raises(InputError, match="block '2', sample '5' has no value"):
        MDDSPLS(0.2, 1).fit([a, b], y)


def test_the_manuals_examples_run():
    (script,) = examples("docs/methods/sparse.md", "python")
    names = {}
    exec(script, names)
    assert names["model"].n_components_ == 1
    assert names["predicted"].shape == (20, 1)
