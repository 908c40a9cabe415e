"""The look that all plots share, and the pieces that they are built from."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from algorithms.base.arrays import Array
from service.plots.wording import short

Look = dict[str, Any]

# Okabe and Ito's palette, which readers with any kind of colour vision can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
COLOURS = (BLUE, ORANGE, GREEN, "#cc79a7", "#56b4e9", RED, "#000000", "#999999")
MARKERS = "os^DvPX"
INK, GREY, PALE = "#222222", "#6b6b6b", "#c9ced3"

NARROW, WIDE, HEIGHT = 4.8, 9.6, 4.0  # inches; two narrow plots fill a page as one wide one does
MOST_POINTS = 1500  # more than this become one image inside an SVG
MOST_TICKS = 40
MOST_PANELS = 12

STYLE: dict[str, Any] = {
    "text.parse_math": False,  # a "$" in a name is a dollar sign
    "svg.fonttype": "none",  # text stays text, in the viewer's fonts for any script
    "svg.hashsalt": "blockpls",  # the same plot is the same bytes
    "pdf.fonttype": 42,  # TrueType, so that the text can be edited
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],  # the second is about as wide as the first
    "text.color": INK,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "figure.labelsize": 9,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.06,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # searching for a free position measures every axis once more
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
}
CHOSEN: Look = {
    "marker": "o",
    "markersize": 11,
    "markerfacecolor": "none",
    "markeredgecolor": RED,
    "markeredgewidth": 1.8,
    "linestyle": "none",
    "zorder": 5,
}
LIMIT: Look = {"color": GREY, "linestyle": "--", "linewidth": 1}
_PLATE = {"boxstyle": "square,pad=0.08", "facecolor": "white", "alpha": 0.7, "linewidth": 0}


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def marker(position: int) -> str:
    return MARKERS[position % len(MARKERS)]


def page(title: str, width: float = NARROW, height: float = HEIGHT) -> Figure:
    figure = Figure((width, height), layout="constrained")
    figure.suptitle(title, x=0.08 / width, ha="left")
    return figure


def single(
    title: str, x: str = "", y: str = "", width: float = NARROW, height: float = HEIGHT
) -> tuple[Figure, Axes]:
    figure = page(title, width, height)
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.yaxis.offsetText.set_horizontalalignment("right")  # a factor such as 1e7 clears the title
    return figure, axes


def panels(
    title: str, number: int, across: int, height: float, fill: bool = False, width: float = WIDE
) -> tuple[Figure, list[Axes]]:
    """A figure of so many panels, each of this height. The last may `fill` its row."""
    across = min(across, number)
    rows = math.ceil(number / across)
    figure = page(title, width, 0.7 + rows * height)
    grid = figure.add_gridspec(rows, across)
    places = [grid[i] for i in range(number - 1)]
    last = grid[number - 1 :] if fill else grid[number - 1]
    return figure, [figure.add_subplot(place) for place in (*places, last)]


def legend(figure: Figure) -> None:
    """Below the plot, where it hides nothing, with one entry for each label."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if not entries or len(entries) > 20:
        return
    labels = list(entries)
    # Matplotlib fills the columns in turn, each as wide as its longest label.
    for across in range(len(labels), 0, -1):
        columns = np.array_split([len(label.encode()) for label in labels], across)
        if sum(0.068 * part.max() + 0.45 for part in columns) < figure.get_figwidth():
            break
    figure.legend(entries.values(), labels, loc="outside lower center", ncols=across)


def series(name: object, width: int = 24) -> str:
    """A user's name as a legend's label. Matplotlib would leave out one that starts with "_"."""
    label = short(name, width)
    return f"\u200b{label}" if label.startswith("_") else label


def dots(axes: Axes, x: Array, y: Array, many: int | None = None, **look: Any) -> Any:
    """A scatter that stays legible, and small on disk, however `many` points the plot has."""
    many = len(x) if many is None else many
    size = 24 if many <= 200 else 12 if many <= MOST_POINTS else 4
    look = {"s": size, "alpha": 0.85 if many <= MOST_POINTS else 0.5, "linewidths": 0} | look
    return axes.scatter(x, y, rasterized=many > MOST_POINTS, **look)


def name_points(
    axes: Axes, x: Array, y: Array, names: Sequence[str], order: Any, most: int = 6, width: int = 18
) -> None:
    """Label the points at the positions in `order`, but none that would cover an earlier label."""
    figure, place = axes.get_figure(root=True), axes.get_position()
    assert figure is not None
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    letter = 0.072 / (place.width * figure.get_figwidth())
    line = 0.17 / (place.height * figure.get_figheight())
    taken: list[tuple[float, float, float]] = []
    for i in order[: 10 * most]:
        across, up = (x[i] - left) / (right - left), (y[i] - bottom) / (top - bottom)
        if len(taken) == most or not np.isfinite(across + up):
            continue
        label = short(names[i], width)
        length = letter * (len(label) + 1)
        side = 1 if across + length < 1 else -1
        start, end = sorted((across, across + side * length))
        if not any(start < b and a < end and abs(up - level) < line for a, b, level in taken):
            taken.append((start, end, up))
            axes.annotate(
                label,
                (x[i], y[i]),
                (4 * side, 2),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                fontsize=7,
                bbox=_PLATE,
                zorder=6,
                in_layout=False,
            )


def name_ticks(axes: Axes, which: str, names: Sequence[str], room: float = 0.0) -> None:
    """Names at 0, 1, ... Along x they are turned if `room` inches cannot hold them upright."""
    most = MOST_TICKS if which == "y" else max(2, int(room * 7))
    positions = range(0, len(names), math.ceil(len(names) / most))
    labels = [short(names[i], 24 if which == "y" else 22) for i in positions]
    if which == "y":
        axes.set_yticks(positions, labels)
    elif 0.07 * (max(len(label.encode()) for label in labels) + 1) * len(labels) < room:
        axes.set_xticks(positions, labels)
    else:
        axes.set_xticks(positions, labels, rotation=40, ha="right", rotation_mode="anchor")


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def origin(axes: Axes, vertical: bool = True) -> None:
    axes.axhline(0, color=PALE, linewidth=0.8, zorder=0)
    if vertical:
        axes.axvline(0, color=PALE, linewidth=0.8, zorder=0)


def diagonal(axes: Axes) -> None:
    """The same span on both axes, and the line on which predictions are perfect."""
    ends = (*axes.get_xlim(), *axes.get_ylim())
    span = (min(ends), max(ends))
    axes.plot(span, span, label="Perfect", zorder=0, **LIMIT)
    axes.set(xlim=span, ylim=span)


def rows_height(rows: int) -> float:
    """For a plot with a named row for each of so many things."""
    return max(HEIGHT, 1.4 + 0.2 * min(rows, MOST_TICKS))
