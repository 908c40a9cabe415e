"""The plot of interval PLS."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from algorithms.base.arrays import Array
from algorithms.base.table import Table
from algorithms.data.axes import axis_of
from service.plots import style
from service.plots.profiles import curve, positions
from service.plots.source import Source, column
from service.plots.style import BLUE, INK, Look
from service.plots.wording import short


def intervals(source: Source) -> Figure:
    """Nørgaard's plot: each interval's own error, over the spectrum that it is cut from."""
    table, spectra = source.table("intervals"), source.by_block("mean_spectrum")
    classifies = "balanced_error" in table.columns
    errors = column(table, "balanced_error") if classifies else 1 - column(table, "q2")
    names, kept = list(table.index[:-1]), source.summary["selected_intervals"]
    x, y, edges, numeric = _spectrum(spectra, source.summary["intervals"], names)
    figure, axes = style.single(
        "Each interval on its own",
        "Position in the spectrum" if numeric else "Variable, in order",
        "Balanced error" if classifies else "Held-out error, 1 − Q²",
        style.WIDE,
    )
    middles, widths = edges.mean(axis=1), np.ptp(edges, axis=1)
    selected = np.isin(names, kept)
    for part, colour, label in (
        (selected, "#f3c766", "Selected"),
        (~selected, "#e2e5e8", "Left out"),
    ):
        if part.any():
            look: Look = {"color": colour, "edgecolor": "white", "linewidth": 0.6, "label": label}
            axes.bar(middles[part], errors[:-1][part], widths[part], **look)
    axes.axhline(errors[-1], label="All intervals together", color=INK, linestyle="--", linewidth=1)
    axes.set_ylim(0, 1.05 * np.nanmax(errors) or 1)
    if len(names) <= style.MOST_TICKS:
        top = axes.secondary_xaxis("top")
        top.set_xticks(middles, [short(name, max(4, 110 // len(names))) for name in names])
        top.tick_params(length=0)
        top.spines["top"].set_visible(False)
    over = axes.twinx()
    over.set_axis_off()
    curve(over, x, y, color=BLUE, label="Mean spectrum, on its own scale")
    reach = (min(edges.min(), x.min()), max(edges.max(), x.max()))
    axes.set_xlim(reach[::-1] if axes.xaxis_inverted() else reach)
    style.legend(figure)
    return figure


def _spectrum(
    spectra: Mapping[str, Table], ends: Mapping[str, Sequence[str]], names: Sequence[str]
) -> tuple[Array, Array, Array, bool]:
    """The blocks side by side: x, the mean, each interval's edges, and whether x is numeric."""
    variables = [name for table in spectra.values() for name in table.index]
    means = [table.values[:, 0] for table in spectra.values()]
    if len(spectra) == 1:
        place = {name: j for j, name in enumerate(variables)}
        spans = np.array([[place[end] for end in ends[name]] for name in names])
        if (along := axis_of(variables)) is not None:
            ranks = np.argsort(along.order)[spans]
            # Release 0.1.0 cut intervals in column order, and those may overlap on the axis.
            if (np.diff(ranks[np.argsort(ranks[:, 0])].ravel()) >= 0).all():
                variables = [variables[j] for j in along.order.tolist()]
                means, spans = [means[0][along.order]], ranks
    else:
        stops = np.cumsum([len(mean) for mean in means])
        spans = np.column_stack([np.r_[0, stops[:-1]], stops - 1])
    x = positions(variables)
    numeric = x is not None and abs(np.sign(np.diff(x)).sum()) == len(x) - 1
    if x is None or not numeric:
        x = np.arange(1.0, len(variables) + 1)
        means = [(mean - mean.min()) / (np.ptp(mean) or 1) for mean in means]
    half = np.median(np.abs(np.diff(x))) / 2 if len(x) > 1 else 0.5
    return x, np.concatenate(means), np.sort(x[spans]) + np.array([-half, half]), bool(numeric)
