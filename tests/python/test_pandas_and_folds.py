"""Estimators match pandas objects by their labels, and take groups and splitters."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn import model_selection as ms
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from blockpls import (
    MDDSPLS,
    NPLS,
    O2PLS,
    PCA,
    PLS,
    PLSPM,
    ROSA,
    DDSPLSClassifier,
    InputError,
    OnPLS,
    modified_rv,
)
from tests.support.client import frames
from tests.support.studies import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
X = frames(24, (8, 5), n_factors=2)
Y = X.pop("y")["fat"]
NIR, RAMAN = X.values()


def shuffled(table, seed=0):
    rows = table.sample(frac=1, random_state=seed)
    return rows if table.ndim == 1 else rows.sample(frac=1, axis=1, random_state=seed)


@pytest.mark.parametrize("model", [ROSA(2), MDDSPLS(0.2, 1), PCA(2), PLSPM()], ids=repr)
@settings(max_examples=5, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000))
def test_the_order_of_labelled_rows_and_columns_does_not_matter(model, seed):
    want = model.fit([NIR.to_numpy(), RAMAN.to_numpy()], Y.to_numpy()).predict([NIR, RAMAN])
    model.fit({"nir": NIR, "raman": shuffled(RAMAN, seed)}, shuffled(Y, seed + 1))
    new = {"raman": shuffled(RAMAN, seed + 2), "nir": NIR.iloc[:, ::-1]}
    assert_close(model.predict(new), want, 1e-6)


@pytest.mark.parametrize("names", [str, int, float])
def test_one_data_frame(names):
    nir = NIR.rename(columns=names)
    model = PLS(2, blocks={"low": 3, "high": 5}).fit(nir, shuffled(Y))
    want = PLS(2).fit(NIR.to_numpy(), Y.to_numpy()).predict(NIR.to_numpy())
    assert_close(model.predict(nir.iloc[:, ::-1]), want)
    assert_close(model.predict({"low": nir.iloc[:, 2::-1], "high": NIR.iloc[:, 3:]}), want)


def test_scores_and_correlations_match_by_label_too():
    model = ROSA(2).fit(X, Y)
    assert model.score(X, shuffled(Y)) == model.score(X, Y) > 0.9
    grade = Y.median() < Y
    model = DDSPLSClassifier([0.2]).fit(X, shuffled(grade))
    assert model.score(X, shuffled(grade, 1)) == model.score(X, grade) > 0.8
    assert_close(modified_rv(NIR, shuffled(RAMAN)), modified_rv(NIR, RAMAN))


def test_what_has_no_labels_goes_by_position():
    want = ROSA(2).fit(X, Y).predict(X)
    plain = {"nir": NIR, "raman": pd.DataFrame(RAMAN.to_numpy())}
    assert_close(ROSA(2).fit(plain, Y.reset_index(drop=True)).predict(X), want)
    twice = {name: block.rename(index=lambda s: s[:2]) for name, block in X.items()}
    assert_close(ROSA(2).fit(twice, Y.to_numpy()).predict(twice), want)


@pytest.mark.parametrize(
    ("raman", "y", "words"),
    [
        (RAMAN.rename(index={"S3": "T3"}), Y, "block 'raman'.*lack 'S3', and also have 'T3'"),
        (RAMAN, Y.drop("S7"), "rows of y.*lack 'S7'"),
        (RAMAN.rename(index={"S3": "S4"}), Y, "'S4' is there twice"),
        (shuffled(RAMAN), Y.to_numpy(), "y has no labels"),
    ],
)
def test_rows_that_cannot_be_matched_are_refused(raman, y, words):
    with pytest.raises(InputError, match=words):
        ROSA(2).fit({"nir": NIR, "raman": raman}, y)


def test_default_numbers_against_shuffled_ones_are_not_guessed_at():
    nir, y = NIR.reset_index(drop=True), Y.reset_index(drop=True)
    for pair in [(nir, shuffled(y)), (shuffled(nir), y)]:
        with pytest.raises(InputError, match="default numbering"):
            PLS(2).fit(*pair)


def test_columns_that_cannot_be_matched_are_refused():
    with pytest.raises(InputError, match=r"block 'nir'.*lack '1000', and also have '999'"):
        ROSA(2).fit(X, Y).predict(X | {"nir": NIR.rename(columns={"1000": "999"})})
    other = NIR.iloc[:10, ::-1].rename(index=str.lower)
    with pytest.raises(InputError, match="same columns"):
        OnPLS(1, links=[("nir", "raman")], variable_links=[("nir", "b")]).fit(X | {"b": other})


GROUPS = pd.Series([f"lot {k // 3}" for k in range(24)], NIR.index)


def held_out(cv, groups=None):
    return PLS(2, cv=cv).fit(NIR, Y, groups).tables_["cv_predictions"].values[:, 0]


def test_groups_stay_together():
    want = ms.cross_val_predict(PLS(2), NIR, Y, groups=GROUPS, cv=ms.LeaveOneGroupOut())
    for cv in ("loo", 8, ms.LeaveOneGroupOut()):
        assert_close(held_out(cv, shuffled(GROUPS)), want)


def test_groups_can_be_routed():
    with sklearn.config_context(enable_metadata_routing=True):
        model = PLS(2, cv="loo").set_fit_request(groups=True)
        make_pipeline(model).fit(NIR, Y, groups=GROUPS)
    assert_close(model.tables_["cv_predictions"].values[:, 0], held_out("loo", GROUPS))


def test_a_splitter_gives_its_own_folds():
    repeated = ms.RepeatedKFold(n_splits=3, n_repeats=2, random_state=0)
    splits = list(repeated.split(NIR))
    each = [ms.cross_val_predict(PLS(2), NIR, Y, cv=part) for part in (splits[:3], splits[3:])]
    assert_close(held_out(splits[:3]), each[0])
    assert_close(held_out(repeated), np.mean(each, axis=0))
    assert PLS(cv=repeated).fit(NIR, Y).n_components_ == 2


@pytest.mark.parametrize(
    ("cv", "groups", "words"),
    [
        (ms.ShuffleSplit(random_state=0), None, "cv: .*every sample once"),
        (ms.TimeSeriesSplit(), None, "cv: .*every sample once"),
        ([([0, 1], [99])], None, "cv: .*every sample once"),
        (ms.KFold(5), GROUPS, "cv: .*GroupKFold"),
        (3, [1, 2], "groups: .*24 samples"),
        (3, GROUPS.where(GROUPS != "lot 1"), "groups: Row 3"),
    ],
)
def test_unusable_folds_and_groups_are_refused(cv, groups, words):
    with pytest.raises(InputError, match=words):
        held_out(cv, groups)


@pytest.mark.parametrize("kind", [PCA, O2PLS, NPLS, OnPLS])
def test_a_decomposition_can_ignore_y_in_a_pipeline(kind):
    x, grade = np.hstack([NIR, RAMAN]), np.where(Y.median() < Y, "high", "low")
    step = kind(2, blocks=[8, 5], ignore_y=True)
    assert make_pipeline(step, LogisticRegression()).fit(x, grade).score(x, grade) > 0.8
    assert_close(step.transform(x), kind(2, blocks=[8, 5]).fit_transform(x))
