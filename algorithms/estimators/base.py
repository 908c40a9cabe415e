"""What all estimators share: blocks in, a calibration run, and its results as attributes."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, replace
from itertools import islice
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    RegressorMixin,
    TransformerMixin,
)
from sklearn.metrics import accuracy_score, r2_score
from sklearn.model_selection import BaseCrossValidator
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from algorithms.base.arrays import Array, Mask
from algorithms.base.errors import InputError, quote, quote_list
from algorithms.base.table import Table, numbered
from algorithms.core.fitted import Projection
from algorithms.core.method import Method
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study
from algorithms.estimators.conditions import Coding
from algorithms.estimators.docstrings import completed
from algorithms.estimators.inputs import check_parameters, in_one_order, is_blocks, joined, named
from algorithms.estimators.labels import Labels, column_names, is_default, match_columns
from algorithms.estimators.splitters import group_numbers, validation_of
from algorithms.validation.calibration import Calibration

Widths = Sequence[int] | Mapping[str, int] | None
Missing = Literal["error", "mean", "impute"]
Folds = int | Literal["loo"] | BaseCrossValidator | Iterable[tuple[ArrayLike, ArrayLike]] | None


class Estimator(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """A subclass's parameters are its method's fields, and any of those in `docstrings`.

    A parameter that is None takes the method's default.
    """

    _method: ClassVar[type[Method]]
    # The names of the columns in training. An estimator that 0.1.0 pickled has none.
    _columns: Mapping[str, Labels | None] = {}
    _response_columns: Labels | None = None
    _coding = Coding()
    missing: Missing = "error"

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__doc__:
            cls.__doc__ = completed(cls)

    def fit(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        subjects: Any = None,
        covariates: Any = None,
    ) -> Self:
        """Choose whatever was left open, and fit the model.

        Parameters
        ----------
        X : list or dict of blocks of shape (n, p), or one array
            pandas objects are matched by their row labels.
        y : array of shape (n,) or (n, q), optional
            The responses, or the classes.
        groups : array of shape (n,), optional
            Samples with one label are of one specimen, and stay together in the folds.
        subjects : array of shape (n,), optional
            For a paired design. Each subject's own mean is removed, and subjects are the groups.
        covariates : array or DataFrame of shape (n,) or (n, k), optional
            Regressed out of the blocks. Text is categorical. New samples need these two as well.

        Returns
        -------
        self
        """
        parameters = {k: v for k, v in self.get_params(deep=False).items() if v is not None}
        check_parameters(parameters, self._method)
        y = None if parameters.get("ignore_y") else y
        X, y, groups, subjects, covariates = self._matched(
            X, y=y, groups=groups, subjects=subjects, covariates=covariates
        )
        study = self._study(X, y, parameters)
        study = replace(study, groups=group_numbers(groups, study.n_samples))
        own = {field.name for field in fields(self._method)}
        method = self._method(**{k: value for k, value in parameters.items() if k in own})
        self._coding = Coding.learn(subjects, covariates)
        if conditions := self._coding.conditions(study.n_samples, subjects, covariates):
            study, groups = study.under(conditions), subjects if groups is None else groups
        if self.missing == "impute":
            sets = method.sample_sets(study.names)
            study = study.imputing(sets, responses=not method.trains_with_holes_in_response)
        cv, select, validation = parameters.get("cv"), parameters.get("select"), None
        if cv is not None or select or not method.fully_specified:
            validation = validation_of(cv, select, study, y, groups)
        seed = parameters.get("random_state", 0)
        result = Calibration(study, method, validation, seed=seed).run()
        for message in result.findings.warnings:
            if "not validated" not in message:
                warnings.warn(message, UserWarning, stacklevel=2)
        self._model = result.model
        self._columns, self._response_columns = self._names_by_block(X), column_names(y)
        self.summary_, self.tables_ = result.findings.summary, result.findings.tables
        self.validation_ = result.validation
        self.n_components_ = self._n_features_out = result.model.fitted.n_components
        return self

    def transform(self, X: Any, subjects: Any = None, covariates: Any = None) -> Array:
        """The scores, (n, A)."""
        return self._project(X, subjects, covariates).scores["scores"]

    def fit_transform(self, X: Any, y: Any = None, **options: Any) -> Array:
        """`fit`, and then the scores of the same samples."""
        conditions = {name: options.get(name) for name in ("subjects", "covariates")}
        return self.fit(X, y, **options).transform(X, **conditions)

    def score_tables(
        self, X: Any, subjects: Any = None, covariates: Any = None
    ) -> dict[str, Table]:
        """All the score tables, as the service's /transform gives them."""
        projection = self._project(X, subjects, covariates)
        return projection.tables(numbered(len(next(iter(projection.scores.values())))))

    def _predict(self, X: Any, subjects: Any, covariates: Any) -> Any:
        projection = self._project(X, subjects, covariates)
        if projection.probabilities is not None:
            return self.classes_[projection.probabilities.argmax(axis=1)]
        if projection.values is None:
            raise InputError("The model was fitted without y, so it has nothing to predict.")
        return projection.values[:, 0] if self._one_response else projection.values

    def _project(self, X: Any, subjects: Any, covariates: Any) -> Projection:
        """A dict may leave out blocks that the model can do without."""
        check_is_fitted(self)
        fitted = self._model.fitted
        fills = fitted.preprocessors[0].fill is not None
        optional = [name for b, name in enumerate(self._widths) if fills or fitted.may_lack(b)]
        X, subjects, covariates = self._as_trained(X, subjects=subjects, covariates=covariates)
        if is_blocks(X):
            sent = [X[name] for name in self._widths if name in X]
            absent = [name for name in self._widths if name not in X]
            if not sent or set(absent) - set(optional):
                raise InputError(f"Block {quote_list(absent)} is absent.")
            X = {b: X.get(b, np.full((len(sent[0]), p), np.nan)) for b, p in self._widths.items()}
        X, widths = joined(X)
        if widths and list(widths.values()) != list(self._widths.values()):
            raise InputError(f"The blocks have the widths {widths}, not {self._widths}.")
        finite = "allow-nan" if optional else True
        X = validate_data(self, X, dtype=np.float64, reset=False, ensure_all_finite=finite)
        blocks = self._split(X)
        blocks += [
            np.full((len(X), len(t.centre)), np.nan) for t in fitted.preprocessors[len(blocks) :]
        ]
        for row in np.flatnonzero(np.isnan(X).all(axis=1) & fills)[:1].tolist():
            raise InputError(f"Row {row} has nothing but NaN.")
        conditions = self._coding.conditions(len(X), subjects, covariates)
        for row in np.flatnonzero(False if conditions is None else conditions.alone())[:1].tolist():
            raise InputError(f"Row {row} is its subject's only one, and needs another.", "subjects")
        prediction = self._model.given(conditions).predict(blocks)
        for row, reason in prediction.errors.items():
            raise InputError(f"Row {row} has NaN or values out of range. {reason}")
        return prediction.projection

    def _matched(self, X: Any, **others: Any) -> list[Any]:
        return in_one_order(X, **others)

    def _names_by_block(self, X: Any) -> dict[str, Labels | None]:
        if is_blocks(X):
            return {name: column_names(block) for name, block in X.items()}
        if (names := column_names(X)) is None or (is_default(names) and len(self._widths) > 1):
            return {}
        rest = iter(names)
        return {name: list(islice(rest, width)) for name, width in self._widths.items()}

    def _as_trained(self, X: Any, **others: Any) -> list[Any]:
        """X with its blocks and columns in the order of training, and then `in_one_order`."""
        if not is_blocks(X):
            parts = list(self._columns.values())
            if len(parts) == 1 or all(part and not is_default(part) for part in parts):
                X = match_columns(X, [name for part in parts for name in part or ()] or None, "X")
            return in_one_order(X, **others)
        if not isinstance(X, Mapping):
            if len(X) != len(self._widths):
                raise InputError(f"X has {len(X)} blocks, and not the widths {self._widths}.")
            X = dict(zip(self._widths, X, strict=True))
        blocks = {
            name: match_columns(X[name], self._columns.get(name), f"block {quote(name)}")
            for name in self._widths
            if name in X
        }
        return in_one_order(blocks, **others)

    def _score(
        self, metric: Any, X: Any, y: Any, sample_weight: Any, subjects: Any, covariates: Any
    ) -> float:
        check_is_fitted(self)
        y = match_columns(y, self._response_columns, "y")
        X, y, sample_weight, subjects, covariates = self._as_trained(
            X, y=y, sample_weight=sample_weight, subjects=subjects, covariates=covariates
        )
        return float(metric(y, self._predict(X, subjects, covariates), sample_weight=sample_weight))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.missing != "error"
        return tags

    def _split(self, X: Array) -> list[Array]:
        return np.hsplit(X, np.cumsum(list(self._widths.values()))[:-1])

    def _study(self, X: Any, y: Any, parameters: Mapping[str, Any]) -> Study:
        method, absent = self._method, self._method.trains_with_absent_blocks
        fills, imputes = self.missing != "error", self.missing == "impute"
        classifies = self.__sklearn_tags__().estimator_type == "classifier"
        X, widths = joined(X)
        finite = "allow-nan" if absent or fills else True
        options = {"ensure_min_samples": 2, "ensure_all_finite": finite}
        if y is None and not method.needs_response:
            X = validate_data(self, X, dtype=np.float64, **options)
        else:
            numeric = {"multi_output": not classifies, "y_numeric": not classifies}
            partial = (method.trains_with_holes_in_response or imputes) and not classifies
            holes = _holes(y) if partial else None
            y = y if holes is None else np.where(holes, 0.0, y)
            X, y = validate_data(self, X, y, dtype=np.float64, **numeric, **options)
            y = y if holes is None else np.where(holes, np.nan, y)
        self._widths: dict[str, int] = widths or named(parameters.get("blocks") or [X.shape[1]])
        if sum(self._widths.values()) != X.shape[1] or min(self._widths.values()) < 1:
            raise InputError(f"The widths must be positive and add up to {X.shape[1]}.", "blocks")

        samples, scale = numbered(len(X)), parameters.get("scale", method.default_scale)
        weight = parameters.get("weight", method.default_weight)
        fixed = tuple(name for name in ("scale", "weight") if name in parameters)
        recipe = Recipe((), scale, weight, fills, absent, fixed)
        blocks = tuple(
            Block(name, samples, numbered(part.shape[1]), part, recipe)
            for name, part in zip(self._widths, self._split(X), strict=True)
        )
        if y is None:
            return Study(blocks)
        self._one_response = y.ndim == 1
        if classifies:
            check_classification_targets(y)
            self.classes_: Any = np.unique(y)
            y = y[:, None] == self.classes_
        values = np.asarray(y, dtype=float).reshape(len(X), -1)
        names = list(map(str, self.classes_)) if classifies else numbered(values.shape[1])
        recipe = Recipe(
            (),
            parameters.get("scale_y", method.default_scale),
            fill_holes=bool(np.isnan(values).any()),
        )
        return Study(blocks, Block("y", samples, names, values, recipe), classifies)


