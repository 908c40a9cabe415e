"""The path models as estimators."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from sklearn.base import RegressorMixin

from algorithms.base.arrays import Array
from algorithms.core.links import NamedLinks
from algorithms.data.scaling import Scale, Weight
from algorithms.estimators.base import Estimator, Folds, Widths
from algorithms.methods.path.mbpls.method import PathMbpls, Variant
from algorithms.methods.path.plspm.method import Plspm
from algorithms.methods.path.plspm.weights import Mode, Procedure, Scheme
from algorithms.validation.folds import Rule


class _PathEstimator(RegressorMixin, Estimator):  # type: ignore[misc]
    def predict(self, X: Any) -> Array:
        """The responses, (n, q) or (n,). A dict may leave out any block that has a cause."""
        return np.asarray(self._predict(X))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.target_tags.multi_output = True
        return tags


class PathMBPLS(_PathEstimator):
    """Wangen and Kowalski's multiblock PLS. See `PLS` for what it shares with it.

    `links` are pairs (from, to) of block names. Blocks without names are "1", "2", ..., and a
    response, which may be left out, is "y". `transform` gives the scores that predict the last
    block, and `score_tables` also those of each block.
    """

    _method = PathMbpls

    def __init__(
        self,
        n_components: int = 1,
        *,
        links: NamedLinks | None = None,
        variant: Variant = "consistent",
        blocks: Widths = None,
        scale: Scale = "none",
        scale_y: Scale = "none",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
    ) -> None:
        self.n_components = n_components
        self.links = links
        self.variant = variant
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state


class PLSPM(_PathEstimator):
    """PLS path modelling. Blocks and `links` are named as for `PathMBPLS`.

    `mode` is "A", "B" or "new_A", or a dict of these by block. Two blocks in mode B are canonical
    correlation analysis. Path coefficients, effects and reliability are in `tables_`.
    """

    _method = Plspm

    def __init__(
        self,
        n_components: int = 1,
        *,
        links: NamedLinks | None = None,
        mode: Mode | Mapping[str, Mode] = "A",
        scheme: Scheme = "path",
        procedure: Procedure = "wold",
        blocks: Widths = None,
        scale: Scale = "standard",
        scale_y: Scale = "standard",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
    ) -> None:
        self.n_components = n_components
        self.links = links
        self.mode = mode
        self.scheme = scheme
        self.procedure = procedure
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        super().fit(X, y)
        self._n_features_out = self.n_components_ * len(self._widths)
        return self

    def transform(self, X: Any) -> Array:
        """The scores of X's blocks side by side, (n, B × A)."""
        scores = self._project(X).scores
        return np.hstack([scores[f"block_scores/{block}"] for block in self._widths])
