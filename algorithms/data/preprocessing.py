"""Steps that transform each sample's variables, before any centring."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

import numpy as np

from algorithms.base.arrays import EPSILON, Array
from algorithms.base.state import stored


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """Maps rows (n, p) to rows (n, p). A row that it cannot handle comes back not finite."""

    learns: ClassVar[bool] = False
    mixes_variables: ClassVar[bool] = True
    failure: ClassVar[str] = "its values are too large to preprocess"

    @property
    def fewest_variables(self) -> int:
        return 1

    def learn(self, rows: Array) -> Self:
        return self

    @abstractmethod
    def apply(self, rows: Array) -> Array: ...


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


@stored("savgol")
@dataclass(frozen=True, eq=False)
class SavitzkyGolay(Step):
    window: int = 11
    order: int = 2
    derivative: int = 0

    @property
    def fewest_variables(self) -> int:
        return self.window

    def apply(self, rows: Array) -> Array:
        from scipy.signal import savgol_filter  # takes a second to import

        smoothed = savgol_filter(rows, self.window, self.order, self.derivative, mode="interp")
        return np.asarray(smoothed, dtype=float)


@stored("detrend")
@dataclass(frozen=True, eq=False)
class Detrend(Step):
    order: int = 2

    @property
    def fewest_variables(self) -> int:
        return self.order + 2

    def apply(self, rows: Array) -> Array:
        # Legendre polynomials span the same space as powers, and stay well conditioned.
        positions = np.linspace(-1, 1, rows.shape[1])
        basis = np.linalg.qr(np.polynomial.legendre.legvander(positions, self.order)).Q
        residuals: Array = rows - (rows @ basis) @ basis.T
        return residuals


@stored("normalize")
@dataclass(frozen=True, eq=False)
class Normalize(Step):
    norm: Literal["l1", "l2", "max"] = "l2"

    failure = "its values are all zero, so normalize has nothing to divide by"

    def apply(self, rows: Array) -> Array:
        order = {"l1": 1, "l2": 2, "max": np.inf}[self.norm]
        return _divided(rows, np.linalg.norm(rows, ord=order, axis=1))


@stored("log")
@dataclass(frozen=True, eq=False)
class Logarithm(Step):
    base: float = 10.0
    offset: float = 0.0

    mixes_variables = False
    failure = "log meets a value that is zero or negative; give the step a larger offset"

    def apply(self, rows: Array) -> Array:
        return np.log(rows + self.offset) / float(np.log(self.base))


def _divided(rows: Array, divisors: Array) -> Array:
    # A divisor that overflowed would turn its row into plausible zeros.
    return rows / np.where(np.isfinite(divisors), divisors, np.nan)[:, None]


def run_steps(
    steps: Sequence[Step], rows: Array, learn: bool = False
) -> tuple[Array, tuple[Step, ...], dict[int, str]]:
    """The transformed rows, the steps as learned, and why any row failed, by its position.

    A failed row is carried on as zeros, so that it cannot spoil the others.
    """
    learned, faults = [], dict[int, str]()
    for step in steps:
        learned.append(step.learn(rows) if learn else step)
        with np.errstate(all="ignore"):
            rows = learned[-1].apply(rows)
        failed = np.flatnonzero(~np.isfinite(rows).all(axis=1))
        rows[failed] = 0.0
        faults = dict.fromkeys(failed.tolist(), step.failure) | faults
    return rows, tuple(learned), faults
