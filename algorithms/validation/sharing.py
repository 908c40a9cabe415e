"""A search whose work can be done in parts, by several workers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from algorithms.base.progress import Progress


class SharedSearch(ABC):
    """Its `run` takes the units that were `drawn` elsewhere, or else draws them all itself.

    A unit depends on its number alone, so the result is the same however they are shared out.
    """

    n_units: int
    n_passes: int  # of which each unit is one
    n_folds: int  # the steps of progress in one unit
    drawn: Sequence[Any] = ()

    @abstractmethod
    def draw(self, units: Iterable[int], progress: Progress) -> Sequence[Any]:
        """Something that can be stored, for each of these units."""

    def supply(self, drawn: Sequence[Any]) -> None:
        """All the units, in order. `run` then has that much less to do."""
        self.drawn, self.n_passes = drawn, self.n_passes - len(drawn)
