"""The parameters of the path models."""

from typing import Annotated, Literal

from pydantic import Field

from algorithms.methods.path.mbpls.method import MbplsVariant, PathMbpls
from algorithms.methods.path.plspm.method import Plspm
from algorithms.methods.path.plspm.weights import InnerScheme, Mode, Procedure
from service.schemas.base import Count, Name
from service.schemas.methods.base import Link, MethodSpec


class PathSpec(MethodSpec):
    links: Annotated[list[Link], Field(max_length=2000)] | None = None
    """Pairs [from, to] of block names, with no cycle. Left out, all point at the last block."""
    n_components: Count = 1


class PathMbplsSpec(PathSpec):
    """Wangen and Kowalski's multiblock PLS: blocks predict one another along the links."""

    method = PathMbpls
    type: Literal["path_mbpls"]
    variant: MbplsVariant = "consistent"
    """How interior blocks are deflated and predict. "paper" follows the printed formulas."""


class PlspmSpec(PathSpec):
    """PLS path modelling: a score for each block, and the effects of the scores on each other."""

    method = Plspm
    type: Literal["plspm"]
    mode: Mode | Annotated[dict[Name, Mode], Field(max_length=201)] = "A"
    """One for all blocks, or by block, with "A" for those left out."""
    scheme: InnerScheme = "path"
    """How a block's neighbours are weighted in its inner estimate."""
    procedure: Procedure = "wold"
    """Whether a sweep uses the newest scores, or those of the sweep before."""


METHODS: list[type[MethodSpec]] = [PathMbplsSpec, PlspmSpec]
