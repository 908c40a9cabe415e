"""Plots of statistical tests and comparisons."""

import numpy as np
from matplotlib.figure import Figure

from service.plots import style
from service.plots.source import Source, column, floats
from service.plots.style import BLUE, GREY, INK, LIMIT, ORANGE, PALE, RED
from service.plots.tuning import held_out_error
from service.plots.wording import fixed, listing, number, settings, short


def permutation(source: Source) -> Figure:
    result = source.document
    null, observed = floats(result["null"]), result["observed"]
    null = null[np.isfinite(null)]
    quantity = "Q², held out" if result["statistic"] == "q2" else "Balanced error, held out"
    figure, axes = style.single("Permutation test", quantity, "Permutations")
    low, high = min(null.min(), observed), max(null.max(), observed)
    span = (low, high) if high - low > 1e-9 else (low - 0.05, high + 0.05)
    axes.hist(
        null, 40, range=span, color=BLUE, edgecolor="white", lw=0.4, label="Shuffled response"
    )
    axes.axvline(observed, color=RED, linewidth=2, label=f"The model: {number(observed)}")
    axes.set_title(f"p = {number(result['p_value'], 2)}, from {len(null):,} permutations")
    axes.locator_params(axis="y", integer=True)
    style.legend(figure)
    return figure


def r2_q2(source: Source) -> Figure:
    """SIMCA's permutation plot. Each line runs from the model through its permutations' mean."""
    table, p = source.table("r2_q2"), source.document["p_value"]
    figure, axes = style.single(
        "R²Y and Q² under permutation", "Correlation with the true response", "R²Y or Q²"
    )
    style.origin(axes, vertical=False)
    x, intercepts = column(table, "similarity"), []
    for key, name, colour, mark in (("r2", "R²Y", ORANGE, "o"), ("q2", "Q²", BLUE, "s")):
        y = column(table, key)
        known = 1 + np.flatnonzero(np.isfinite(y[1:]))
        style.dots(
            axes, x[known], y[known], len(x), color=colour, marker=mark, label=f"{name}, shuffled"
        )
        axes.plot(
            1, y[0], mark, color=colour, mec=INK, ms=8, label=f"{name} of the model: {fixed(y[0])}"
        )
        if known.size and (distance := 1 - x[known].mean()) > 1e-9:
            intercept = y[0] - (y[0] - y[known].mean()) / distance
            axes.plot([0, 1], [intercept, y[0]], color=colour, linestyle="--", lw=1, zorder=0)
            intercepts.append(f"{name} {fixed(intercept, 2)}")
    axes.set_title(f"p = {number(p, 2)}; intercepts: {listing(intercepts)}")
    axes.set_xlim(-0.03, 1.05)
    style.legend(figure)
    return figure


def tukey(source: Source, response: str) -> Figure:
    """Means with half of Tukey's difference on each side: bars that do not overlap differ."""
    anova = source.document["anova"]
    test, levels = anova["responses"][response], anova["levels"]
    means, half = floats(test["mean_absolute_error"]), test["hsd"] / 2
    figure, axes = style.single(
        f"Tukey's test for {short(response)}",
        "Mean absolute error, held out",
        height=style.rows_height(len(levels)),
    )
    best, rows = int(np.nanargmin(means)), np.arange(len(means))
    worse = means - means[best] > test["hsd"]
    for part, colour, mark, label in (
        (rows == best, RED, "D", "Best"),
        (~worse & (rows != best), BLUE, "o", "Not shown to be worse"),
        (worse, GREY, "s", "Worse"),
    ):
        if part.any():
            axes.errorbar(means[part], rows[part], xerr=half, fmt=mark, color=colour, label=label)
    axes.axvline(means[best] + half, **LIMIT)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_title("Bars that do not overlap differ (95 %)")
    style.name_ticks(axes, "y", [_level(i, level) for i, level in enumerate(levels)])
    style.legend(figure)
    return figure


def _level(position: int, level: object) -> str:
    if position == 0:
        return "No model"
    if isinstance(level, int):
        return settings({"n_components": level})
    return settings(level) if isinstance(level, dict) else str(level)


def comparison(source: Source) -> Figure:
    models = source.document["models"]
    quantity, errors = held_out_error(list(models.values()))
    figure, axes = style.single(
        "Models on the same folds", quantity, height=style.rows_height(len(models))
    )
    colours = [ORANGE if label == source.document["best"] else PALE for label in models]
    bars = axes.barh(range(len(models)), errors, 0.65, color=colours)
    axes.bar_label(bars, [number(error) for error in errors], padding=3, size=8, color=INK)
    margin = 0.6 + max(0, 4 - len(models)) / 2
    axes.set(ylim=(len(models) - 1 + margin, -margin), xlim=(0, 1.2 * np.nanmax(errors) or 1))
    axes.set_title(f"Best: {short(source.document['best'], 30)}")
    style.name_ticks(axes, "y", list(models))
    return figure
