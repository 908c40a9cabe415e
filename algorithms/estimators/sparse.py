"""The sparse methods as estimators."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from algorithms.base.arrays import Array, Mask
from algorithms.core.discriminant import Priors
from algorithms.estimators.base import Estimator, Folds, Widths
from algorithms.estimators.regression import LinearRegressor
from algorithms.methods.sparse.bootstrap_tuning import Criterion
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.mddspls import Imputation, Mddspls
from algorithms.validation.folds import Rule


class _Sparse(Estimator):
    def get_support(self) -> Mask:
        """Which variables are selected, (p,), with the blocks side by side."""
        check_is_fitted(self)
        weights = np.vstack([self.tables_[f"weights/{block}"].values for block in self._widths])
        return np.asarray(weights.any(axis=1))


class _Classifier(ClassifierMixin, Estimator):  # type: ignore[misc]
    def predict(self, X: Any) -> Any:
        """The most probable classes, (n,)."""
        return self._predict(X)

    def predict_proba(self, X: Any) -> Array:
        """The probabilities of `classes_`, by linear discriminant analysis of the scores."""
        return np.asarray(self._project(X).probabilities)


class _Ddspls(_Sparse):
    _method = Ddspls

    def __init__(
        self,
        lambda_: Sequence[float] | None = None,
        *,
        lambdas: Sequence[float] | None = None,
        replicates: int = 50,
        max_components: int = 10,
        criterion: Criterion = "r2_q2_gap",
        priors: Priors = "proportional",
        blocks: Widths = None,
        cv: Folds = None,
        random_state: int = 0,
    ) -> None:
        self.lambda_ = lambda_
        self.lambdas = lambdas
        self.replicates = replicates
        self.max_components = max_components
        self.criterion = criterion
        self.priors = priors
        self.blocks = blocks
        self.cv = cv
        self.random_state = random_state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "summary_")  # `lambda_` would pass for something learned


class _Mddspls(_Sparse):
    _method = Mddspls

    def __init__(
        self,
        lambda_: float | None = None,
        n_components: int | None = None,
        *,
        max_variables: int | None = None,
        imputation: Imputation = "koh_lanta",
        priors: Priors = "proportional",
        blocks: Widths = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
    ) -> None:
        self.lambda_ = lambda_
        self.n_components = n_components
        self.max_variables = max_variables
        self.imputation = imputation
        self.priors = priors
        self.blocks = blocks
        self.cv = cv
        self.select = select
        self.random_state = random_state

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "summary_")


class DDSPLS(_Ddspls, LinearRegressor):
    """Data-driven sparse PLS, on standardised variables. See `PLS` for what it shares with it.

    `lambda_` gives a threshold for each component. Left out, the thresholds and their number are
    found on `replicates` bootstrap samples, over the grid `lambdas`, and are in `summary_`.
    """


class DDSPLSClassifier(_Ddspls, _Classifier):
    """`DDSPLS` of the classes' indicators, and linear discriminant analysis of its scores."""


class MDDSPLS(_Mddspls, LinearRegressor):
    """Multiblock sparse PLS, on standardised variables. See `PLS` for what it shares with it.

    A row that is all NaN in a block is a sample that lacks it, and at prediction a dict may leave
    out a block. `lambda_`, or else `max_variables`, sets the sparsity; cross-validation chooses
    what is left out.
    """


class MDDSPLSClassifier(_Mddspls, _Classifier):
    """`MDDSPLS` of the classes' indicators, and linear discriminant analysis of its scores."""
