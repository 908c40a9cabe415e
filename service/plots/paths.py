"""The path diagram."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch
from scipy.spatial import KDTree

from algorithms.base.arrays import Array, unit
from service.plots import style
from service.plots.layers import Layout, Link, layers
from service.plots.source import Source
from service.plots.style import BLUE, GREY, INK, RED
from service.plots.wording import fixed, number, percent, short

# In inches: a block's place in its column, a box's height, a letter's width, and a label's size.
ROW, BOX, LETTER = 0.95, 0.52, 0.085
LABEL = np.array([0.44, 0.2])
LEAST_GAP, MOST_INCHES = 0.85, 24
POINTS = 60  # along each straight part of an arrow
CENTRED: style.Look = {"ha": "center", "va": "center", "linespacing": 1.3, "zorder": 4}


def paths(source: Source) -> Figure:
    links = [(cause, effect) for cause, effect in source.summary["links"]]
    (coefficients, notes), layout = _numbers(source, links), layers(links)
    texts = {block: [short(block, 18), *notes.get(block, ())] for block in layout.places}
    box = max(0.75, 0.2 + LETTER * max(len(line) for text in texts.values() for line in text))
    width = max(style.WIDE - 0.2, layout.columns * (box + LEAST_GAP) - LEAST_GAP)
    height = ROW * max(layout.height, 1.5)
    shrink = min(1, MOST_INCHES / max(width, height))
    figure, axes = style.single(
        "Path diagram", width=shrink * width + 0.2, height=shrink * height + 0.7
    )
    axes.set(xlim=(-0.03, width + 0.03), ylim=(-height / 2, height / 2))
    axes.set_axis_off()
    middles, size = np.linspace(box / 2, width - box / 2, layout.columns), 9 * shrink
    for block, (column, y) in layout.places.items():
        corner = middles[column] - box / 2, ROW * y - BOX / 2
        look: style.Look = {
            "boxstyle": "round,pad=0,rounding_size=0.07",
            "fc": "#eaf2f8",
            "ec": GREY,
        }
        axes.add_patch(FancyBboxPatch(corner, box, BOX, **look))
        axes.text(middles[column], ROW * y, "\n".join(texts[block]), size=size, **CENTRED)

    doubtful, lines = _doubtful(source), routes(layout, middles, box)
    largest = max(1.0, *map(abs, coefficients.values()), 0.0)
    for link, line in lines.items():
        value = coefficients.get(link)
        colour = GREY if value is None else BLUE if value >= 0 else RED
        thickness = shrink * (1.2 if value is None else 0.8 + 2.4 * abs(value) / largest)
        dashes = (0, (3, 3)) if link in doubtful else "-"
        back = unit(line[-2] - line[-1]) * 0.11
        shaft = np.vstack([line[np.linalg.norm(line - line[-1], axis=1) > 0.11], line[-1] + back])
        axes.plot(
            *shaft.T, color=colour, linewidth=thickness, linestyle=dashes, solid_capstyle="butt"
        )
        across = back[::-1] * [0.4, -0.4]
        axes.fill(
            *(line[-1] + [back * 0, back + across, back - across]).T, color=colour, linewidth=0
        )
    plate = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
    for link, (x, y) in label_places(lines, [] if layout.crowded else list(coefficients)).items():
        axes.text(x, y, _written(coefficients[link]), size=size, c=INK, bbox=plate, **CENTRED)
    doubt = "; dashed where the bootstrap interval holds 0" if doubtful else ""
    shares = "" if source.has("path_coefficients") else "; shares explained by all components"
    axes.set_title(f"Coefficients of the first component{shares}{doubt}")
    return figure


def routes(layout: Layout, middles: Array, box: float) -> dict[Link, Array]:
    """Each arrow as points (k, 2). Those at one side of a box are spread along it, in order."""
    stops = {
        link: [layout.places[link[0]], *lanes, layout.places[link[1]]]
        for link, lanes in layout.lanes.items()
    }

    def port(link: Link, end: int, beside: int) -> float:
        others = sorted(
            (k for k in stops if k[end] == link[end]), key=lambda k: stops[k][beside][1]
        )
        return 0.9 * BOX * ((others.index(link) + 0.5) / len(others) - 0.5)

    lines, points = {}, 2 if layout.crowded else POINTS
    for link, own in stops.items():
        corners = np.array(
            [(middles[c] + side, ROW * y) for c, y in own for side in (-box / 2, box / 2)]
        )[1:-1]
        corners[[0, -1], 1] += port(link, 0, 1), port(link, -1, -2)
        lines[link] = np.vstack(
            [corners[:1], *(np.linspace(*ends, points)[1:] for ends in pairwise(corners))]
        )
    return lines


def label_places(lines: Mapping[Link, Array], labelled: Sequence[Link]) -> dict[Link, Array]:
    """For each, the point of its arrow that is clearest of other arrows, labels and its ends."""
    if not labelled:
        return {}
    owners = np.repeat(np.arange(len(lines)), [len(line) for line in lines.values()])
    points, places = np.vstack(list(lines.values())), dict[Link, Array]()
    for link in labelled:
        line = lines[link]
        near = (points[:, 0] > line[0, 0] - LABEL[0]) & (points[:, 0] < line[-1, 0] + LABEL[0])
        others = points[near & (owners != list(lines).index(link))]
        # In units of half a label, so that 1 is touching. Another label is twice as near.
        room = _distances(line, others)
        room = np.minimum(room, _distances(line, np.reshape(list(places.values()), (-1, 2))) / 2)
        ends = np.minimum(line[:, 0] - line[0, 0], line[-1, 0] - 0.11 - line[:, 0]) / (LABEL[0] / 2)
        off_centre = np.abs(np.linspace(-1, 1, len(line)))
        places[link] = line[(np.minimum(np.minimum(room, ends), 1.6) - 0.01 * off_centre).argmax()]
    return places


def _distances(points: Array, others: Array) -> Array:
    if not len(others):
        return np.full(len(points), np.inf)
    return np.asarray(KDTree(2 * others / LABEL).query(2 * points / LABEL, p=np.inf)[0])


def _written(coefficient: float) -> str:
    """One in the blocks' own units may be tiny without being unimportant."""
    return fixed(coefficient, 2) if abs(coefficient) >= 0.005 else number(coefficient, 1)


