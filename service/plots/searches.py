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
    # In a column of their own, where no line crosses them.
    beside = axes.secondary_yaxis("right")
    labels = [f"weight {percent(weight)}" if weight else "" for weight in weights[rows]]
    beside.set_yticks(places, labels, fontsize=7)
    beside.tick_params(length=0)
    beside.spines[:].set_visible(False)
    _name_rows(axes, [short(table.text["model"][i], 84) for i in rows])
    if response in summary["held_out_error"]:
        axes.axvline(summary["held_out_error"][response], color=RED, label="This model, nested")
        axes.axvline(summary["plain_pls_error"][response], label="Plain PLS", **LIMIT)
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
    margin = 0.6 + max(0, 4 - len(names)) / 2
    axes.set_ylim(len(names) - 1 + margin, -margin)
