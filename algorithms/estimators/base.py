"""What all estimators share: blocks in, a calibration run, and its results as attributes."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.table import Table, numbered
from algorithms.core.fitted import Projection
from algorithms.core.method import Method
from algorithms.data.block import Block, Recipe
from algorithms.data.study import Study
from algorithms.estimators.inputs import check_parameters, joined, named
from algorithms.validation.calibration import Calibration
from algorithms.validation.folds import Validation

Widths = Sequence[int] | Mapping[str, int] | None
Folds = int | Literal["loo"] | None


class Estimator(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """X is a list or dict of blocks (n, p), or one array whose blocks have the widths `blocks`.

    A subclass's parameters are its method's fields, by the same names, and any of these:

    blocks : for a single array, each block's width, in a list or by name.
    scale, scale_y : "none", "standard" or "pareto". Everything is centred.
    weight : "none", "frobenius", "sqrt_variables" or a number, for each block after scaling.
    cv : a number of random folds, or "loo". None validates only if there is something to choose.
    select : "fixed", "min" or "one_se". None keeps a given count, and otherwise is "one_se".
    random_state : seeds the folds, and whatever else is random.

    A parameter that is None takes the method's default. After fitting, `n_components_`,
    `summary_`, `tables_` and `validation_` are as in a model of the service.
    """

    _method: ClassVar[type[Method]]

    def fit(self, X: Any, y: Any = None) -> Self:
        parameters = {k: value for k, value in self.get_params().items() if value is not None}
        check_parameters(parameters, self._method)
        study = self._study(X, y, parameters)
        own = {field.name for field in fields(self._method)}
        method = self._method(**{k: value for k, value in parameters.items() if k in own})
        cv, select, validation = parameters.get("cv"), parameters.get("select"), None
        if cv or select or not method.fully_specified:
            validation = Validation(folds=study.n_samples if cv == "loo" else cv, select=select)
        seed = parameters.get("random_state", 0)
        result = Calibration(study, method, validation, seed=seed).run()
        for message in result.findings.warnings:
            if "not validated" not in message:
                warnings.warn(message, UserWarning, stacklevel=2)
        self._model = result.model
        self.summary_, self.tables_ = result.findings.summary, result.findings.tables
        self.validation_ = result.validation
        self.n_components_ = self._n_features_out = result.model.fitted.n_components
        return self

    def transform(self, X: Any) -> Array:
        """The scores, (n, A)."""
        return self._project(X).scores["scores"]

    def score_tables(self, X: Any) -> dict[str, Table]:
        """All the score tables, as the service's /transform gives them."""
        projection = self._project(X)
        return projection.tables(numbered(len(next(iter(projection.scores.values())))))

    def _predict(self, X: Any) -> Any:
        projection = self._project(X)
        if projection.probabilities is not None:
            return self.classes_[projection.probabilities.argmax(axis=1)]
        if projection.values is None:
            raise InputError("The model was fitted without y, so it has nothing to predict.")
        return projection.values[:, 0] if self._one_response else projection.values

    def _project(self, X: Any) -> Projection:
        """A dict may leave out blocks that the model can do without."""
        check_is_fitted(self)
        fitted = self._model.fitted
        optional = [name for b, name in enumerate(self._widths) if fitted.may_lack(b)]
        if isinstance(X, Mapping) and not hasattr(X, "shape"):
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
        prediction = self._model.predict(blocks)
        for row, reason in prediction.errors.items():
            raise InputError(f"Row {row} has NaN or values out of range. {reason}")
        return prediction.projection

    def _split(self, X: Array) -> list[Array]:
        return np.hsplit(X, np.cumsum(list(self._widths.values()))[:-1])

    def _study(self, X: Any, y: Any, parameters: Mapping[str, Any]) -> Study:
        method, absent = self._method, self._method.trains_with_absent_blocks
        classifies = self.__sklearn_tags__().estimator_type == "classifier"
        X, widths = joined(X)
        options = {"ensure_min_samples": 2, "ensure_all_finite": "allow-nan" if absent else True}
        if y is None and not method.needs_response:
            X = validate_data(self, X, dtype=np.float64, **options)
        else:
            numeric = {"multi_output": not classifies, "y_numeric": not classifies}
            X, y = validate_data(self, X, y, dtype=np.float64, **numeric, **options)
        self._widths: dict[str, int] = widths or named(parameters.get("blocks") or [X.shape[1]])
        if sum(self._widths.values()) != X.shape[1] or min(self._widths.values()) < 1:
            raise InputError(f"The widths must be positive and add up to {X.shape[1]}.", "blocks")

        samples, scale = numbered(len(X)), parameters.get("scale", method.default_scale)
        recipe = Recipe((), scale, parameters.get("weight", method.default_weight), False, absent)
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
        recipe = Recipe(scale=parameters.get("scale_y", method.default_scale))
        return Study(blocks, Block("y", samples, names, values, recipe), classifies)
