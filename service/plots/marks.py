"""What each point of a figure stands for, so that a page can answer a pointer over its picture."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from algorithms.base.arrays import Array

Subject = Literal["sample", "variable", "candidate"]


def add(
    axes: Axes,
    of: Subject,
    names: Sequence[str],
    x: Array,
    y: Array,
    block: str | None = None,
    curve: bool = False,
) -> None:
    """Along a `curve`, the nearest point is that with the nearest x."""
    shown = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    own = {"names": [names[i] for i in shown.tolist()], "x": x[shown], "y": y[shown]}
    # On the axes themselves, to last just as long as they do.
    vars(axes).setdefault("marks", []).append({"of": of, "block": block, "curve": curve, **own})


def panels(figure: Figure) -> list[dict[str, Any]]:
    """Of a figure that has been laid out: each panel that has marks, and where it lies."""
    return [_panel(axes) for axes in figure.axes if "marks" in vars(axes)]


def _panel(axes: Axes) -> dict[str, Any]:
    left, bottom, right, top = map(float, axes.get_position().extents)
    return {
        "x": _axis(axes.get_xlabel(), axes.get_xscale(), axes.get_xlim(), (left, right)),
        "y": _axis(axes.get_ylabel(), axes.get_yscale(), axes.get_ylim(), (1 - bottom, 1 - top)),
        "marks": [
            marks | {key: marks[key].astype(float).tolist() for key in "xy"}
            for marks in vars(axes)["marks"]
        ],
    }


def _axis(label: str, scale: str, limits: Sequence[float], span: Sequence[float]) -> dict[str, Any]:
    return {"label": label, "scale": scale, "limits": list(map(float, limits)), "span": list(span)}
