"""The parameters of the regression methods."""

from typing import Annotated, Literal

from pydantic import Field

from algorithms.core.discriminant import Priors
from algorithms.methods.regression.ipls import IntervalPls
from algorithms.methods.regression.mbpls import MultiblockPls
from algorithms.methods.regression.opls import Opls
from algorithms.methods.regression.penalised.kernel import Kernel, Shape
from algorithms.methods.regression.penalised.ridge import Ridge
from algorithms.methods.regression.pls import Pls
from algorithms.methods.regression.rosa import Rosa
from algorithms.methods.regression.sopls import SoPls
from service.schemas.base import Count, Name
from service.schemas.methods.base import MethodSpec

CountFromZero = Annotated[int, Field(ge=0, le=10**4)]
Range = Annotated[list[float], Field(min_length=2, max_length=2)]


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


class SoplsSpec(RegressionSpec):
    """SO-PLS: each block in turn explains what the earlier ones have left."""

    method = SoPls
    type: Literal["sopls"]
    block_components: dict[str, CountFromZero] | list[CountFromZero] | None = None
    """Components from each block. When validation chooses, upper bounds: by default 5 each."""
    max_components: Count | None = None
    """A bound on the total."""
    strategy: Literal["sequential", "global"] = Field("sequential", alias="search")
    """Settle each block before the next, or try every combination."""


class IplsSpec(CountedSpec):
    """Interval PLS: PLS on the intervals, or blocks, that cross-validation prefers."""

    method = IntervalPls
    type: Literal["ipls"]
    intervals: Count | Annotated[list[Range], Field(min_length=1)] | None = None
    """For one block: a count, by default 10, or ranges of variable names."""
    strategy: Literal["single", "forward", "backward"] = Field("single", alias="search")
    """Take the best interval, add one at a time, or remove one at a time."""


class OplsSpec(RegressionSpec):
    """OPLS: PLS after filtering out variation that is unrelated to the response."""

    method = Opls
    type: Literal["opls"]
    n_orthogonal: CountFromZero | None = None
    """Left out, cross-validation chooses."""
    n_components: Count | None = None
    """By default one for each response, or one fewer than the classes."""
    filter: Literal["opls", "fearn"] = "opls"


Positive = Annotated[float, Field(ge=1e-12, le=1e12)]


class PenalisedSpec(RegressionSpec):
    penalty: Positive | None = None
    """In units of a sample's mean sum of squares. Left out, cross-validation chooses."""


class RidgeSpec(PenalisedSpec):
    """Ridge regression, which can learn a weight for each variable."""

    method = Ridge
    type: Literal["ridge"]
    reweight: int = Field(0, ge=0, le=20)
    """Rounds that favour the variables with large coefficients."""
    smoothing: float = Field(0, ge=0, le=1)
    """The share of a block's width over which neighbours share their weight."""


class KernelSpec(PenalisedSpec):
    """Kernel ridge regression, for a response that is not linear in the blocks."""

    method = Kernel
    type: Literal["kernel"]
    kernel: Shape = "gaussian"
    length: Annotated[float, Field(ge=1e-3, le=1e3)] | None = None
    """In units of the typical distance between samples. Left out, cross-validation chooses."""
    n_components: Count | None = None
    """Work on so many PLS scores. Left out, it works on the variables, and keeps the samples."""


METHODS: list[type[MethodSpec]] = [
    PlsSpec,
    MbplsSpec,
    RosaSpec,
    SoplsSpec,
    IplsSpec,
    OplsSpec,
    RidgeSpec,
    KernelSpec,
]
