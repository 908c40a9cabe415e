"""What a control chart is drawn from. Nothing here imports Matplotlib."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from algorithms.base.arrays import Array


@dataclass(frozen=True)
class Trace:
    """One instrument's samples, in order."""

    instrument: str
    at: Array
    values: Array
    levels: Mapping[str, Array]  # the cumulative sums, by what each follows
    band: Array | None = None  # how far from zero the values should stay


@dataclass(frozen=True)
class ControlChart:
    kind: str  # "spectra", "errors" or "classes"
    subject: str
    traces: Sequence[Trace]