def _holes(y: Any) -> Mask | None:
    """Where a table of responses has NaN, unless a sample has nothing else: that is refused."""
    values = np.asarray(y)
    if values.dtype.kind != "f" or values.ndim != 2:
        return None
    holes: Mask = np.isnan(values)
    return holes if holes.any() and not holes.all(axis=1).any() else None


class Regressor(RegressorMixin, Estimator):  # type: ignore[misc]
    def predict(self, X: Any, subjects: Any = None, covariates: Any = None) -> Array:
        """The responses, (n, q), or (n,) if y was one-dimensional."""
        return np.asarray(self._predict(X, subjects, covariates))

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        subjects: Any = None,
        covariates: Any = None,
    ) -> float:
        """R² of the predictions. pandas objects are matched by their labels."""
        return self._score(r2_score, X, y, sample_weight, subjects, covariates)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class Classifier(ClassifierMixin, Estimator):  # type: ignore[misc]
    def predict(self, X: Any, subjects: Any = None, covariates: Any = None) -> Any:
        """The most probable classes, (n,)."""
        return self._predict(X, subjects, covariates)

    def score(
        self,
        X: Any,
        y: Any,
        sample_weight: Any = None,
        subjects: Any = None,
        covariates: Any = None,
    ) -> float:
        """The share of classes that are right. pandas objects are matched by their labels."""
        return self._score(accuracy_score, X, y, sample_weight, subjects, covariates)

    def predict_proba(self, X: Any, subjects: Any = None, covariates: Any = None) -> Array:
        """The probabilities of `classes_`."""
        return np.asarray(self._project(X, subjects, covariates).probabilities)
