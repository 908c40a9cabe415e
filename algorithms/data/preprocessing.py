"""Steps that transform each sample's variables, before any centring."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from algorithms.base.arrays import EPSILON, Array, Mask, safe_divide
from algorithms.base.state import stored
from algorithms.data import filters
from algorithms.data.steps import AxisStep
from algorithms.data.steps import Step as Step
from algorithms.data.steps import run_steps as run_steps


def _centred_rows(rows: Array) -> Array:
    """Each row less its mean; NaN for a row that is flat to within rounding."""
    centred: Array = rows - rows.mean(axis=1, keepdims=True)
    centred[np.ptp(rows, axis=1) <= 8 * EPSILON * np.abs(rows[:, 0])] = np.nan
    return centred


@stored("snv")
@dataclass(frozen=True, eq=False)
class StandardNormalVariate(Step):
    failure = "its values are all the same, so snv has nothing to divide by"

    @property
    def fewest_variables(self) -> int:
        return 2

    def apply(self, rows: Array) -> Array:
        centred = _centred_rows(rows)
        return _divided(centred, np.sqrt(np.vecdot(centred, centred) / (rows.shape[1] - 1)))


@stored("msc")
@dataclass(frozen=True, eq=False)
class ScatterCorrection(Step):
    """Multiplicative scatter correction against the mean training spectrum."""

    reference: Array | None = None

    learns = True
    failure = "it is flat, or unrelated to the mean spectrum, so msc has no slope to divide by"

    @property
    def fewest_variables(self) -> int:
        return 3

    def learn(self, rows: Array) -> Self:
        return replace(self, reference=rows.mean(axis=0))

    def apply(self, rows: Array) -> Array:
        assert self.reference is not None
        shape = _centred_rows(self.reference[None])[0]
        centred = _centred_rows(rows)
        # (x − offset) / slope, where offset = mean(x) − slope · mean(reference)
        slopes = np.vecdot(centred, shape) / (shape @ shape)
        return _divided(centred, slopes) + float(self.reference.mean())


@stored("emsc")
@dataclass(frozen=True, eq=False)
class ExtendedScatterCorrection(AxisStep):
    """EMSC: x = slope · reference + polynomial + residual becomes (x − polynomial) / slope."""

    order: int = 2
    reference: Array | None = None

    learns = True
    failure = (
        "it is a polynomial, or unrelated to the mean spectrum, so emsc has no slope to divide by"
    )

    @property
    def fewest_variables(self) -> int:
        return self.order + 3

    def reach(self, cells: Mask, back: bool = False) -> Mask:
        return filters.whole_runs(cells, None)  # all runs share the slope

    def learn(self, rows: Array) -> Self:
        return replace(self, reference=rows.mean(axis=0))

    def apply(self, rows: Array) -> Array:
        assert self.reference is not None
        rows = np.vstack([self.reference, rows])
        shapes = filters.detrend(rows, self.axis, self.order)
        shapes[np.vecdot(shapes, shapes) <= 1e-26 * np.vecdot(rows, rows)] = np.nan  # only rounding
        slopes = np.vecdot(shapes[1:], shapes[0]) / (shapes[0] @ shapes[0])
        return np.asarray(_divided(shapes[1:], slopes) + (self.reference - shapes[0]))


@stored("savgol")
@dataclass(frozen=True, eq=False)
class SavitzkyGolay(AxisStep):
    window: int = 11
    order: int = 2
    derivative: int = 0

    @property
    def fewest_variables(self) -> int:
        return self.window

    def reach(self, cells: Mask, back: bool = False) -> Mask:
        pattern = filters.savgol_pattern(self.axis, cells.shape[1], self.window)
        return np.asarray((pattern.T if back else pattern) @ cells.T > 0).T

    def apply(self, rows: Array) -> Array:
        if self.axis is not None:
            matrix = filters.savgol_matrix(self.axis, self.window, self.order, self.derivative)
            return np.ascontiguousarray((matrix @ rows.T).T)
        from scipy.signal import savgol_filter  # takes a second to import

        smoothed = savgol_filter(rows, self.window, self.order, self.derivative, mode="interp")
        return np.asarray(smoothed, dtype=float)


@stored("detrend")
@dataclass(frozen=True, eq=False)
class Detrend(AxisStep):
    order: int = 2

    @property
    def fewest_variables(self) -> int:
        return self.order + 2

    def apply(self, rows: Array) -> Array:
        return filters.detrend(rows, self.axis, self.order)


@stored("baseline")
@dataclass(frozen=True, eq=False)
class Baseline(AxisStep):
    """Takes away a smooth curve that lies under the peaks."""

    method: Literal["asls", "arpls", "airpls"] = "asls"
    smoothness: float | None = None
    asymmetry: float = 0.01  # of asls

    failure = "baseline finds no curve under it; give the step a lower smoothness"

    @property
    def fewest_variables(self) -> int:
        return 4

    def apply(self, rows: Array) -> Array:
        options = {"p": self.asymmetry} if self.method == "asls" else {}
        return filters.remove_baseline(rows, self.axis, self.method, self.smoothness, **options)


@stored("normalize")
@dataclass(frozen=True, eq=False)
class Normalize(Step):
    norm: Literal["l1", "l2", "max"] = "l2"

    failure = "its values are all zero, so normalize has nothing to divide by"

    def apply(self, rows: Array) -> Array:
        order = {"l1": 1, "l2": 2, "max": np.inf}[self.norm]
        return _divided(rows, np.linalg.norm(rows, ord=order, axis=1))


@stored("pqn")
@dataclass(frozen=True, eq=False)
class QuotientNormalization(Step):
    """Probabilistic quotient normalisation: each sample over its median ratio to a reference."""

    reference: Array | None = None

    learns = True
    failure = "it has no positive value where the median sample has one, so pqn has no quotient"

    def learn(self, rows: Array) -> Self:
        """The reference is the median of the samples, once each is brought to the median total."""
        totals = np.abs(rows).sum(axis=1, keepdims=True)
        return replace(
            self, reference=np.median(safe_divide(rows, totals), axis=0) * np.median(totals)
        )

    def apply(self, rows: Array) -> Array:
        assert self.reference is not None
        # A zero is a value below detection, and says nothing of the dilution.
        known = (rows > 0) & (self.reference > 0)
        quotients = np.sort(np.where(known, rows / self.reference, np.inf), axis=1)
        counts, each = known.sum(axis=1), np.arange(len(rows))
        return _divided(
            rows, (quotients[each, (counts - 1) // 2] + quotients[each, counts // 2]) / 2
        )


@stored("log")
@dataclass(frozen=True, eq=False)
class Logarithm(Step):
    base: float = 10.0
    offset: float = 0.0

    mixes_variables = False
    failure = "log meets a value that is zero or negative; give the step a larger offset"

    def apply(self, rows: Array) -> Array:
        return np.log(rows + self.offset) / float(np.log(self.base))


@stored("absorbance")
@dataclass(frozen=True, eq=False)
class Absorbance(Step):
    """From reflectance or transmittance."""

    percent: bool = False

    mixes_variables = False
    failure = "absorbance meets a value that is zero or negative"

    def apply(self, rows: Array) -> Array:
        return (2.0 if self.percent else 0.0) - np.log10(rows)


@stored("clr")
@dataclass(frozen=True, eq=False)
class CentredLogRatio(Step):
    offset: float = 0.0

    failure = "clr meets a value that is zero or negative; give the step a larger offset"

    @property
    def fewest_variables(self) -> int:
        return 2

    def apply(self, rows: Array) -> Array:
        logs = np.log(rows + self.offset)
        return np.asarray(logs - logs.mean(axis=1, keepdims=True))


def _divided(rows: Array, divisors: Array) -> Array:
    # A divisor that overflowed would turn its row into plausible zeros.
    return rows / np.where(np.isfinite(divisors), divisors, np.nan)[:, None]
