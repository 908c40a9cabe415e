"""Plots of how a model's parameters were chosen."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from algorithms.base.arrays import Array
from service.plots import marks, style
from service.plots.catalogue import Document
from service.plots.source import Source, column, floats
from service.plots.style import BLUE, CHOSEN, GREEN, GREY, ORANGE, PALE, RED, Look
from service.plots.wording import PARAMETERS, printable, setting, settings, short, wrapped

MOST_LINES = 6


def held_out_error(candidates: Sequence[Document]) -> tuple[str, Array]:
    """The name of the figure that ranks the candidates, and its values. Lower is better."""
    if "balanced_error" in candidates[0]:
        return "Balanced error, held out", floats(c["balanced_error"] for c in candidates)
    if len(candidates[0].get("rmsecv", ())) == 1:
        (response,) = candidates[0]["rmsecv"]
        return f"RMSECV of {short(response)}", floats(c["rmsecv"][response] for c in candidates)
    errors = floats(1 - floats(c["q2"].values()).mean() for c in candidates)
    return "Held-out error, 1 − mean Q²", errors


def validation(source: Source) -> Figure:
    candidates = source.validation["candidates"]
    params = [candidate["params"] for candidate in candidates]
    quantity, errors = held_out_error(candidates)
    along = _main_parameter(params)
    x = floats(p[along] for p in params) if along else np.arange(1.0, len(params) + 1)
    name = PARAMETERS.get(along, along.replace("_", " ").capitalize()) if along else "Candidate"
    figure, axes = style.single("Cross-validation", name, quantity)

    varying = [key for key in params[0] if any(p.get(key) != params[0][key] for p in params)]
    lines: dict[str, list[int]] = {}
    for i in np.argsort(x, kind="stable").tolist():
        others = {key: params[i].get(key) for key in varying if along and key != along}
        lines.setdefault(settings(others), []).append(i)
    chosen = candidates.index(source.chosen) if source.chosen else None
    if len(lines) <= MOST_LINES:
        for k, (label, line) in enumerate(lines.items()):
            look: Look = {"color": style.colour(k), "marker": style.marker(k)}
            axes.plot(x[line], errors[line], label=style.series(label, 30) or None, **look)
    else:
        segments = [np.column_stack([x[line], errors[line]]) for line in lines.values()]
        axes.add_collection(LineCollection(segments, color=PALE, lw=0.8, label="Others tried"))
        style.dots(axes, x, errors, color=PALE, s=5)
        for label, line in lines.items():
            if chosen in line:
                axes.plot(x[line], errors[line], "o-", color=BLUE, label=style.series(label, 30))
    if along == "penalty":
        axes.set_xscale("log")
    elif (x == x.round()).all():
        style.whole_ticks(axes)
    _finish(figure, axes, x, errors, chosen, source)
    return figure


def _main_parameter(params: Sequence[Document]) -> str | None:
    """The numeric parameter that takes the most values: it goes along the axis."""
    numeric = [key for key in params[0] if all(type(p.get(key)) in (int, float) for p in params)]
    return max(
        numeric, key=lambda key: (len({p[key] for p in params}), key == "lambda"), default=None
    )


def mage(source: Source) -> Figure:
    """Måge's plot: every way to share components among the blocks, by their total."""
    candidates = source.validation["candidates"]
    counts = [list(candidate["params"]["block_components"].values()) for candidate in candidates]
    quantity, errors = held_out_error(candidates)
    totals = floats(map(sum, counts))
    # The labels cannot be read without every block's name, so this key is wrapped and never cut.
    *firsts, last = (short(name, 40) for name in candidates[0]["params"]["block_components"])
    parts = ["Components in all; labels count those of", *(f"{name}," for name in firsts), last]
    key = wrapped(parts, 110, 20)
    figure, axes = style.single(
        "Måge plot", "\n".join(key), quantity, style.WIDE, style.HEIGHT + 0.15 * (len(key) - 1)
    )
    best = [
        int(np.argmin(np.where(totals == total, np.nan_to_num(errors, nan=np.inf), np.inf)))
        for total in np.unique(totals)
    ]
    style.dots(axes, totals, errors, color=PALE, label="Other combinations")
    axes.plot(totals[best], errors[best], "o-", color=BLUE, label="Best for its total")
    style.whole_ticks(axes)
    chosen = candidates.index(source.chosen) if source.chosen else None
    _finish(figure, axes, totals, errors, chosen, source)
    labels = [short(",".join(map(str, count)), 40) for count in counts]
    crowded = len(best) * (len(labels[0]) + 1) > 130
    for i in best if len(best) <= style.MOST_TICKS else ():
        axes.annotate(
            labels[i],
            (totals[i], errors[i]),
            (0, -9),
            textcoords="offset points",
            ha="center",
            va="top",
            rotation=90 if crowded else 0,
            fontsize=7,
        )
    return figure


