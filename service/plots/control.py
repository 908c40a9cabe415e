"""Control charts: each sample above, and below it the cumulative sums that raise the alarms."""

from datetime import UTC, datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from algorithms.base.arrays import Array
from algorithms.monitoring.cusum import CEILING
from service.plots import style
from service.plots.drawing import Format, export
from service.plots.render import styled
from service.plots.traces import ControlChart, Trace
from service.plots.wording import short

# By kind: the title, and what the samples' axis shows.
_WORDS = {
    "spectra": ("Drift in the spectra of {}", "Q over its limit"),
    "errors": ("Errors of {} against the references", "Predicted − measured"),
    "classes": ("Classes of {} against the references", ""),
}
_SUMS = {
    "high": ("too high", "-"),
    "low": ("too low", "--"),
    "scatter": ("scatter", ":"),
}


def render(chart: ControlChart, format: Format) -> bytes:
    with styled():
        return export(control_chart(chart), "control", format)


def control_chart(chart: ControlChart) -> Figure:
    title, quantity = _WORDS[chart.kind]
    figure = style.page(title.format(short(chart.subject, 40)), style.WIDE, 5.0)
    above, below = figure.subplots(
        2, sharex=True, height_ratios=[1 if chart.kind == "classes" else 3, 2]
    )
    above.set_ylabel(quantity)
    below.set(ylabel="Cumulative sum\nover its limit", ylim=(-0.03, CEILING + 0.05))
    below.axhline(1, color=style.RED, linewidth=1, label="alarm")
    if not chart.traces:
        above.set(xticks=[], yticks=[])
        above.text(0.5, 0.5, "No samples in this period", ha="center", transform=above.transAxes)
        return figure

    # Samples are evenly spaced, in order of time: a batch would otherwise be one point.
    times = np.concatenate([trace.at for trace in chart.traces])
    places = np.argsort(np.argsort(times, kind="stable")).astype(float) + 1
    edges = np.cumsum([len(trace.at) for trace in chart.traces])[:-1]
    for k, (trace, x) in enumerate(zip(chart.traces, np.split(places, edges), strict=True)):
        named = trace.instrument or len(chart.traces) > 1
        label = style.series(trace.instrument or "no label") if named else None
        look = {"color": style.colour(k), "marker": style.marker(k), "label": label}
        style.dots(above, x, trace.values, len(times), **look)
        _draw_sums(below, x, trace, style.colour(k))
    _draw_guides(above, chart, places)
    _date_ticks(below, np.sort(times))
    style.legend(figure)
    return figure


def _draw_sums(axes: Axes, x: Array, trace: Trace, colour: str) -> None:
    for follows, levels in trace.levels.items():
        label, line = _SUMS.get(follows, (None, "-"))
        axes.plot(x, levels, line, color=colour, linewidth=1.2)
        axes.plot([], [], line, color=style.INK, linewidth=1.2, label=label)


def _draw_guides(axes: Axes, chart: ControlChart, places: Array) -> None:
    if chart.kind == "classes":
        axes.set_yticks([0, 1], ["right", "wrong"])
        axes.set_ylim(-0.5, 1.5)
    elif chart.kind == "spectra":
        axes.axhline(1, **style.LIMIT, label="outlier limit")
        if max(trace.values.max() for trace in chart.traces) > 10:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
    else:
        style.origin(axes, vertical=False)
        order = np.argsort(places)
        band = np.concatenate([t.band for t in chart.traces if t.band is not None])[order]
        if not np.isnan(band).all():
            look: style.Look = {
                "color": style.PALE,
                "alpha": 0.5,
                "linewidth": 0,
                "zorder": 0,
                "step": "mid",
            }
            axes.fill_between(places[order], -band, band, label="95 % interval", **look)


def _date_ticks(axes: Axes, times: Array) -> None:
    positions = np.unique(np.linspace(0, len(times) - 1, 7).round().astype(int))
    form = "%Y-%m-%d" if times[-1] - times[0] > 7 * 86_400 else "%d %b %H:%M"
    labels = [f"{k + 1}\n{datetime.fromtimestamp(float(times[k]), UTC):{form}}" for k in positions]
    axes.set_xticks(positions + 1, labels)
    axes.set_xlabel("Sample, and when it was predicted (UTC)")
