"""A transfer's standards, before and after."""

import numpy as np
from matplotlib.figure import Figure

from service.plots import marks, style
from service.plots.source import Source, column
from service.plots.style import BLUE, ORANGE
from service.plots.wording import count, number, short


def transfer(source: Source, response: str) -> Figure:
    summary, table = source.summary["transfer"], source.table("transfer/target")
    target = column(table, response)
    before, after = (column(source.table(f"transfer/{s}"), response) for s in ("before", "after"))
    labels = ["Reference" if summary["against"] == "references" else "First instrument"]
    x, y = (source.with_unit(label, response) for label in (*labels, "New instrument"))
    what = "Probability of" if "classes" in source.summary else "Standards:"
    figure, axes = style.single(f"{what} {short(response)}", x, y)
    style.dots(axes, target, before, color=BLUE, marker="^", label="Before")
    style.dots(axes, target, after, color=ORANGE, label="After, held out")
    marks.add(axes, "sample", table.index, target, after)
    was, now = (number(summary[f"error_{side}"][response]) for side in ("before", "after"))
    axes.set_title(f"{count(summary['n_standards'], 'standard')}: off by {was} before, {now} after")
    style.diagonal(axes)
    style.name_points(axes, target, after, table.index, np.argsort(-np.abs(after - target))[:1])
    style.legend(figure)
    return figure
