"""Plots along the variables, with a panel for each block."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from algorithms.base.arrays import Array, safe_divide
from algorithms.data.axes import axis, gaps
from service.plots import marks, style
from service.plots.source import Source, column
from service.plots.style import BLUE, INK, LIMIT, Look
from service.plots.wording import listing, short

MOST_BARS = 30
BINS = 700  # about one for each dot that a panel is wide


@dataclass(frozen=True)
class Profile:
    names: Sequence[str]
    values: Array  # (p, series)
    band: Array | None = None  # (p, 2): lower and upper bounds of the first series

    @property
    def is_blank(self) -> bool:
        return not (self.values.any() or (self.band is not None and self.band.any()))


def coefficients(source: Source, response: str) -> Figure:
    bootstrap, profiles = source.newest("bootstrap"), {}
    for block, table in source.by_block("coefficients").items():
        band = _band(bootstrap, f"coefficients/{block}/{response}")
        profiles[block] = Profile(table.index, column(table, response)[:, None], band)
    title = f"Coefficients for {short(response, 50)}"
    return _draw(source, title, "Coefficient", profiles, band=_band_label(bootstrap))


def loadings(source: Source) -> Figure:
    bootstrap, profiles = source.newest("bootstrap"), {}
    tables = source.by_block("loadings")
    most = max(len(table.columns) for table in tables.values())
    shown = source.view.columns(most, usual=3) or [0]
    for block, table in tables.items():
        # A block with fewer components has no loadings on the others.
        own = np.pad(table.values, ((0, 0), (0, max(most, 1) - len(table.columns))))[:, shown]
        last = max((k for k, a in enumerate(shown) if a < len(table.columns)), default=0)
        band = _band(bootstrap, f"loadings/{block}/{shown[0] + 1}")
        profiles[block] = Profile(table.index, own[:, : last + 1], band)
    labels = [f"Component {a + 1}" for a in shown]
    band_label = f"{_band_label(bootstrap)}, component {shown[0] + 1}"
    return _draw(source, "Loadings", "Loading", profiles, labels, band_label)


def contributions(source: Source, sample: str) -> Figure:
    tables = source.contributions
    totals = np.nansum(np.vstack([table.values for table in tables.values()]), axis=0)
    # Where the components leave no residual, Q is rounding error.
    kept = [0, 1] if "q" in source.limits else [1]
    profiles = {
        block: Profile(t.index, 100 * safe_divide(np.nan_to_num(t.values), totals)[:, kept])
        for block, t in tables.items()
    }
    labels = [("Share of its Q", "Share of its T²")[k] for k in kept]
    title = f"Contributions of {short(sample)}"
    return _draw(source, title, "%", profiles, labels, width=style.NARROW)


def vip(source: Source, of_class: str | None = None) -> Figure:
    title = "Variable importance in projection"
    if of_class is None:
        profiles = {name: Profile(t.index, t.values) for name, t in source.by_block("vip").items()}
    else:
        profiles = _one_column(source, "vip_by_class", of_class)
        title += f", for {short(of_class, 50)}"
    return _draw(source, title, "VIP", profiles, average=1.0, common=True)


def importance(source: Source, response: str) -> Figure:
    bootstrap, profiles = source.newest("bootstrap"), {}
    for block, table in source.by_block("importance").items():
        band = _band(bootstrap, f"importance/{block}/{response}")
        profiles[block] = Profile(table.index, column(table, response)[:, None], band)
    title = f"What the model leans on for {short(response, 50)}"
    return _draw(source, title, "Share", profiles, band=_band_label(bootstrap))


def selectivity_ratio(source: Source, response: str) -> Figure:
    profiles = _one_column(source, "selectivity_ratio", response)
    title = f"Selectivity ratio for {short(response, 50)}"
    return _draw(source, title, "Explained / residual", profiles, common=True)


def differences(source: Source) -> Figure:
    tables = source.by_block("transfer/differences")
    profiles = {name: Profile(t.index, t.values) for name, t in tables.items()}
    title, labels = "How the instruments differ", ["Before", "After, held out"]
    return _draw(source, title, "Difference", profiles, labels)


def _one_column(source: Source, kind: str, name: str) -> dict[str, Profile]:
    tables = source.by_block(kind)
    return {block: Profile(t.index, column(t, name)[:, None]) for block, t in tables.items()}


def selection(source: Source) -> Figure:
    tables = source.by_block("selection")
    profiles = {name: Profile(t.index, t.values) for name, t in tables.items()}
    return _draw(
        source, "How often each variable is selected", "Share of replicates", profiles, common=True
    )


def _band(bootstrap: Source | None, table: str) -> Array | None:
    if bootstrap is None or not bootstrap.has(table):
        return None
    return np.column_stack([column(bootstrap.table(table), end) for end in ("lower", "upper")])


def _band_label(bootstrap: Source | None) -> str:
    level = None if bootstrap is None else bootstrap.document.get("level")
    return "Bootstrap interval" if level is None else f"{100 * level:g} % bootstrap interval"


def _draw(
    source: Source,
    title: str,
    quantity: str,
    profiles: Mapping[str, Profile],
    labels: Sequence[str | None] = (None,),
    band: str = "",
    average: float | None = None,
    common: bool = False,
    width: float = style.WIDE,
) -> Figure:
    blank = [block for block, profile in profiles.items() if profile.is_blank]
    profiles = {block: p for block, p in profiles.items() if not p.is_blank} or profiles
    if len(profiles) > style.MOST_PANELS:
        profiles = {f"{len(profiles)} blocks, side by side": _joined(profiles)}
    narrow = width == style.NARROW
    across = 1 if narrow or len(profiles) <= 2 else 2 if len(profiles) <= 8 else 3
    ticks = [name for p in profiles.values() if len(p.names) <= MOST_BARS for name in p.names]
    longest = min(22, max((len(name.encode()) for name in ticks), default=0))
    height = (2.7 if len(profiles) == 1 else 1.9) + 0.04 * longest
    figure, panels = style.panels(title, len(profiles), across, height, True, width)
    top = max(average or 0, *(np.nanmax(p.values, initial=0) for p in profiles.values()))
    for i, (axes, (block, profile)) in enumerate(zip(panels, profiles.items(), strict=True)):
        axes.set_title(short(block, int(9.4 * width) // across), loc="center")
        axes.set_ylabel(quantity if i % across == 0 else "")
        axes.locator_params(axis="y", nbins=5)
        style.origin(axes, vertical=False)
        if common:
            axes.set_ylim(0, 1.2 * top or 1)
        if (x := positions(profile.names)) is not None:
            _curves(axes, x, profile, labels, band)
            axes.set_xlabel(source.axis_label(block))
        elif len(profile.names) <= MOST_BARS:
            x = np.arange(float(len(profile.names)))
            _bars(axes, profile, labels, band)
            spanned = across - i % across if axes is panels[-1] else 1
            style.name_ticks(axes, "x", profile.names, width * spanned / across - 0.9)
        elif _smooth(profile):
            x = np.arange(1.0, len(profile.names) + 1)
            _curves(axes, x, profile, labels, band)
            axes.set_xlabel("Variable, in order")
        else:
            _unordered(axes, block, profile, labels, band)
        if x is not None and profile.values.size:
            marks.add(axes, "variable", profile.names, x, profile.values[:, 0], block, curve=True)
        if average is not None:
            axes.axhline(average, label="Average importance", **LIMIT)
        if profile.is_blank:
            axes.set(yticks=[0], ylim=(-1, 1))
    if blank:
        names = listing([short(block, 16) for block in blank], most=5)
        panels[0].plot([], [], " ", label=f"All zero in {names}")
    style.legend(figure)
    return figure


def _joined(profiles: Mapping[str, Profile]) -> Profile:
    parts = profiles.values()
    bands = [p.band for p in parts if p.band is not None]
    return Profile(
        [f"{block}: {name}" for block, p in profiles.items() for name in p.names],
        np.vstack([p.values for p in parts]),
        np.vstack(bands) if len(bands) == len(parts) else None,
    )


def positions(names: Sequence[str]) -> Array | None:
    """The names as numbers, if they are a spectrum's axis, and not ids or a count from 0 or 1.

    An instrument's steps change slowly, where the steps between ids jump about.
    """
    x = axis(names)
    if len(x) < 10 or not (np.abs(x) < 1e100).all():
        return None
    steps = np.diff(np.sort(x))
    if not steps.all() or (x.min() in (0, 1) and (steps == 1).all()):
        return None
    # Twice, for an axis that was rounded; a few that are not, for regions that were cut out.
    alike = np.maximum(steps[1:], steps[:-1]) <= 2.001 * np.minimum(steps[1:], steps[:-1])
    return x if np.count_nonzero(~alike) <= max(2, len(alike) / 10) else None


def envelope(x: Array, low: Array, high: Array) -> tuple[Array, Array, Array]:
    """The extremes in each of about BINS bins along rising x: no peak is lost to thinning.

    A gap in x gets a NaN, so that no line bridges a region that was cut out of a spectrum.
    """
    steps = np.diff(x)
    cuts = np.flatnonzero(gaps(steps) & (steps > (x[-1] - x[0]) / 100)) + 1
    starts = np.arange(len(x))
    if len(x) > 2 * BINS:
        edges = np.linspace(x[0], x[-1], BINS, endpoint=False)
        starts = np.union1d(np.searchsorted(x, edges), cuts)
    middles = (x[starts] + x[np.r_[starts[1:], len(x)] - 1]) / 2
    breaks = np.searchsorted(starts, cuts)
    return (
        np.insert(middles, breaks, np.nan),
        np.insert(np.fmin.reduceat(low, starts), breaks, np.nan),
        np.insert(np.fmax.reduceat(high, starts), breaks, np.nan),
    )


def curve(axes: Axes, x: Array, y: Array, **look: Any) -> None:
    order = np.argsort(x)
    at, low, high = envelope(x[order], y[order], y[order])
    if len(x) > 2 * BINS:
        at, low = np.repeat(at, 2), np.column_stack([low, high]).ravel()
    axes.plot(at, low, linewidth=1.0 if len(x) <= 2 * BINS else 0.7, **look)
    if len(x) > 1:
        # Wavenumbers are recorded, and read, from high to low.
        axes.set_xlim((x.max(), x.min()) if (np.diff(x) < 0).all() else (x.min(), x.max()))


def _shade(axes: Axes, x: Array, profile: Profile, label: str) -> None:
    if profile.band is not None:
        order = np.argsort(x)
        bounds = envelope(x[order], profile.band[order, 0], profile.band[order, 1])
        axes.fill_between(*bounds, color=BLUE, alpha=0.25, linewidth=0, label=label)


def _curves(
    axes: Axes, x: Array, profile: Profile, labels: Sequence[str | None], band: str
) -> None:
    _shade(axes, x, profile, band)
    for k, (y, label) in enumerate(zip(profile.values.T, labels, strict=False)):
        curve(axes, x, y, color=style.colour(k), label=label, zorder=3 - k / 10)


def _bars(axes: Axes, profile: Profile, labels: Sequence[str | None], band: str) -> None:
    x, series = np.arange(len(profile.names)), profile.values.shape[1]
    width = 0.8 / max(series, 1)
    for k, (y, label) in enumerate(zip(profile.values.T, labels, strict=False)):
        at = x + (k - (series - 1) / 2) * width
        axes.bar(at, y, width, color=style.colour(k), label=label)
        if k == 0 and profile.band is not None:
            axes.vlines(at, *profile.band.T, color=INK, linewidth=1, label=band)
    margin = 0.6 + max(0, 5 - len(x)) / 2
    axes.set_xlim(-margin, len(x) - 1 + margin)


def _unordered(
    axes: Axes, block: str, profile: Profile, labels: Sequence[str | None], band: str
) -> None:
    """Many variables whose order may mean nothing, so no line joins them."""
    x, y = np.arange(1.0, len(profile.names) + 1), profile.values[:, 0]
    axes.margins(y=0.15)
    if paired := profile.values.shape[1] > 1 and profile.band is None:
        x, y = profile.values[:, 0], profile.values[:, 1]
        style.dots(axes, x, y, max(len(x), 201), color=style.GREY)
        style.origin(axes)
        axes.set(xlabel=labels[0], ylabel=labels[1])
        sizes = np.hypot(x, y)
    else:
        _shade(axes, x, profile, band)
        at, low, high = envelope(x, np.minimum(y, 0), np.maximum(y, 0))
        strokes = np.column_stack([low, high, np.full(len(at), np.nan)]).ravel()
        look: Look = {"color": BLUE, "solid_capstyle": "butt", "label": labels[0]}
        axes.plot(np.repeat(at, 3), strokes, linewidth=np.clip(200 / len(at), 0.7, 3), **look)
        axes.set(xlabel="Variable, in order", xlim=(0.5 - len(x) / 100, len(x) * 1.01 + 0.5))
        sizes = np.abs(y)
    marks.add(axes, "variable", profile.names, x, y, block, curve=not paired)
    order = np.argsort(-sizes)[: min(10, np.count_nonzero(sizes))]
    style.name_points(axes, x, y, profile.names, order, most=5)


def _smooth(profile: Profile) -> bool:
    """Whether neighbours are so alike that the variables trace a curve, whatever their names."""
    y = profile.values[:, 0]
    return bool(np.count_nonzero(y) == len(y) and (np.diff(y) ** 2).mean() < 0.1 * y.var())
