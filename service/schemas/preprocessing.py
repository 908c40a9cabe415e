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


class Emsc(StepSpec):
    """Extended multiplicative scatter correction: `msc` with a polynomial baseline."""

    step = preprocessing.ExtendedScatterCorrection
    type: Literal["emsc"]
    order: int = Field(2, ge=0, le=20)


class Savgol(StepSpec):
    """Savitzky-Golay smoothing or derivative, per step of the axis."""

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


class Baseline(StepSpec):
    """Takes away a smooth curve under the peaks, by asymmetric least squares."""

    step = preprocessing.Baseline
    type: Literal["baseline"]
    method: Literal["asls", "arpls", "airpls"] = "asls"
    smoothness: float | None = Field(None, ge=1e-6, le=1e14)
    """The penalty λ. By default 1e6 for 1,000 variables, and as stiff for any other number."""
    asymmetry: float = Field(0.01, gt=0, lt=1)
    """For `asls`: the weight of a point above the curve."""


class Normalize(StepSpec):
    """Each sample over its norm."""

    step = preprocessing.Normalize
    type: Literal["normalize"]
    norm: Literal["l1", "l2", "max"] = "l2"


class Pqn(StepSpec):
    """Probabilistic quotient normalisation, which undoes dilution."""

    step = preprocessing.QuotientNormalization
    type: Literal["pqn"]


class Log(StepSpec):
    """The logarithm of each value plus an offset."""

    step = preprocessing.Logarithm
    type: Literal["log"]
    base: float = Field(10, gt=1)
    offset: float = 0


class Absorbance(StepSpec):
    """log10(1 / x), of reflectance or transmittance."""

    step = preprocessing.Absorbance
    type: Literal["absorbance"]
    percent: bool = False
    """Whether the values run to 100, and not to 1."""


class Clr(StepSpec):
    """Centred log-ratio, for counts and compositions."""

    step = preprocessing.CentredLogRatio
    type: Literal["clr"]
    offset: float = 0
    """Added first. Counts with zeros need one, such as 0.5."""


AnyStep = Annotated[
    Snv | Msc | Emsc | Savgol | Detrend | Baseline | Normalize | Pqn | Log | Absorbance | Clr,
    Field(discriminator="type"),
]
