"""A figure in any of the formats that the API gives."""

from typing import Literal

from matplotlib.figure import Figure
from pydantic_core import to_json

from service.plots import marks
from service.plots.captions import CAPTIONS
from service.plots.render import save
from service.plots.view import FOLLOWERS

Format = Literal["svg", "png", "pdf", "json"]


def export(figure: Figure, kind: str, format: Format) -> bytes:
    """JSON has the SVG, with what a page needs to make it answer a pointer."""
    if format != "json":
        return save(figure, format)
    svg = save(figure, "svg").decode()
    width, height = figure.get_size_inches().tolist()
    document = {
        "title": figure.get_suptitle(),
        "caption": CAPTIONS.get(kind, ""),
        "follows": [option for option, kinds in FOLLOWERS.items() if kind in kinds],
        "width": width,
        "height": height,
        "svg": svg,
        "panels": marks.panels(figure),
    }
    return to_json(document)
