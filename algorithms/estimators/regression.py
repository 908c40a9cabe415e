"""The regression methods as estimators."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from sklearn.base import RegressorMixin

from algorithms.base.arrays import Array
from algorithms.data.scaling import Scale, Weight
from algorithms.estimators.base import Estimator, Folds, Widths
from algorithms.methods.regression.intervals import Division
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from algorithms.validation.folds import Rule


class LinearRegressor(RegressorMixin, Estimator):  # type: ignore[misc]
    """Adds `coef_` (q, p) and `intercept_` (q,) for raw data, and weights and loadings (p, A)."""

    def predict(self, X: Any) -> Array:
        """The responses, (n, q), or (n,) if y was one-dimensional."""
        return np.asarray(self._predict(X))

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

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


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
    ) -> None:
        self.n_components = n_components
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state


class PLS(_Regressor):
    __doc__ = f"Partial least squares regression, as NIPALS gives it.\n\n{Estimator.__doc__}"
    _method = Pls


class MBPLS(_Regressor):
    __doc__ = f"Multiblock PLS; `weight` defaults to frobenius.\n\n{Estimator.__doc__}"
    _method = MultiblockPls


class ROSA(_Regressor):
    """Response-oriented sequential alternation. See `PLS` for what it shares with it.

    `block_order` forces the first components' blocks, and `combinations` lists blocks that also
    compete as one. Blocks without names are "1", "2", ... The winners are in `summary_`.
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
        )
        self.block_order = block_order
        self.combinations = combinations
        self.order_in_folds = order_in_folds


class SOPLS(LinearRegressor):
    """Sequential and orthogonalised PLS. `strategy` is the service's `search`. See also `PLS`."""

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
    ) -> None:
        self.block_components = block_components
        self.max_components = max_components
        self.strategy = strategy
        self.blocks, self.scale, self.scale_y, self.weight = blocks, scale, scale_y, weight
        self.cv, self.select, self.random_state = cv, select, random_state


class IPLS(LinearRegressor):
    """Interval PLS. Ranges count columns from 1; `strategy` is the service's `search`."""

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
    ) -> None:
        self.n_components = n_components
        self.intervals = intervals
        self.strategy = strategy
        self.blocks, self.scale, self.scale_y, self.weight = blocks, scale, scale_y, weight
        self.cv, self.select, self.random_state = cv, select, random_state


class OPLS(LinearRegressor):
    """Orthogonal PLS. `transform` gives the predictive scores. See also `PLS`."""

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
    ) -> None:
        self.n_orthogonal = n_orthogonal
        self.n_components = n_components
        self.filter = filter
        self.blocks, self.scale, self.scale_y, self.weight = blocks, scale, scale_y, weight
        self.cv, self.select, self.random_state = cv, select, random_state
