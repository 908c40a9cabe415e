"""The methods as scikit-learn estimators. They run the same code as the service."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, Literal, Self

import numpy as np
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, RegressorMixin
from sklearn.base import TransformerMixin as Transformer
from sklearn.utils.validation import check_is_fitted, validate_data

from algorithms.arrays import Array
from algorithms.block import Block, Recipe
from algorithms.calibration import Calibration
from algorithms.errors import InputError, some
from algorithms.method import Projection
from algorithms.regression.latent import LatentModel
from algorithms.regression.mbpls import MultiblockPls
from algorithms.regression.pls import Pls
from algorithms.regression.rosa import Rosa
from algorithms.regression.sequential import SequentialMethod
from algorithms.scaling import Scale, Weight
from algorithms.study import Study
from algorithms.table import numbered
from algorithms.validation.folds import Rule, Validation

Widths = Sequence[int] | Mapping[str, int] | None
Folds = int | Literal["loo"] | None


class _Regressor(ClassNamePrefixFeaturesOutMixin, Transformer, RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """X is a list or dict of blocks (n, p), or one array whose blocks have the widths `blocks`.

    Parameters
    ----------
    n_components : the count, or None to choose it by cross-validation.
    blocks : for a single array, each block's width, in a list or by name.
    scale, scale_y : "none", "standard" or "pareto". Everything is centred.
    weight : "none", "frobenius", "sqrt_variables" or a number, for each block after scaling.
    cv : a number of random folds, or "loo". None validates only if there is a count to choose.
    select : "fixed", "min" or "one_se". None keeps a given count, and otherwise is "one_se".
    random_state : seeds the folds.

    Attributes
    ----------
    coef_ (q, p), intercept_ (q,) : for raw data.
    x_weights_, x_loadings_, x_rotations_ (p, A), y_loadings_ (q, A) : for scaled data.
    n_components_, summary_, tables_, validation_ : as in a model of the service.
    """

    _method: ClassVar[type[SequentialMethod]]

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

    def fit(self, X: Any, y: Any) -> Self:
        self._check_parameters()
        X, widths = _joined(X)
        X, y = validate_data(
            self, X, y, dtype=np.float64, multi_output=True, y_numeric=True, ensure_min_samples=2
        )
        self._widths = widths or _named(self.blocks or [X.shape[1]])
        if sum(self._widths.values()) != X.shape[1] or min(self._widths.values()) < 1:
            raise InputError(f"The widths must be positive and add up to {X.shape[1]}.", "blocks")
        self._one_response = y.ndim == 1

        parameters = self.get_params()
        given = {f.name: parameters.get(f.name) for f in fields(self._method)}
        method = self._method(**{name: value for name, value in given.items() if value is not None})
        validation = None
        if self.cv is not None or self.select is not None or not method.settled:
            folds = len(X) if self.cv == "loo" else self.cv
            validation = Validation(folds=folds, select=self.select)
        study = self._study(X, np.asarray(y, dtype=float).reshape(len(X), -1))
        result = Calibration(study, method, validation, seed=self.random_state).run()
        for message in result.findings.warnings:
            if validation is not None or "not validated" not in message:
                warnings.warn(message, UserWarning, stacklevel=2)

        model = result.model.fitted
        assert isinstance(model, LatentModel)
        self._model = model
        self.summary_, self.tables_ = result.findings.summary, result.findings.tables
        self.validation_ = result.validation
        self.n_components_ = self._n_features_out = model.n_components
        self.coef_, self.intercept_ = np.vstack(model.coefficients).T, model.intercept
        self.x_weights_, self.x_loadings_ = np.vstack(model.weights), np.vstack(model.loadings)
        self.x_rotations_, self.y_loadings_ = np.vstack(model.rotations), model.response_loadings
        return self

    def predict(self, X: Any) -> Array:
        """The responses, (n, q), or (n,) if y was one-dimensional."""
        values = self._project(X).values
        assert values is not None
        return values[:, 0] if self._one_response else values

    def transform(self, X: Any) -> Array:
        """The scores, (n, A)."""
        return self._project(X).scores["scores"]

    def _project(self, X: Any) -> Projection:
        check_is_fitted(self)
        if isinstance(X, Mapping):
            if absent := [name for name in self._widths if name not in X]:
                raise InputError(f"Block {some(absent)} is absent.")
            X = {name: X[name] for name in self._widths}
        X, widths = _joined(X)
        if widths and list(widths.values()) != list(self._widths.values()):
            raise InputError(f"The blocks have the widths {widths}, not {self._widths}.")
        X = validate_data(self, X, dtype=np.float64, reset=False)
        return self._model.project(self._split(X))

    def _split(self, X: Array) -> list[Array]:
        return np.hsplit(X, np.cumsum(list(self._widths.values()))[:-1])

    def _study(self, X: Array, y: Array) -> Study:
        weight = self._method.default_weight if self.weight is None else self.weight
        samples, recipe = numbered(len(X)), Recipe(scale=self.scale, weight=weight)
        blocks = tuple(
            Block(name, samples, numbered(part.shape[1]), part, recipe)
            for name, part in zip(self._widths, self._split(X), strict=True)
        )
        response = Block("y", samples, numbered(y.shape[1]), y, Recipe(scale=self.scale_y))
        return Study(blocks, response)

    def _check_parameters(self) -> None:
        scales = ("none", "standard", "pareto")
        words: dict[str, tuple[str | None, ...]] = {
            "scale": scales,
            "scale_y": scales,
            "weight": (None, "none", "frobenius", "sqrt_variables"),
            "select": (None, "fixed", "min", "one_se"),
            "order_in_folds": ("refit", "fixed"),
            "cv": (None, "loo"),
            "n_components": (None,),
        }
        whole = (int, np.integer)
        numbers = {"weight": ((*whole, float), 0), "cv": (whole, 1), "n_components": (whole, 0)}
        for name, value in self.get_params().items():
            if name not in words or value in words[name]:
                continue
            kinds, floor = numbers.get(name, ((), 0))
            if not (isinstance(value, kinds) and value > floor):
                number = f", or a number above {floor}" if kinds else ""
                raise InputError(f"It must be one of {words[name]}{number}, not {value!r}.", name)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class PLS(_Regressor):
    __doc__ = f"Partial least squares regression, as NIPALS gives it.\n\n{_Regressor.__doc__}"
    _method = Pls


class MBPLS(_Regressor):
    __doc__ = f"Multiblock PLS; `weight` defaults to frobenius.\n\n{_Regressor.__doc__}"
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


def _named(items: Sequence[Any] | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(items, Mapping):
        return dict(items)
    return dict(zip(numbered(len(items)), items, strict=True))


def _joined(X: Any) -> tuple[Any, dict[str, int] | None]:
    """One array, and the blocks' widths if X came as separate blocks."""
    listed = isinstance(X, list | tuple) and X and np.ndim(X[0]) == 2
    if issparse(X) or not (listed or isinstance(X, Mapping)):
        return X, None
    blocks = {name: np.asarray(block) for name, block in _named(X).items()}
    shapes = {name: block.shape for name, block in blocks.items()}
    if (
        any(len(shape) != 2 for shape in shapes.values())
        or len({s[0] for s in shapes.values()}) > 1
    ):
        raise InputError(f"Blocks must be 2-D with the same number of rows, not {shapes}.")
    return np.hstack(list(blocks.values())), {name: shape[1] for name, shape in shapes.items()}
