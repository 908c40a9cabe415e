"""Plots of what `auto` tried and chose."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from service.plots import style
from service.plots.source import Source, column
from service.plots.style import BLUE, LIMIT, PALE, RED
from service.plots.wording import percent, short

MOST_ROWS = 14


def leaderboard(source: Source, response: str) -> Figure:
    table, summary = source.table("leaderboard"), source.summary
    quantity, weights = table.columns[2], column(table, "weight")
    own = [i for i, name in enumerate(table.text["response"]) if name == response]
    rows = [i for rank, i in enumerate(own) if rank < MOST_ROWS or weights[i]]
    title, label = f"The best models for {short(response, 50)}", _quantity(source)
    figure, axes = style.single(title, label, "", style.WIDE, style.rows_height(len(rows) + 2))
    errors, places = column(table, quantity)[rows], np.arange(len(rows))
    for part, colour, name in (
        (weights[rows] > 0, BLUE, "Member"),
        (weights[rows] == 0, PALE, "Other"),
    ):
        if part.any():
            axes.barh(places[part], errors[part], color=colour, label=name)
    for place, error, weight in zip(places, errors, weights[rows], strict=True):
        if weight:
            words = f"weight {percent(weight)}"
            axes.annotate(
                words, (error, place), (4, 0), textcoords="offset points", va="center", size=7
            )
    _name_rows(axes, [short(table.text["model"][i], 84) for i in rows])
    if response in summary["held_out_error"]:
        axes.axvline(summary["held_out_error"][response], color=RED, label="This model, nested")
        axes.axvline(summary["plain_pls_error"][response], label="Plain PLS", **LIMIT)
    axes.margins(x=0.25)
    style.legend(figure)
    return figure


def without_block(source: Source, response: str) -> Figure:
    table = source.table("without_block")
    title = f"{short(response, 24)} without each block"
    figure, axes = style.single(
        title, _quantity(source), height=style.rows_height(len(table.index))
    )
    axes.barh(np.arange(len(table.index)), column(table, response), 0.6, color=BLUE)
    _name_rows(axes, [f"Without {short(block)}" for block in table.index])
    axes.axvline(source.summary["held_out_error"][response], color=RED, label="With all blocks")
    style.legend(figure)
    return figure


def _quantity(source: Source) -> str:
    return "Balanced error, held out" if "classes" in source.summary else "RMSECV"


def _name_rows(axes: Axes, names: Sequence[str]) -> None:
    axes.set_yticks(range(len(names)), names, fontsize=7)
    axes.invert_yaxis()
