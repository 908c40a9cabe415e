"""The decompositions as estimators."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_array

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError
from algorithms.base.table import numbered
from algorithms.core.links import NamedLinks
from algorithms.data.block import Block, Recipe
from algorithms.data.scaling import Scale, Weight
from algorithms.data.study import Study
from algorithms.estimators.base import Estimator, Folds, Widths
from algorithms.estimators.inputs import named
from algorithms.methods.decomposition import rv
from algorithms.methods.decomposition.graph import Given
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls, O2Variant
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.onpls.parameters import OrthogonalSearch, Strategy
from algorithms.methods.decomposition.onpls.unique import UniqueRule
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.decomposition.space import row_space
from algorithms.methods.decomposition.sweeps import Variant
from algorithms.validation.folds import Rule


def modified_rv(*blocks: ArrayLike) -> Array:
    """The modified RV coefficients, (B, B), of blocks (n, p) on the same samples, once centred."""
    arrays = [check_array(block, dtype=np.float64, ensure_min_samples=2) for block in blocks]
    if len({len(array) for array in arrays}) != 1:
        raise InputError(f"Blocks need the same number of rows, not {[len(a) for a in arrays]}.")
    spaces = [row_space(_block(name, x, Recipe())) for name, x in named(arrays).items()]
    return rv.modified_rv([space.coordinates for space in spaces])


def _block(name: str, values: Array, recipe: Recipe) -> Block:
    return Block(name, numbered(len(values)), numbered(values.shape[1]), values, recipe)


class _Decomposition(Estimator):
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

    def predict(self, X: Any) -> Array:
        """If the model was fitted with y, which joins as the block "y": (n, q), or (n,)."""
        return np.asarray(self._predict(X))


class PCA(_Decomposition):
    __doc__ = f"Principal components of the blocks, and of y if it is given.\n\n{Estimator.__doc__}"
    _method = Pca


class O2PLS(_Decomposition):
    """O2PLS of two blocks, or of one and y. See `PCA` for what it shares with it.

    `n_orthogonal` is one number, or one by block. Blocks without names are "1", "2", ...
    """

    _method = O2pls

    def __init__(
        self,
        n_components: int | None = None,
        n_orthogonal: Given = 0,
        *,
        variant: O2Variant = "sequential",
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
        self.n_orthogonal = n_orthogonal
        self.variant = variant


class NPLS(_Decomposition):
    """nPLS, MAXDIFF or MAXBET. See `PCA` for what it shares with it.

    `links` lists the connected pairs of blocks, by default all.
    """

    _method = Npls

    def __init__(
        self,
        n_components: int | None = None,
        *,
        links: NamedLinks | None = None,
        variant: Variant = "npls",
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
        self.links = links
        self.variant = variant


class OnPLS(_Decomposition):
    """Each block as a global, a local and a unique part. See `PCA` for what it shares with it.

    Every count that is None is found, and `summary_["variance"]` has the parts' shares.
    `significance` is a dict, as in the service. With `variable_links`, X is a dict or list of
    blocks, of which only linked ones need the same rows, and `score_tables` replaces `transform`.
    """

    _method = Onpls

    def __init__(
        self,
        n_components: int | None = None,
        *,
        links: NamedLinks | None = None,
        variable_links: NamedLinks | None = None,
        n_pairwise: Given = None,
        n_orthogonal: Given = None,
        n_row_orthogonal: Given = None,
        n_unique: Given = None,
        local: Strategy | None = None,
        significance: Mapping[str, Any] | None = None,
        orthogonal_search: OrthogonalSearch = "size",
        unique_search: UniqueRule = "size",
        max_components: int = 10,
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
        self.links = links
        self.variable_links = variable_links
        self.n_pairwise = n_pairwise
        self.n_orthogonal = n_orthogonal
        self.n_row_orthogonal = n_row_orthogonal
        self.n_unique = n_unique
        self.local = local
        self.significance = significance
        self.orthogonal_search = orthogonal_search
        self.unique_search = unique_search
        self.max_components = max_components

    def transform(self, X: Any) -> Array:
        """The mean of the standardised global block scores, (n, A)."""
        if self.variable_links:
            raise InputError("A bi-modal model has scores by block only. Use `score_tables`.")
        return super().transform(X)

    def _study(self, X: Any, y: Any, parameters: Mapping[str, Any]) -> Study:
        """Blocks that are not linked to the first set's samples are kept apart."""
        if not self.variable_links or self.blocks is not None:
            return super()._study(X, y, parameters)
        given = named(X)
        method = Onpls(links=self.links, variable_links=self.variable_links)
        first = method.sample_sets(list(given))[0]
        study = super()._study({name: given[name] for name in first}, y, parameters)
        blocks, recipe = dict(zip(first, study.blocks, strict=True)), study.blocks[0].recipe
        apart = tuple(name for name in given if name not in first)
        for name in apart:
            blocks[name] = _block(name, check_array(given[name], dtype=np.float64), recipe)
        self._widths = {name: len(blocks[name].variables) for name in given}
        self.n_features_in_ = sum(self._widths.values())
        return replace(study, blocks=tuple(blocks[name] for name in given), apart=apart)
