"""The sparse methods as estimators."""

from collections.abc import Sequence

import numpy as np
from sklearn.utils.validation import check_is_fitted

from algorithms.base.arrays import Mask
from algorithms.core.discriminant import Priors
from algorithms.estimators.base import Classifier, Estimator, Folds, Missing, Widths
from algorithms.estimators.regression import LinearRegressor
from algorithms.methods.sparse.bootstrap_tuning import Criterion
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.mddspls import ClassCriterion, Imputation, Mddspls
from algorithms.validation.folds import Rule


class _Sparse(Estimator):
    def get_support(self) -> Mask:
        """Which variables are selected, (p,), with the blocks side by side."""
        check_is_fitted(self)
        weights = np.vstack([self.tables_[f"weights/{block}"].values for block in self._widths])
        return np.asarray(weights.any(axis=1))


class _Ddspls(_Sparse):
    _method = Ddspls
    max_variables: int | None = None  # for an estimator that 0.1.0 pickled

    def __init__(
        self,
        lambda_: Sequence[float] | None = None,
        *,
        lambdas: Sequence[float] | None = None,
        replicates: int = 50,
        max_components: int = 10,
        criterion: Criterion = "r2_q2_gap",
        max_variables: int | None = None,
        priors: Priors = "proportional",
        blocks: Widths = None,
        cv: Folds = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        """
        Parameters
        ----------
        lambda_ : list of float, optional
            A threshold for each component. Left out, the thresholds and their number are found
            by bootstrap, and are in `summary_`.
        lambdas : list of float, optional
            The thresholds to try, by default 100 from 0 to the largest absolute correlation.
        replicates : int
            The bootstrap samples for tuning.
        max_components : int
            The most components that tuning may find.
        criterion : {"r2_q2_gap", "q2"}
            Take the threshold with the smallest gap between R² and Q², or with the largest Q².
        max_variables : int, optional
            With `lambda_`, the most variables that each component may keep.
        """
        self.lambda_ = lambda_
        self.lambdas = lambdas
        self.replicates = replicates
        self.max_components = max_components
        self.max_variables = max_variables
        self.criterion = criterion
        self.priors = priors
        self.blocks = blocks
        self.cv = cv
        self.random_state = random_state
        self.missing = missing

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "summary_")  # `lambda_` would pass for something learned


class _Mddspls(_Sparse):
    _method = Mddspls
    criterion: ClassCriterion = "balanced_error"  # for an estimator that 0.1.0 pickled

    def __init__(
        self,
        lambda_: float | None = None,
        n_components: int | None = None,
        *,
        max_variables: int | None = None,
        imputation: Imputation = "koh_lanta",
        criterion: ClassCriterion = "balanced_error",
        priors: Priors = "proportional",
        blocks: Widths = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        """
        Parameters
        ----------
        lambda_ : float, optional
            The threshold on the correlations. Left out, cross-validation chooses it.
        max_variables : int, optional
            In place of `lambda_`, the most variables to select.
        imputation : {"koh_lanta", "mean"}
            How absent blocks are estimated.
        criterion : {"balanced_error", "q2"}
            What a classifier's cross-validation chooses by. "q2" depends less on the folds.
        """
        self.lambda_ = lambda_
        self.n_components = n_components
        self.max_variables = max_variables
        self.imputation = imputation
        self.criterion = criterion
        self.priors = priors
        self.blocks = blocks
        self.cv = cv
        self.select = select
        self.random_state = random_state
        self.missing = missing

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "summary_")


class DDSPLS(_Ddspls, LinearRegressor):
    """Data-driven sparse PLS, on standardised variables. `get_support` says which are selected.

    References
    ----------
    Lorenzo, Data-driven sparse PLS (ddsPLS). The vignette of the R package ddsPLS.

    Examples
    --------
    >>> from blockpls import DDSPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> int(DDSPLS([0.8]).fit(nir, y).get_support().sum()) < 30
    True
    """


class DDSPLSClassifier(_Ddspls, Classifier):
    """`DDSPLS` of the classes' indicators, and linear discriminant analysis of its scores.

    References
    ----------
    Lorenzo, Data-driven sparse PLS (ddsPLS). The vignette of the R package ddsPLS.

    Examples
    --------
    >>> from blockpls import DDSPLSClassifier
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> grade = ["high" if value > 0 else "low" for value in y[:, 0]]
    >>> DDSPLSClassifier([0.3]).fit(nir, grade).predict_proba(nir).shape
    (40, 2)
    """


class MDDSPLS(_Mddspls, LinearRegressor):
    """Multiblock sparse PLS, on standardised variables, for samples that may lack blocks.

    A row that is all NaN in a block is a sample that lacks it, and at prediction a dict may leave
    out a block.

    References
    ----------
    Lorenzo, Saracco and Thiébaut (2019), Supervised learning for multi-block incomplete data.
    arXiv:1901.04380.

    Examples
    --------
    >>> from blockpls import MDDSPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> raman[:5] = float("nan")
    >>> model = MDDSPLS(0.3, 1).fit({"nir": nir, "raman": raman}, y)
    >>> model.predict({"nir": nir}).shape
    (40, 1)
    """


class MDDSPLSClassifier(_Mddspls, Classifier):
    """`MDDSPLS` of the classes' indicators, and linear discriminant analysis of its scores.

    References
    ----------
    Lorenzo, Saracco and Thiébaut (2019), Supervised learning for multi-block incomplete data.
    arXiv:1901.04380.

    Examples
    --------
    >>> from blockpls import MDDSPLSClassifier
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> grade = ["high" if value > 0 else "low" for value in y[:, 0]]
    >>> MDDSPLSClassifier(0.3, 1).fit([nir, raman], grade).classes_.tolist()
    ['high', 'low']
    """
