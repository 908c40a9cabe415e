"""What a preprocessing step must do, and running a chain of them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from algorithms.base.arrays import Array, Mask
from algorithms.data import filters
from algorithms.data.axes import Axis, axis_of


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """Maps rows (n, p) to rows (n, p). A row that it cannot handle comes back not finite."""

    learns: ClassVar[bool] = False
    mixes_variables: ClassVar[bool] = True
    failure: ClassVar[str] = "its values are too large to preprocess"

    @property
    def fewest_variables(self) -> int:
        return 1

    def along(self, variables: Sequence[str]) -> Self:
        """The step for variables of these names."""
        return self

    def learn(self, rows: Array) -> Self:
        return self

    def reach(self, cells: Mask, back: bool = False) -> Mask:
        """The results that depend on these cells (n, p); or `back`, the cells that results need."""
        return filters.whole_runs(cells, None) if self.mixes_variables else cells

    @abstractmethod
    def apply(self, rows: Array) -> Array: ...


@dataclass(frozen=True, eq=False)
class AxisStep(Step):
    """A step that depends on where the variables lie: with no axis, evenly and in column order."""

    axis: Axis | None = field(default=None, kw_only=True)

    def along(self, variables: Sequence[str]) -> Self:
        return replace(self, axis=axis_of(variables))

    def reach(self, cells: Mask, back: bool = False) -> Mask:
        return filters.whole_runs(cells, self.axis)


def run_steps(
    steps: Sequence[Step], rows: Array, learn: bool = False, unknown: Mask | None = None
) -> tuple[Array, tuple[Step, ...], dict[int, str]]:
    """The transformed rows, the steps as learned, and why any row failed, by its position.

    A failed row is carried on as zeros, so that it cannot spoil the others. So are the `unknown`
    cells, and all that is made from them.
    """
    learned, faults = [], dict[int, str]()
    for step in steps:
        learned.append(step.learn(rows) if learn else step)
        with np.errstate(all="ignore"):
            rows = learned[-1].apply(rows)
        if unknown is not None:
            unknown = step.reach(unknown)
            rows[unknown] = 0.0
        failed = np.flatnonzero(~np.isfinite(rows).all(axis=1))
        rows[failed] = 0.0
        faults = dict.fromkeys(failed.tolist(), step.failure) | faults
    return rows, tuple(learned), faults