def _numbers(
    source: Source, links: Sequence[tuple[str, str]]
) -> tuple[dict[tuple[str, str], float], dict[str, list[str]]]:
    """The coefficient of each link that has its own, and what to write under blocks' names."""
    summary = source.summary
    if source.has("path_coefficients"):
        table = source.table("path_coefficients")
        values = {
            (a, b): float(table.values[table.index.index(a), table.columns.index(b)])
            for a, b in links
        }
        return values, {block: [f"R² {fixed(r2, 2)}"] for block, r2 in summary["inner_r2"].items()}
    values = {}
    notes = {
        block: [f"{percent(shares[-1])} explained"]
        for block, shares in summary["cumulative_explained_variance"].items()
        if shares
    }
    for block, slopes in summary["inner_coefficients"].items():
        incoming = [link for link in links if link[1] == block]
        if slopes and len(incoming) == 1:
            values[incoming[0]] = slopes[0]
        elif slopes:  # several causes act through one composite, which has the coefficient
            notes.setdefault(block, []).append(f"{_written(slopes[0])} on its causes jointly")
    return values, notes


def _doubtful(source: Source) -> set[tuple[str, str]]:
    bootstrap = source.newest("bootstrap")
    intervals = {} if bootstrap is None else bootstrap.document.get("path_coefficients", {})
    return {
        (cause, effect)
        for cause, effects in intervals.items()
        for effect, interval in effects.items()
        if interval["lower"] <= 0 <= interval["upper"]
    }
