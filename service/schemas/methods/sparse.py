"""The parameters of the sparse methods."""

from typing import Annotated, Literal

from pydantic import Field

from algorithms.core.discriminant import Priors
from algorithms.methods.sparse.bootstrap_tuning import Criterion
from algorithms.methods.sparse.ddspls import Ddspls
from algorithms.methods.sparse.mddspls import ClassCriterion, Imputation, Mddspls
from service.schemas.base import Count
from service.schemas.methods.base import MethodSpec

Threshold = Annotated[float, Field(ge=0, le=1)]


class SparseSpec(MethodSpec):
    priors: Priors = "proportional"
    """A classifier's prior probabilities."""


class DdsplsSpec(SparseSpec):
    """ddsPLS: selects variables and responses, and tunes itself by bootstrap."""

    method = Ddspls
    type: Literal["ddspls"]
    lambda_: Annotated[list[Threshold], Field(min_length=1, max_length=100)] | None = Field(
        None, alias="lambda"
    )
    """A threshold on the covariances for each component. Left out, the bootstrap finds them."""
    lambdas: Annotated[list[Threshold], Field(min_length=1, max_length=1000)] | None = None
    """The grid to tune over. By default 100 steps up to the largest absolute correlation."""
    replicates: int = Field(50, ge=1, le=10_000)
    """How many bootstrap samples the tuning draws."""
    max_components: int = Field(10, ge=1, le=100)
    """The most components that the tuning may find."""
    criterion: Criterion = "r2_q2_gap"
    """Take the lambda with the least gap between r2 and q2, or the component's largest q2."""
    max_variables: Count | None = None
    """With `lambda`: each threshold is raised until its component keeps at most so many."""


class MddsplsSpec(SparseSpec):
    """mdd-sPLS: sparse multiblock PLS, for which samples may lack whole blocks."""

    method = Mddspls
    type: Literal["mddspls"]
    lambda_: Threshold | None = Field(None, alias="lambda")
    """The threshold on the correlations. Left out, cross-validation chooses."""
    max_variables: Count | None = None
    """Instead of `lambda`: the smallest one that keeps at most so many variables."""
    n_components: Count | None = None
    """At most the number of responses. Left out, cross-validation chooses."""
    imputation: Imputation = "koh_lanta"
    """How absent blocks are filled in."""
    criterion: ClassCriterion = "balanced_error"
    """What a classifier's validation chooses by. "q2", of the classes' indicators, is steadier."""


METHODS: list[type[MethodSpec]] = [DdsplsSpec, MddsplsSpec]
