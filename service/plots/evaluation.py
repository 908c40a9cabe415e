"""Plots of how a model does on samples that it has not seen."""

from dataclasses import replace
from itertools import compress

import numpy as np
from matplotlib.figure import Figure

from algorithms.validation.roc import auc, odds, roc_curve
from service.plots import maps, samples, style
from service.plots.catalogue import under
from service.plots.source import Source, column
from service.plots.style import LIMIT
from service.plots.wording import count, fixed, number, percent, short

MOST_BARS = 200  # intervals that can be told apart
MOST_CURVES = 12


def evaluated(source: Source, response: str, what: str = "Evaluation") -> Figure:
    table, result = source.table("predictions"), source.document
    measured, values = (
        column(source.table("measured"), response),
        column(table, f"value/{response}"),
    )
    known = np.isfinite(measured + values)
    outlier = np.array(table.text["status"]) == "outlier"
    x, y = (source.with_unit(label, response) for label in ("Measured", "Predicted"))
    figure, axes = style.single(f"{what}: {short(response)}", x, y)
    bounded = f"lower/{response}" in table.columns and known.any()
    if bounded:
        low, high = (column(table, f"{end}/{response}")[known] for end in ("lower", "upper"))
        inside = np.mean((low <= measured[known]) & (measured[known] <= high))
        if known.sum() <= MOST_BARS:
            label = f"95 % interval: {percent(float(inside))} hold"
            axes.vlines(measured[known], low, high, color=style.PALE, lw=1, label=label, zorder=1)
    names, none = list(compress(table.index, known)), np.zeros(known.sum(), dtype=bool)
    samples.draw_by_status(
        source, axes, names, measured[known], values[known], outlier[known], none
    )
    error, bias, r2 = (result[key][response] for key in ("rmsep", "bias", "r2"))
    axes.set_title(
        f"{count(int(known.sum()), 'sample')}: RMSEP {number(error)}, bias {number(bias)}, R² "
        f"{fixed(r2)}"
    )
    style.diagonal(axes)
    worst = np.argsort(-np.abs(values - measured))[: min(3, known.sum())]
    style.name_points(axes, measured, values, table.index, worst)
    style.legend(figure)
    return figure


def roc(source: Source, what: str | None = None) -> Figure:
    measured, held_out = source.table("measured"), source.has("cv_probabilities")
    if held_out:
        probabilities = source.table("cv_probabilities").values
    else:
        table = source.table("predictions")
        probabilities = np.column_stack(
            [column(table, f"probability/{c}") for c in measured.columns]
        )
    known = np.isfinite(probabilities + measured.values).all(axis=1)
    labels, probabilities = measured.values[known].argmax(axis=1), probabilities[known]
    title = f"ROC curves of {what or ('held-out' if held_out else 'evaluated')} samples"
    figure, axes = style.single(title, "1 − specificity", "Sensitivity")
    areas, scores = auc(labels, probabilities), odds(probabilities)
    shown = np.flatnonzero(~np.isnan(areas))
    subtitle = "Each class against the rest"
    if len(shown) > MOST_CURVES:
        shown = np.sort(shown[np.argsort(areas[shown])[:MOST_CURVES]])
        subtitle += f": the {MOST_CURVES} hardest"
    for k in shown.tolist():
        label = f"{style.series(measured.columns[k])}: AUC {fixed(areas[k])}"
        axes.plot(*roc_curve(labels == k, scores[:, k]), color=style.colour(k), label=label)
    axes.plot([0, 1], [0, 1], label="Guessing", zorder=0, **LIMIT)
    axes.set(title=subtitle, xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    style.legend(figure)
    return figure


def test_set(source: Source, response: str | None = None) -> Figure:  # noqa: PT028
    """For a classifier, which has no `response`, the confusion table."""
    if response is None:
        return maps.confusion(_tested(source), "test")
    return evaluated(_tested(source), response, "Test set")


def test_roc(source: Source) -> Figure:
    return roc(_tested(source), "test")


def _tested(model: Source) -> Source:
    """What a model found on its test set, as if that were an evaluation's result."""
    result = {**model.summary["test_set"], "tables": under(model.document, "test_set")}
    return replace(model, document=result, table=lambda name: model.table(f"test_set/{name}"))
