"""What a reader may choose about a plot. Nothing here imports Matplotlib."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from service.frame import Frame

# A column with no more whole numbers than this, such as years or batches, holds categories.
MOST_CODES = 8

# The kinds of plot that follow each choice. The others ignore it.
FOLLOWERS = {
    "components": {"scores", "block_scores", "loadings", "correlation_loadings"},
    "colour": {
        *("scores", "block_scores", "diagnostics", "predicted", "residuals", "leverage"),
        *("evaluated", "test_set"),
    },
}


@dataclass(frozen=True)
class Colouring:
    """A category or a number for each sample that has one."""

    name: str
    values: Mapping[str, str] | Mapping[str, float]

    @classmethod
    def of(cls, frame: Frame, column: int) -> Self:
        name, numbers = frame.variables[column], frame.values[:, column]
        distinct = np.unique(numbers[~np.isnan(numbers)])
        words = name in frame.text and not frame.mostly_numbers(column)
        if words or (len(distinct) <= MOST_CODES and not (distinct % 1).any()):
            labels = zip(frame.samples, frame.labels(column), strict=True)
            return cls(name, {sample: label for sample, label in labels if label is not None})
        pairs = zip(frame.samples, numbers.tolist(), strict=True)
        return cls(name, {sample: number for sample, number in pairs if number == number})


@dataclass(frozen=True)
class View:
    components: tuple[int, int] | None = None  # counted from 1
    colouring: Colouring | None = None

    def columns(self, count: int, usual: int = 2) -> list[int]:
        """Which of so many components to show: the pair if both exist, or else the first ones."""
        if self.components is not None and max(self.components) <= count:
            return [number - 1 for number in self.components]
        return list(range(min(count, usual)))
