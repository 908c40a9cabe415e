"""The parameters of the regression methods."""

from typing import Annotated, Literal

from pydantic import Field

from algorithms.discriminant import Priors
from algorithms.regression.mbpls import MultiblockPls
from algorithms.regression.pls import Pls
from algorithms.regression.rosa import Rosa
from service.schemas.base import Count, Name
from service.schemas.methods.base import MethodSpec


class RegressionSpec(MethodSpec):
    priors: Priors = "equal"
    """A classifier's prior probabilities."""


class CountedSpec(RegressionSpec):
    n_components: Count | None = None
    """Left out, cross-validation chooses."""


class PlsSpec(CountedSpec):
    """Partial least squares regression on all blocks side by side."""

    method = Pls
    type: Literal["pls"]


class MbplsSpec(CountedSpec):
    """Multiblock PLS: blocks weigh alike, and each gets its scores and importance."""

    method = MultiblockPls
    type: Literal["mbpls"]


class RosaSpec(CountedSpec):
    """ROSA: blocks compete for each component, whatever their units."""

    method = Rosa
    type: Literal["rosa"]
    block_order: list[str] = []
    """Blocks that are forced for the first components."""
    combinations: list[Annotated[list[Name], Field(min_length=2)]] = Field([], max_length=100)
    """Lists of blocks that also compete as one, under the name a+b."""
    order_in_folds: Literal["refit", "fixed"] = "refit"
    """"fixed" reuses the order found on all samples, which flatters the validation."""


METHODS = [PlsSpec, MbplsSpec, RosaSpec]
