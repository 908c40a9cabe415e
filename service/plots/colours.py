"""Drawing samples in the colours of a column."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from algorithms.base.arrays import Array
from service.plots import style
from service.plots.style import PALE, Look
from service.plots.view import Colouring
from service.plots.wording import short

MOST_CATEGORIES = 16


def paint(
    axes: Axes,
    x: Array,
    y: Array,
    samples: Sequence[str],
    colouring: Colouring,
    with_key: bool = True,
) -> None:
    values = [colouring.values.get(sample) for sample in samples]
    known = np.array([value is not None for value in values], dtype=bool)
    if not known.all():
        label = f"No {short(colouring.name)}"
        style.dots(axes, x[~known], y[~known], len(x), color=PALE, marker="X", label=label)
    if any(isinstance(value, str) for value in values):
        _categories(axes, x[known], y[known], [str(v) for v in values if v is not None])
    elif known.any():
        numbers = [value for value in values if value is not None]
        points = style.dots(axes, x[known], y[known], len(x), c=numbers, cmap="viridis")
        if with_key:
            axes.figure.colorbar(points, label=short(colouring.name, 30), aspect=30, pad=0.02)


def _categories(axes: Axes, x: Array, y: Array, labels: list[str]) -> None:
    """Of more than can be told apart, the commonest."""
    shown = [label for label, _ in Counter(labels).most_common(MOST_CATEGORIES)]
    cells = np.array(labels, dtype=object)
    if (rest := ~np.isin(cells, np.array(shown, dtype=object))).any():
        others = f"{len(set(labels)) - len(shown):,} others"
        style.dots(axes, x[rest], y[rest], len(x), color=PALE, label=others)
    for k, label in enumerate(sorted(shown)):
        members = cells == label
        look: Look = {"color": style.colour(k), "marker": style.marker(k)}
        style.dots(axes, x[members], y[members], len(x), label=style.series(label), **look)
