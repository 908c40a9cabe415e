"""The path models as estimators."""

from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from algorithms.base.arrays import Array
from algorithms.core.links import NamedLinks
from algorithms.data.scaling import Scale, Weight
from algorithms.estimators.base import Folds, Missing, Regressor, Widths
from algorithms.methods.path.mbpls.method import MbplsVariant, PathMbpls
from algorithms.methods.path.plspm.method import Plspm
from algorithms.methods.path.plspm.weights import InnerScheme, Mode, Procedure
from algorithms.validation.folds import Rule


class _PathEstimator(Regressor):
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags


class PathMBPLS(_PathEstimator):
    """Wangen and Kowalski's multiblock PLS, for blocks that cause one another.

    At prediction a dict may leave out any block that has a cause. `transform` gives the scores
    that predict the last block, and `score_tables` also those of each block.

    Parameters
    ----------
    n_components : int
        The number of components, or with `select` the most that are tried.
    variant : {"consistent", "paper"}
        How a block that is both cause and effect is deflated.

    References
    ----------
    Wangen and Kowalski (1988), A multiblock partial least squares algorithm for investigating
    complex chemical systems. Journal of Chemometrics 3, 3-20.

    Examples
    --------
    >>> from blockpls import PathMBPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (feed, reactor), product = latent_blocks(40, (8, 5), n_factors=1)
    >>> model = PathMBPLS(links=[("feed", "reactor"), ("reactor", "y")])
    >>> model.fit({"feed": feed, "reactor": reactor}, product).predict({"feed": feed}).shape
    (40, 1)
    """

    _method = PathMbpls

    def __init__(
        self,
        n_components: int = 1,
        *,
        links: NamedLinks | None = None,
        variant: MbplsVariant = "consistent",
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
        self.links = links
        self.variant = variant
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state
        self.missing = missing


class PLSPM(_PathEstimator):
    """PLS path modelling. Two blocks in mode B are canonical correlation analysis.

    Path coefficients, effects, reliability, HTMT, VIFs and f² are in `tables_`.

    Parameters
    ----------
    n_components : int
        The scores of each block.
    mode : {"A", "B", "new_A"}, or a dict of these by block
        Whether a block's weights come from covariances, from a regression, or from covariances
        with the weights at unit length.
    scheme : {"path", "factorial", "centroid", "horst"}
        How the scores of linked blocks are weighted.
    procedure : {"wold", "lohmoller"}
        Update the blocks one after another, or all at once.

    References
    ----------
    Löfstedt (2012), OnPLS: orthogonal projections to latent structures in multiblock and path
    model data analysis. Thesis, Umeå University. Algorithm 5.

    Examples
    --------
    >>> from blockpls import PLSPM
    >>> import numpy as np
    >>> random = np.random.default_rng(0)
    >>> constructs = random.normal(size=(100, 1)) + random.normal(size=(2, 100, 1))
    >>> quality, loyalty = constructs + random.normal(size=(2, 100, 4))  # four items each
    >>> model = PLSPM().fit({"quality": quality, "loyalty": loyalty})
    >>> model.tables_["total_effects"].values.shape
    (2, 2)
    """

    _method = Plspm

    def __init__(
        self,
        n_components: int = 1,
        *,
        links: NamedLinks | None = None,
        mode: Mode | Mapping[str, Mode] = "A",
        scheme: InnerScheme = "path",
        procedure: Procedure = "wold",
        blocks: Widths = None,
        scale: Scale = "standard",
        scale_y: Scale = "standard",
        weight: Weight | None = None,
        cv: Folds = None,
        select: Rule | None = None,
        random_state: int = 0,
        missing: Missing = "error",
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
        self.missing = missing

    def fit(
        self,
        X: Any,
        y: Any = None,
        groups: Any = None,
        subjects: Any = None,
        covariates: Any = None,
    ) -> Self:
        super().fit(X, y, groups, subjects, covariates)
        self._n_features_out = self.n_components_ * len(self._widths)
        return self

    def transform(self, X: Any, subjects: Any = None, covariates: Any = None) -> Array:
        """The scores of X's blocks side by side, (n, B × A)."""
        scores = self._project(X, subjects, covariates).scores
        return np.hstack([scores[f"block_scores/{block}"] for block in self._widths])
