"""Plots for a page to work with, and the preview of a block's preprocessing."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from service.schemas.answers import Answer
from service.schemas.base import Strict
from service.schemas.spec import NameOrBlock, Range


class PlotAxis(Answer):
    label: str
    scale: Literal["linear", "log"]
    limits: list[float]
    """The values at its start and end."""
    span: list[float]
    """Where those lie, as shares of the picture's width from the left, or height from the top."""


class Marks(Answer):
    of: Literal["sample", "variable", "candidate"]
    block: str | None
    """For variables."""
    curve: bool
    """Whether they are read along x alone."""
    names: list[str]
    x: list[float]
    y: list[float]


class Panel(Answer):
    x: PlotAxis
    y: PlotAxis
    marks: list[Marks]


class Drawing(Answer):
    """A plot's picture, and what its points stand for."""

    title: str
    caption: str
    """How to read it."""
    follows: list[Literal["components", "colour"]]
    """The options that change it."""
    width: float
    height: float
    """In inches."""
    svg: str
    panels: list[Panel]


class Variables(Answer):
    blocks: dict[str, list[str]] = Field(examples=[{"nir": ["1100", "1102"], "lab": ["fat"]}])


class PreviewIn(Strict):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"block": {"source": "nir", "preprocess": [{"type": "snv"}]}}]
        }
    )

    block: NameOrBlock
    """As in a model's spec. Variables are chosen and preprocessed, but not centred or scaled."""
    exclude_samples: list[str] = []
    """These are shown, but steps such as `msc` learn nothing from them."""
    window: Range | None = None
    """Show only these positions. The steps still work on all the chosen variables."""
    points: Annotated[int, Field(ge=2, le=4000)] | None = None
    """The most for each sample. By default 4,000, or fewer where there are over 150 samples."""


class Preview(Answer):
    samples: list[str]
    variables: list[str]
    positions: list[float]
    """Rising. They are the variables' names if those are all numbers, or else count from 1."""
    on_axis: bool
    """Whether they are the names."""
    falling: bool
    """Whether the block has them from high to low, as wavenumbers are read."""
    breaks: list[int]
    """The points before which the axis has a gap."""
    thinned: bool
    """Whether each two points are the least and the greatest value of a stretch of variables."""
    data: list[list[float | None]]
    """Samples by points, to a millionth of their spread."""
    warnings: list[str]
