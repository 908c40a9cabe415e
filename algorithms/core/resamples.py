"""What folds and bootstrap replicates give back."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from algorithms.base.arrays import Array, Indices, Mask
from algorithms.core.fitted import Projection
from algorithms.data.study import Study


@dataclass(eq=False)
class HeldOut:
    """What the folds of one partition say of the samples that they left out.

    With no response, `values` is each block's squared error, and `totals` its squared distance
    from the training fold's mean. What a method does not give stays NaN.
    """

    values: Array  # (candidates, n, q), or (candidates, n, B)
    probabilities: Array  # (candidates, n, classes), with no classes unless it classifies
    totals: Array  # (n, B)
    t2: Array  # (n,), for the last candidate, if diagnostics were asked for
    residuals: Array  # (n, B), likewise
    components: list[int] = field(default_factory=list)  # what each fold could fit
    warnings: list[str] = field(default_factory=list)  # such as a fold that did not converge
    failures: list[str] = field(default_factory=list)  # why, for each fold that could not be

    @classmethod
    def empty(cls, study: Study, candidates: int) -> Self:
        n, blocks = study.n_samples, len(study.blocks)
        q = blocks if study.response is None else len(study.response.variables)
        return cls(
            np.full((candidates, n, q), np.nan),
            np.full((candidates, n, q if study.classifies else 0), np.nan),
            np.full((n, blocks), np.nan),
            np.full(n, np.nan),
            np.full((n, blocks), np.nan),
        )

    def diagnose(self, held: Indices, projection: Projection, n_training: int) -> None:
        """Enter T² and Q of a fold's samples, if its model gives them."""
        if projection.distance is not None and projection.residuals is not None:
            self.t2[held] = (n_training - 1) * projection.distance
            self.residuals[held] = projection.residuals


@dataclass(frozen=True, eq=False)
class Replicates:
    """A stack of S bootstrap replicates."""

    values: dict[str, Array]  # by the name of a `Statistic`, each (S, rows, columns)
    failed: Mask  # (S,): these hold no numbers
