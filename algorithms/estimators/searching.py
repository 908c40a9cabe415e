"""`auto`, and the ridge and kernel regression that it draws on, as estimators."""

import numpy as np
from sklearn.utils.validation import check_is_fitted

from algorithms.base.arrays import Array
from algorithms.core.discriminant import Priors
from algorithms.data.scaling import Scale, Weight
from algorithms.estimators.base import Classifier, Estimator, Folds, Missing, Regressor, Widths
from algorithms.methods.auto import search
from algorithms.methods.regression.penalised import kernel, ridge
from algorithms.methods.regression.penalised.kernel import Shape
from algorithms.validation.folds import Rule


class _Auto(Estimator):
    _method = search.Auto

    def __init__(
        self,
        *,
        linear: bool = False,
        ensemble: bool = True,
        priors: Priors = "equal",
        blocks: Widths = None,
        scale: Scale | None = None,
        weight: Weight | None = None,
        cv: Folds = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        """Whatever is given here stays fixed in the search.

        linear : bool
            Leave out kernels, so that every member has coefficients.
        ensemble : bool
            Average the few models that help, or else keep the best single one.
        scale : {"none", "standard", "pareto"}, optional
            What each variable is divided by after centring. Left out, it is searched.
        """
        self.linear = linear
        self.ensemble = ensemble
        self.priors = priors
        self.blocks = blocks
        self.scale = scale
        self.weight = weight
        self.cv = cv
        self.random_state = random_state
        self.missing = missing


class Auto(_Auto, Regressor):
    """A search over preprocessing, blocks and methods, and an average of the few that help.

    The members are in ``summary_["members"]``. y may have NaN: each response is fitted on the
    samples that have it. `transform` gives the scores of the PLS model that checks for outliers.

    References
    ----------
    Caruana, Niculescu-Mizil, Crew and Ksikes (2004), Ensemble selection from libraries of models.
    Proceedings of the 21st International Conference on Machine Learning.

    Examples
    --------
    >>> from blockpls import Auto
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(28, (6, 4), n_factors=2)
    >>> model = Auto(cv=3).fit({"nir": nir[:18], "raman": raman[:18]}, y[:18])
    >>> model.score({"nir": nir[18:], "raman": raman[18:]}, y[18:]) > 0.9
    True
    """


class AutoClassifier(_Auto, Classifier):
    """`Auto` for classes, with calibrated probabilities.

    References
    ----------
    Caruana, Niculescu-Mizil, Crew and Ksikes (2004), Ensemble selection from libraries of models.
    Proceedings of the 21st International Conference on Machine Learning.

    Examples
    --------
    >>> from blockpls import AutoClassifier
    >>> from sklearn.datasets import make_blobs
    >>> x, y = make_blobs(28, 6, centers=2, random_state=0)
    >>> AutoClassifier(cv=3).fit(x[:18], y[:18]).score(x[18:], y[18:])
    1.0
    """


class Ridge(Regressor):
    """Ridge regression, which can learn a weight for each variable.

    Parameters
    ----------
    penalty : float, optional
        In units of a sample's mean sum of squares. Left out, cross-validation chooses it.
    reweight : int
        Rounds of the adaptive ridge, which favours variables that have large coefficients.
    smoothing : float
        The share of a block's width over which neighbouring variables share their weight.

    References
    ----------
    Hoerl and Kennard (1970), Ridge regression: biased estimation for nonorthogonal problems.
    Technometrics 12, 55-67.

    Examples
    --------
    >>> from blockpls import Ridge
    >>> from algorithms.simulate import latent_blocks
    >>> (nir,), y = latent_blocks(40, (30,), n_factors=2)
    >>> Ridge().fit(nir[:30], y[:30]).score(nir[30:], y[30:]) > 0.9
    True
    """

    _method = ridge.Ridge

    def __init__(
        self,
        penalty: float | None = None,
        *,
        reweight: int = 0,
        smoothing: float = 0.0,
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        self.penalty = penalty
        self.reweight = reweight
        self.smoothing = smoothing
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state
        self.missing = missing

    @property
    def coef_(self) -> Array:
        check_is_fitted(self)
        return np.vstack([self.tables_[f"coefficients/{b}"].values for b in self._widths]).T

    @property
    def intercept_(self) -> Array:
        check_is_fitted(self)
        return np.asarray(self.tables_["intercept"].values[0])


class KernelRidge(Regressor):
    """Kernel ridge regression with an intercept, on the variables or on PLS scores.

    Parameters
    ----------
    penalty : float, optional
        In units of the centred kernel's mean diagonal. Left out, cross-validation chooses it.
    kernel : {"gaussian", "matern"}
        The Matérn kernel is that of order 3/2.
    length : float, optional
        In units of the root mean squared distance between samples. Left out, it is chosen too.
    n_components : int, optional
        Use so many PLS scores, each at unit variance, in place of the variables.

    References
    ----------
    Saunders, Gammerman and Vovk (1998), Ridge regression learning algorithm in dual variables.
    Proceedings of the 15th International Conference on Machine Learning, 515-521.

    Examples
    --------
    >>> import numpy as np
    >>> from blockpls import KernelRidge
    >>> x = np.random.default_rng(0).uniform(-2, 2, (80, 2))
    >>> y = np.sin(x[:, 0]) * x[:, 1]
    >>> KernelRidge(1e-4, length=1).fit(x[:60], y[:60]).score(x[60:], y[60:]) > 0.9
    True
    """

    _method = kernel.Kernel

    def __init__(
        self,
        penalty: float | None = None,
        *,
        kernel: Shape = "gaussian",
        length: float | None = None,
        n_components: int | None = None,
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        self.penalty = penalty
        self.kernel = kernel
        self.length = length
        self.n_components = n_components
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state
        self.missing = missing
