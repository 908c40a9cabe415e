"""The regression methods as estimators."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from algorithms.base.arrays import Array
from algorithms.data.scaling import Scale, Weight
from algorithms.estimators.base import Folds, Missing, Regressor, Widths
from algorithms.methods.regression.intervals import Division
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.validation.folds import Rule


class LinearRegressor(Regressor):
    """A regressor that has coefficients, weights and loadings."""

    @property
    def coef_(self) -> Array:
        return self._stacked("coefficients").T

    @property
    def intercept_(self) -> Array:
        return np.asarray(self.tables_["intercept"].values[0])

    @property
    def x_weights_(self) -> Array:
        return self._stacked("weights")

    @property
    def x_loadings_(self) -> Array:
        return self._stacked("loadings")

    def _stacked(self, table: str) -> Array:
        return np.vstack([self.tables_[f"{table}/{block}"].values for block in self._widths])


class _Regressor(LinearRegressor):
    def __init__(
        self,
        n_components: int | None = None,
        *,
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        self.n_components = n_components
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state
        self.missing = missing


class PLS(_Regressor):
    """Partial least squares regression, as NIPALS gives it.

    References
    ----------
    Wold, Sjöström and Eriksson (2001), PLS-regression: a basic tool of chemometrics. Chemometrics
    and Intelligent Laboratory Systems 58, 109-130.

    Examples
    --------
    >>> from blockpls import PLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> PLS(2).fit(nir[:30], y[:30]).score(nir[30:], y[30:]) > 0.9
    True
    """

    _method = Pls


class MBPLS(_Regressor):
    """Multiblock PLS, with each block weighted to unit Frobenius norm by default.

    References
    ----------
    Westerhuis, Kourti and MacGregor (1998), Analysis of multiblock and hierarchical PCA and PLS
    models. Journal of Chemometrics 12, 301-321.

    Examples
    --------
    >>> from blockpls import MBPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> model = MBPLS(2).fit({"nir": nir, "raman": raman}, y)
    >>> list(model.summary_["block_importance"])
    ['nir', 'raman']
    """

    _method = MultiblockPls


class ROSA(_Regressor):
    """Response-oriented sequential alternation: the blocks compete for each component.

    The winners are in ``summary_["block_order"]``. Blocks without names are "1", "2", ...

    Parameters
    ----------
    block_order : list of str, optional
        The blocks that are forced for the first components.
    combinations : list of lists of str, optional
        Blocks that also compete as one.
    order_in_folds : {"refit", "fixed"}
        Whether each fold finds its own winners. "fixed" gives the paper's figures, but is
        optimistic.

    References
    ----------
    Liland, Næs and Indahl (2016), ROSA: a fast extension of partial least squares regression for
    multiblock data analysis. Journal of Chemometrics 30, 651-662.

    Examples
    --------
    >>> from blockpls import ROSA
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> model = ROSA(2, block_order=["raman", "nir"]).fit({"nir": nir, "raman": raman}, y)
    >>> model.summary_["block_order"]
    ['raman', 'nir']
    """

    _method = Rosa

    def __init__(
        self,
        n_components: int | None = None,
        *,
        block_order: Sequence[str] | None = None,
        combinations: Sequence[Sequence[str]] | None = None,
        order_in_folds: Literal["refit", "fixed"] = "refit",
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        super().__init__(
            n_components,
            blocks=blocks,
            scale=scale,
            scale_y=scale_y,
            weight=weight,
            cv=cv,
            select=select,
            random_state=random_state,
            missing=missing,
        )
        self.block_order = block_order
        self.combinations = combinations
        self.order_in_folds = order_in_folds


class SOPLS(LinearRegressor):
    """Sequential and orthogonalised PLS: each block explains what the earlier ones left.

    Parameters
    ----------
    block_components : dict or list of int, optional
        The components from each block. Left out, cross-validation chooses up to 5 from each.
    max_components : int, optional
        A bound on the total.
    strategy : {"sequential", "global"}
        Choose the counts block by block, or try every combination. The service calls it `search`.

    References
    ----------
    Næs, Tomic, Mevik and Martens (2011), Path modelling by sequential PLS regression. Journal of
    Chemometrics 25, 28-40.

    Examples
    --------
    >>> from blockpls import SOPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> SOPLS({"nir": 1, "raman": 1}).fit({"nir": nir, "raman": raman}, y).n_components_
    2
    """

    _method = SoPls

    def __init__(
        self,
        block_components: Mapping[str, int] | Sequence[int] | None = None,
        *,
        max_components: int | None = None,
        strategy: Literal["sequential", "global"] = "sequential",
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        self.block_components = block_components
        self.max_components = max_components
        self.strategy = strategy
        self.blocks, self.scale, self.scale_y, self.weight = blocks, scale, scale_y, weight
        self.cv, self.select, self.random_state = cv, select, random_state


class IPLS(LinearRegressor):
    """Interval PLS: PLS on the intervals that cross-validation prefers.

    Parameters
    ----------
    intervals : int or list of (first, last), optional
        A number of runs of columns, by default 10, or ranges that count the columns from 1.
        With several blocks, those are the intervals.
    strategy : {"single", "forward", "backward"}
        Take the best interval, or add or remove one at a time. The service calls it `search`.

    References
    ----------
    Nørgaard, Saudland, Wagner, Nielsen, Munck and Engelsen (2000), Interval partial least-squares
    regression (iPLS). Applied Spectroscopy 54, 413-419.

    Examples
    --------
    >>> from blockpls import IPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> model = IPLS(2, intervals=3).fit(nir, y)
    >>> len(model.summary_["selected_intervals"])
    1
    """

    _method = IntervalPls

    def __init__(
        self,
        n_components: int | None = None,
        *,
        intervals: Division = None,
        strategy: Literal["single", "forward", "backward"] = "single",
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        self.n_components = n_components
        self.intervals = intervals
        self.strategy = strategy
        self.blocks, self.scale, self.scale_y, self.weight = blocks, scale, scale_y, weight
        self.cv, self.select, self.random_state = cv, select, random_state


class OPLS(LinearRegressor):
    """Orthogonal PLS, which sets aside variation that is unrelated to the response.

    `transform` gives the predictive scores.

    Parameters
    ----------
    n_orthogonal : int, optional
        The components to set aside. Left out, cross-validation chooses.
    n_components : int, optional
        The predictive components, by default one for each response.
    filter : {"opls", "fearn"}
        Set aside what disturbs the predictive scores most, or what has the most variance.

    References
    ----------
    Trygg and Wold (2002), Orthogonal projections to latent structures (O-PLS). Journal of
    Chemometrics 16, 119-128.

    Examples
    --------
    >>> from blockpls import OPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> OPLS(1).fit(nir, y).transform(nir).shape
    (40, 1)
    """

    _method = Opls

    def __init__(
        self,
        n_orthogonal: int | None = None,
        *,
        n_components: int | None = None,
        filter: Literal["opls", "fearn"] = "opls",
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
    ) -> None:
        self.n_orthogonal = n_orthogonal
        self.n_components = n_components
        self.filter = filter
        self.blocks, self.scale, self.scale_y, self.weight = blocks, scale, scale_y, weight
        self.cv, self.select, self.random_state = cv, select, random_state
