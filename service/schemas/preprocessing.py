"""The preprocessing steps of a block."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from algorithms.data import preprocessing
from service.schemas.base import Strict


class StepSpec(Strict):
    step: ClassVar[type[preprocessing.Step]]

    def build(self) -> preprocessing.Step:
        return self.step(**self.model_dump(exclude={"type"}))


class Snv(StepSpec):
    """Standard normal variate: each sample less its mean, over its standard deviation."""

    step = preprocessing.StandardNormalVariate
    type: Literal["snv"]


class Msc(StepSpec):
    """Multiplicative scatter correction against the mean training spectrum."""

    step = preprocessing.ScatterCorrection
    type: Literal["msc"]


class Savgol(StepSpec):
    """Savitzky-Golay smoothing or derivative, at unit spacing."""

    step = preprocessing.SavitzkyGolay
    type: Literal["savgol"]
    window: int = Field(11, ge=1, le=10_001)
    order: int = Field(2, ge=0, le=10)
    derivative: int = Field(0, ge=0, le=10)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.window % 2 == 0 or self.window <= self.order:
            raise ValueError(f"window must be odd, and larger than order ({self.order})")
        if self.derivative > self.order:
            raise ValueError(f"derivative cannot exceed order ({self.order})")
        return self


class Detrend(StepSpec):
    """The residual from a polynomial in the variable's position."""

    step = preprocessing.Detrend
    type: Literal["detrend"]
    order: int = Field(2, ge=0, le=20)


class Normalize(StepSpec):
    """Each sample over its norm."""

    step = preprocessing.Normalize
    type: Literal["normalize"]
    norm: Literal["l1", "l2", "max"] = "l2"


class Log(StepSpec):
    """The logarithm of each value plus an offset."""

    step = preprocessing.Logarithm
    type: Literal["log"]
    base: float = Field(10, gt=1)
    offset: float = 0


AnyStep = Annotated[Snv | Msc | Savgol | Detrend | Normalize | Log, Field(discriminator="type")]
