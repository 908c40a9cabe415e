"""The decompositions as estimators."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_array

from algorithms.base.arrays import Array
from algorithms.base.errors import InputError, quote_list
from algorithms.base.table import numbered
from algorithms.core.links import NamedLinks
from algorithms.data.block import Block, Recipe
from algorithms.data.row_space import row_space
from algorithms.data.scaling import Scale, Weight
from algorithms.data.study import Study
from algorithms.estimators.base import Estimator, Folds, Missing, Widths
from algorithms.estimators.inputs import in_one_order, named
from algorithms.estimators.labels import column_names
from algorithms.methods.decomposition import rv
from algorithms.methods.decomposition.graph import GivenCounts
from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls, O2Variant
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.onpls.parameters import LocalStrategy, OrthogonalSearch
from algorithms.methods.decomposition.onpls.unique import UniqueRule
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.decomposition.sweeps import NplsVariant
from algorithms.validation.folds import Rule


def modified_rv(*blocks: ArrayLike) -> Array:
    """The modified RV coefficients of blocks on the same samples, once they are centred.

    Parameters
    ----------
    *blocks : arrays of shape (n, p)
        DataFrames are matched by their row labels.

    Returns
    -------
    ndarray of shape (B, B)

    References
    ----------
    Smilde, Kiers, Bijlsma, Rubingh and van Erk (2009), Matrix correlations for high-dimensional
    data: the modified RV-coefficient. Bioinformatics 25, 401-405.

    Examples
    --------
    >>> from blockpls import modified_rv
    >>> from algorithms.simulate import latent_blocks
    >>> blocks, _ = latent_blocks(40, (30, 8), n_factors=1)
    >>> bool(modified_rv(*blocks)[0, 1] > 0.9)
    True
    """
    matched = in_one_order(named(blocks))[0].values()
    arrays = [check_array(block, dtype=np.float64, ensure_min_samples=2) for block in matched]
    if len({len(array) for array in arrays}) != 1:
        raise InputError(f"Blocks need the same number of rows, not {[len(a) for a in arrays]}.")
    spaces = [row_space(_block(name, x, Recipe())) for name, x in named(arrays).items()]
    return rv.modified_rv([space.coordinates for space in spaces])


def _block(name: str, values: Array, recipe: Recipe) -> Block:
    return Block(name, numbered(len(values)), numbered(values.shape[1]), values, recipe)


class _Decomposition(Estimator):
    ignore_y = False  # for an estimator that 0.1.0 pickled

    def __init__(
        self,
        n_components: int | None = None,
        *,
        ignore_y: bool = False,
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
        self.ignore_y = ignore_y
        self.blocks = blocks
        self.scale = scale
        self.scale_y = scale_y
        self.weight = weight
        self.cv = cv
        self.select = select
        self.random_state = random_state
        self.missing = missing

    def predict(self, X: Any, subjects: Any = None, covariates: Any = None) -> Array:
        """If the model was fitted with y, which joins as the block "y": (n, q), or (n,)."""
        return np.asarray(self._predict(X, subjects, covariates))


class PCA(_Decomposition):
    """Principal components of the blocks, and of y if it is given.

    References
    ----------
    Pearson (1901), On lines and planes of closest fit to systems of points in space.
    Philosophical Magazine 2, 559-572.

    Examples
    --------
    >>> from blockpls import PCA
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> PCA(2, ignore_y=True).fit_transform([nir, raman], y).shape
    (40, 2)
    """

    _method = Pca


class O2PLS(_Decomposition):
    """What two blocks share, and what each has alone. One of the two may be y.

    Parameters
    ----------
    n_orthogonal : int, or dict of int by block
        The components to filter out. Blocks without names are "1" and "2".
    variant : {"sequential", "simultaneous"}
        Filter one component at a time, or all at once, as R's OmicsPLS does.

    References
    ----------
    Löfstedt (2012), OnPLS: orthogonal projections to latent structures in multiblock and path
    model data analysis. Thesis, Umeå University. Algorithm 3.

    Examples
    --------
    >>> from blockpls import O2PLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> model = O2PLS(1, {"nir": 1}).fit({"nir": nir, "raman": raman})
    >>> model.tables_["orthogonal_scores/nir"].values.shape
    (40, 1)
    """

    _method = O2pls

    def __init__(
        self,
        n_components: int | None = None,
        n_orthogonal: GivenCounts = 0,
        *,
        variant: O2Variant = "sequential",
        ignore_y: bool = False,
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
            ignore_y=ignore_y,
            blocks=blocks,
            scale=scale,
            scale_y=scale_y,
            weight=weight,
            cv=cv,
            select=select,
            random_state=random_state,
            missing=missing,
        )
        self.n_orthogonal = n_orthogonal
        self.variant = variant


class NPLS(_Decomposition):
    """The directions in which several blocks covary most: nPLS, MAXDIFF or MAXBET.

    Parameters
    ----------
    links : list of pairs of block names, optional
        The connected blocks, by default all. Blocks without names are "1", "2", ...
    variant : {"npls", "maxdiff", "maxbet"}
        Deflate by the loadings, or by the weights. "maxbet" also counts each block's own variance.

    References
    ----------
    Löfstedt (2012), OnPLS: orthogonal projections to latent structures in multiblock and path
    model data analysis. Thesis, Umeå University.

    Examples
    --------
    >>> from blockpls import NPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> NPLS(2).fit([nir, raman]).transform([nir, raman]).shape
    (40, 2)
    """

    _method = Npls

    def __init__(
        self,
        n_components: int | None = None,
        *,
        links: NamedLinks | None = None,
        variant: NplsVariant = "npls",
        ignore_y: bool = False,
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
            ignore_y=ignore_y,
            blocks=blocks,
            scale=scale,
            scale_y=scale_y,
            weight=weight,
            cv=cv,
            select=select,
            random_state=random_state,
            missing=missing,
        )
        self.links = links
        self.variant = variant


class OnPLS(_Decomposition):
    """Each block as a global, a local and a unique part.

    Every count that is left out is found, and ``summary_["variance"]`` has the parts' shares.

    Parameters
    ----------
    n_components : int, optional
        The global components.
    links : list of pairs of block names, optional
        The connected blocks, by default all. Blocks without names are "1", "2", ...
    variable_links : list of pairs of block names, optional
        Blocks that share their variables. Only blocks in `links` then need the same rows, and
        `score_tables` replaces `transform`.
    n_pairwise : int, or dict of int by link, optional
        The components that each linked pair shares.
    n_orthogonal : int, or dict of int by block, optional
        The components that are filtered out before the global model is fitted.
    n_row_orthogonal : int, or dict of int by block, optional
        The same among the variables, with `variable_links`.
    n_unique : int, or dict of int by block, optional
        The components that a block has alone.
    local : {"full", "partial", "none"}, optional
        Which sets of blocks are searched for local components. By default "full" up to 5 blocks.
    significance : dict, optional
        The test that finds the counts, as in the service.
    orthogonal_search : {"size", "correlation", "cross_validation"}
        How `n_orthogonal` is found.
    unique_search : {"rank", "size"}
        How `n_unique` is found.
    max_components : int
        A bound on every count that is found.

    References
    ----------
    Löfstedt (2012), OnPLS: orthogonal projections to latent structures in multiblock and path
    model data analysis. Thesis, Umeå University.

    Examples
    --------
    >>> from blockpls import OnPLS
    >>> from algorithms.simulate import latent_blocks
    >>> (nir, raman), y = latent_blocks(40, (30, 8), n_factors=2)
    >>> OnPLS().fit({"nir": nir, "raman": raman}).n_components_
    2
    """

    _method = Onpls

    def __init__(
        self,
        n_components: int | None = None,
        *,
        links: NamedLinks | None = None,
        variable_links: NamedLinks | None = None,
        n_pairwise: GivenCounts = None,
        n_orthogonal: GivenCounts = None,
        n_row_orthogonal: GivenCounts = None,
        n_unique: GivenCounts = None,
        local: LocalStrategy | None = None,
        significance: Mapping[str, Any] | None = None,
        orthogonal_search: OrthogonalSearch = "size",
        unique_search: UniqueRule = "rank",
        max_components: int = 10,
        ignore_y: bool = False,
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
            ignore_y=ignore_y,
            blocks=blocks,
            scale=scale,
            scale_y=scale_y,
            weight=weight,
            cv=cv,
            select=select,
            random_state=random_state,
            missing=missing,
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

    def transform(self, X: Any, subjects: Any = None, covariates: Any = None) -> Array:
        """The mean of the standardised global block scores, (n, A)."""
        if self.variable_links:
            raise InputError("A bi-modal model has scores by block only. Use `score_tables`.")
        return super().transform(X, subjects, covariates)

    def _matched(self, X: Any, **others: Any) -> list[Any]:
        """Rows are matched within each set of samples, and columns between linked blocks."""
        if not self.variable_links or self.blocks is not None:
            return super()._matched(X, **others)
        given = named(X)
        first, *sets = self._sample_sets(given)
        blocks, *matched = super()._matched({name: given[name] for name in first}, **others)
        for names in sets:
            blocks |= in_one_order({name: given[name] for name in names})[0]
        for one, other in self.variable_links:
            columns = column_names(blocks.get(one)), column_names(blocks.get(other))
            if None not in columns and columns[0] != columns[1]:
                raise InputError(
                    f"Blocks {quote_list([one, other])} need the same columns in the same order.",
                    "variable_links",
                )
        return [{name: blocks[name] for name in given}, *matched]

    def _sample_sets(self, blocks: Mapping[str, Any]) -> list[list[str]]:
        method = Onpls(links=self.links, variable_links=self.variable_links or ())
        return method.sample_sets(list(blocks))

    def _study(self, X: Any, y: Any, parameters: Mapping[str, Any]) -> Study:
        """Blocks that are not linked to the first set's samples are kept apart."""
        if not self.variable_links or self.blocks is not None:
            return super()._study(X, y, parameters)
        given = named(X)
        first = self._sample_sets(given)[0]
        study = super()._study({name: given[name] for name in first}, y, parameters)
        blocks, recipe = dict(zip(first, study.blocks, strict=True)), study.blocks[0].recipe
        apart = tuple(name for name in given if name not in first)
        finite = True if self.missing == "error" else "allow-nan"
        for name in apart:
            values = check_array(given[name], dtype=np.float64, ensure_all_finite=finite)
            blocks[name] = _block(name, values, recipe)
        self._widths = {name: len(blocks[name].variables) for name in given}
        self.n_features_in_ = sum(self._widths.values())
        return replace(study, blocks=tuple(blocks[name] for name in given), apart=apart)
