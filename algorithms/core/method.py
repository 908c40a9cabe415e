"""What a method must say. What it may offer besides is in `search` and `refitting`."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from algorithms.core.fitted import Fitted
from algorithms.core.refitting import Refittable
from algorithms.data.scaling import Scale, Weight
from algorithms.data.study import Study


@dataclass(frozen=True)
class Method(Refittable):
    """A method with its parameters. It checks and fits; its `Fitted` projects and describes."""

    default_scale: ClassVar[Scale] = "none"
    default_weight: ClassVar[Weight] = "none"
    needs_response: ClassVar[bool] = True
    can_classify: ClassVar[bool] = True
    trains_with_absent_blocks: ClassVar[bool] = False
    trains_with_holes_in_response: ClassVar[bool] = False
    searches_recipes: ClassVar[bool] = False  # so that scales and weights have no default
    pools_blocks: ClassVar[bool] = False  # whether a block counts by the size of its variance

    @abstractmethod
    def check(self, study: Study) -> None:
        """Raise InputError unless the parameters suit the study.

        It must be quick. It may be given blocks in `Outline`, and so asks nothing of their values
        but `absent` and `is_flat`.
        """

    @abstractmethod
    def fit(self, study: Study) -> Fitted:
        """The model of all the study's samples."""

    def sample_sets(self, blocks: Sequence[str]) -> list[list[str]]:
        """The sets of blocks that must be on the same samples. A response goes with the first."""
        return [list(blocks)]
