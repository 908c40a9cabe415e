"""The parameters of the decompositions."""

from typing import Annotated, Literal

from pydantic import Field

from algorithms.methods.decomposition.npls import Npls
from algorithms.methods.decomposition.o2pls import O2pls, O2Variant
from algorithms.methods.decomposition.onpls.method import Onpls
from algorithms.methods.decomposition.onpls.pairwise import SignificanceRule
from algorithms.methods.decomposition.onpls.parameters import LocalStrategy, OrthogonalSearch
from algorithms.methods.decomposition.onpls.unique import UniqueRule
from algorithms.methods.decomposition.pca import Pca
from algorithms.methods.decomposition.sweeps import NplsVariant
from service.schemas.base import Count, Strict
from service.schemas.methods.base import Link, MethodSpec

Natural = Annotated[int, Field(ge=0, le=10**6)]
Naturals = Natural | Annotated[dict[str, Natural], Field(max_length=25_000)]
Share = Annotated[float, Field(ge=0, le=1)]
Links = Annotated[list[Link], Field(max_length=25_000)]


class DecompositionSpec(MethodSpec):
    n_components: Count | None = None
    """Left out, cross-validation chooses."""


class PcaSpec(DecompositionSpec):
    """Principal component analysis of the blocks side by side, which for several is SUM-PCA."""

    method = Pca
    type: Literal["pca"]


class O2plsSpec(DecompositionSpec):
    """O2PLS: what two blocks have in common, and what each has alone."""

    method = O2pls
    type: Literal["o2pls"]
    n_orthogonal: Naturals = 0
    """The components to filter out: one number, or by block."""
    variant: O2Variant = "sequential"
    """"simultaneous" takes a block's orthogonal components at once, as R's OmicsPLS does."""


class NplsSpec(DecompositionSpec):
    """nPLS: the components whose scores covary most over linked blocks."""

    method = Npls
    type: Literal["npls"]
    links: Links | None = None
    """The connected pairs of blocks. Left out: all pairs."""
    variant: NplsVariant = "npls"
    """"maxdiff" deflates by the weights; "maxbet" also counts each block's own variance."""


class SignificanceSpec(Strict):
    """When two blocks have a component in common."""

    rule: SignificanceRule = "rotation"
    """"threshold" asks only for `min_correlation`, which noise reaches on wide blocks."""
    alpha: float = Field(0.01, gt=0, lt=1)
    replicates: int = Field(199, ge=1, le=100_000)
    """A p-value near `alpha` takes more, up to 40 / `alpha`."""
    min_variance: Share = 0.01
    """The share of its block that a component must hold."""
    min_correlation: Share = 0.5
    """How well a joint component's scores must correlate on each link."""


class OnplsSpec(MethodSpec):
    """OnPLS: what share of each block is common to all blocks, to some, or to none."""

    method = Onpls
    type: Literal["onpls"]
    n_components: Natural | None = None
    """The globally joint components. Like every count, it is found if it is left out."""
    links: Links | None = None
    """The connected pairs of blocks. Left out: all pairs."""
    variable_links: Links = []
    """Pairs of blocks with the same variables, whose samples may differ."""
    n_pairwise: Naturals | None = None
    """The components that two linked blocks share: one number, or by link, such as "a+b"."""
    n_orthogonal: Naturals | None = None
    """The components to filter out along `links`: one number, or by block."""
    n_row_orthogonal: Naturals | None = None
    """Likewise along `variable_links`."""
    n_unique: Naturals | None = None
    """The components that a block shares with no other: one number, or by block."""
    local: LocalStrategy | None = None
    """The search for local components. Left out: "full" up to 5 blocks, and then "partial"."""
    significance: SignificanceSpec = Field(default_factory=lambda: SignificanceSpec())
    orthogonal_search: OrthogonalSearch = "size"
    """How `n_orthogonal` is found."""
    unique_search: UniqueRule = "rank"
    """"rank" allows a block no more components in all than stand out of its noise."""
    max_components: int = Field(10, ge=1, le=1000)
    """Bounds every count that is found."""


METHODS: list[type[MethodSpec]] = [PcaSpec, O2plsSpec, NplsSpec, OnplsSpec]
