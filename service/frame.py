"""A block as it was read: samples by variables, before any model has chosen among them."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from algorithms.base.arrays import Array
from algorithms.base.state import stored


@stored("frame")
@dataclass(frozen=True, eq=False)
class Frame:
    """`values` is NaN where a cell is missing or is no number.

    A variable with any text is categorical, and `text` has all its cells as they were written.
    `has_ids` and `has_names` are false where rows or columns were merely numbered.
    """

    samples: Sequence[str]
    variables: Sequence[str]
    values: Array
    text: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    has_ids: bool = True
    has_names: bool = True

    @property
    def n_missing(self) -> int:
        holes = np.isnan(self.values).sum(axis=0)
        return sum(
            self.text[name].count(None) if name in self.text else count
            for name, count in zip(self.variables, holes.tolist(), strict=True)
        )

    def words(self, column: int) -> dict[int, str]:
        """The cells of a column that are text rather than a number, by row."""
        cells = self.text.get(self.variables[column], ())
        return {
            row: cell
            for row, cell in enumerate(cells)
            if cell is not None and np.isnan(self.values[row, column])
        }

    def mostly_numbers(self, column: int) -> bool:
        """Whether a column's text looks like a slip among numbers, rather than like classes."""
        numbers = self.values[:, column][~np.isnan(self.values[:, column])]
        return len(numbers) > len(self.words(column)) or bool((numbers % 1).any())

    def labels(self, column: int) -> Sequence[str | None]:
        """A column's cells as text."""
        if self.variables[column] in self.text:
            return self.text[self.variables[column]]
        return [None if x != x else number_text(x) for x in self.values[:, column].tolist()]


class FrameOutline(Frame):
    """A complete, numeric frame whose values have not been loaded. They read as zeros."""


def number_text(number: float) -> str:
    """The shortest text that gives the number back: 1100 and not 1100.0."""
    return repr(number).removesuffix(".0")


def fingerprint(frames: Mapping[str, Frame]) -> str:
    """A SHA-256 of the blocks' content, whatever files and order they came in."""
    digest = hashlib.sha256()
    for name, frame in sorted(frames.items()):
        labels = [name, frame.samples, frame.variables, sorted(frame.text.items())]
        digest.update(json.dumps(labels).encode())
        step = max(2**17 // max(len(frame.variables), 1), 1)  # rows to a megabyte
        for first in range(0, len(frame.values), step):
            rows = frame.values[first : first + step]
            if (holes := np.isnan(rows)).any():
                rows = np.where(holes, np.nan, rows)  # a NaN has many bit patterns
            digest.update(rows.astype("<f8", copy=False).ravel().data)
    return digest.hexdigest()
