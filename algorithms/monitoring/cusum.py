"""Page's cumulative sum, which adds up small signs of a change until they are too many."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from algorithms.base.arrays import Array

# The sum stops here, in limits, so that an alarm ends soon after its cause, however long that was.
CEILING = 1.5


def advance(level: float, step: float) -> float:
    """Levels and steps are in limits: an alarm is raised at 1, and ends when the level is 0."""
    return min(max(level + step, 0.0), CEILING)


@dataclass(frozen=True)
class Run:
    """An alarm, by the positions of its samples."""

    began: int  # where the sum left zero, which estimates when the change came
    raised: int
    ended: int | None


def levels(steps: Iterable[float]) -> Array:
    found = [0.0]
    for step in steps:
        found.append(advance(found[-1], step))
    return np.array(found[1:])


def runs(chart: Array) -> list[Run]:
    """The stretches between zeros that reach the limit."""
    edges = [-1, *np.flatnonzero(chart == 0).tolist(), len(chart)]
    return [
        Run(a + 1, a + 1 + int((chart[a + 1 : b] >= 1).argmax()), b if b < len(chart) else None)
        for a, b in pairwise(edges)
        if b > a + 1 and chart[a + 1 : b].max() >= 1
    ]