def _finish(
    figure: Figure, axes: Axes, x: Array, errors: Array, chosen: int | None, source: Source
) -> None:
    # Overfitted candidates can be so bad that they would flatten all that matters.
    top = min(np.nanmax(errors), 3 * np.nanmedian(errors) + 2 * errors[0])
    names = [
        printable(settings(candidate["params"])) for candidate in source.validation["candidates"]
    ]
    marks.add(axes, "candidate", names, x, errors)
    if chosen is not None:
        axes.plot(x[chosen], errors[chosen], label="Chosen", **CHOSEN)
        room = int(11 * figure.get_figwidth())
        axes.set_title("\n".join(wrapped(f"Chosen: {names[chosen]}".split(" "), room, 3)))
        top = max(top, errors[chosen])
    axes.set_ylim(0, 1.08 * top if top > 0 else 1)
    axes.grid(axis="y", color="#eceef0")
    style.legend(figure)


def tuning(source: Source, component: str) -> Figure:
    """The bootstrap's figures for each λ of one ddsPLS component."""
    table, chosen = source.table(f"tuning/{component}"), _chosen_lambda(source, component)
    x, admissible = column(table, "lambda"), column(table, "admissible") == 1
    r2, q2, gain = (column(table, name) for name in ("r2", "q2", "q2_component"))
    outcome = "refused: no λ is admissible" if chosen is None else f"λ = {setting(chosen)}"
    figure, panels = style.panels(f"Tuning component {component} ({outcome})", 3, 3, 2.6)
    by_gap = source.document["spec"]["method"].get("criterion") != "q2"
    criterion = r2 - q2 if by_gap else gain
    panels[0].plot(x, criterion, color=GREY, linewidth=1)
    if admissible.any():
        panels[0].plot(x[admissible], criterion[admissible], "o", color=RED, label="Admissible")
    panels[1].plot(x, q2, color=BLUE, label="Q² of the model")
    panels[1].plot(x, gain, "-.", color=ORANGE, label="Q² of the component")
    style.origin(panels[1], vertical=False)
    panels[2].plot(x, column(table, "built"), ":", color=style.INK, label="Built")
    panels[2].plot(x, column(table, "positive"), color=GREEN, label="Built, with Q² above 0")
    panels[2].set_ylim(-0.03, 1.05)
    first = "Criterion: least R² − Q²" if by_gap else "Criterion: largest Q² of the component"
    quantities = ("R² − Q²" if by_gap else "Q²", "Q²", "Share of replicates")
    for axes, title, quantity in zip(
        panels, (first, "Out of the bag", "Proportion"), quantities, strict=True
    ):
        axes.set(title=title, xlabel="λ", ylabel=quantity)
        if len(x) and np.ptp(x) > 0:
            axes.set_xlim(x.min(), x.max())
        _mark_lambda(axes, chosen)
    if not np.isfinite(criterion).any():
        middle: Look = {"transform": panels[0].transAxes, "ha": "center", "color": GREY}
        panels[0].text(0.5, 0.5, "No λ gives a component", **middle)
    style.legend(figure)
    return figure


def weight_path(source: Source, component: str) -> Figure:
    table, chosen = source.table(f"weight_path/{component}"), _chosen_lambda(source, component)
    x, weights = table.values[:, 0], np.nan_to_num(table.values[:, 1:])
    figure, axes = style.single(f"Weights of component {component}", "λ", "Weight")
    kept = np.zeros(weights.shape[1], dtype=bool)
    if chosen is not None and len(x):
        kept = weights[np.argmin(np.abs(x - chosen))] != 0
    for part, colour, label in ((~kept, PALE, "Left out"), (kept, BLUE, "Selected")):
        paths = weights[:, part & weights.any(axis=0)].T
        if paths.size:
            # One line with breaks draws far faster than a line for each variable.
            ends = np.column_stack([paths, np.full(len(paths), np.nan)])
            at = np.tile(np.r_[x, np.nan], len(paths))
            many = paths.size > 5000
            axes.plot(at, ends.ravel(), color=colour, lw=0.7, label=label, rasterized=many)
    style.origin(axes, vertical=False)
    _mark_lambda(axes, chosen)
    style.legend(figure)
    return figure


def _chosen_lambda(source: Source, component: str) -> float | None:
    lambdas: list[float] = source.summary["lambda"]
    return lambdas[int(component) - 1] if int(component) <= len(lambdas) else None


def _mark_lambda(axes: Axes, chosen: float | None) -> None:
    if chosen is not None:
        axes.axvline(chosen, label="Chosen λ", color=RED, linestyle="--", linewidth=1)
