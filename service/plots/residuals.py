"""The errors of the training samples: against their predictions, and against their leverage."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from algorithms.base.arrays import Array, safe_divide
from service.plots import samples, style
from service.plots.source import Source, column
from service.plots.style import LIMIT
from service.plots.wording import short

FAR = 3  # times the root mean square error, or the mean leverage


def residuals(source: Source, response: str) -> Figure:
    predicted, errors, name = _errors(source, response)
    quantity = source.with_unit("Predicted − measured", response)
    figure, axes = style.single(
        f"Residuals of {short(response)}", source.with_unit("Predicted", response), quantity
    )
    bound = FAR * _root_mean_square(errors)
    _draw(source, axes, predicted, errors, bound, name, np.zeros(len(errors)))
    style.legend(figure)
    return figure


def leverage(source: Source, response: str) -> Figure:
    _, errors, name = _errors(source, response)
    hat = column(source.table("diagnostics"), "leverage")
    figure, axes = style.single(
        f"Leverage and error of {short(response)}", "Leverage", f"Error over the {name}"
    )
    high = FAR * float(np.nanmean(hat))
    if high < max(1, np.nanmax(hat)):  # or else no sample could pass it
        axes.axvline(high, label=f"{FAR} × mean leverage", color=style.GREY, ls=":", lw=1)
    scaled = safe_divide(errors, np.array(_root_mean_square(errors)))
    _draw(source, axes, hat, np.where(np.isnan(errors), np.nan, scaled), FAR, name, hat / high)
    style.legend(figure)
    return figure


def _errors(source: Source, response: str) -> tuple[Array, Array, str]:
    """The predictions, held out if there are such; their errors; and the name of their mean."""
    held_out = source.has("cv_predictions")
    predicted = column(source.table("cv_predictions" if held_out else "fitted"), response)
    errors = predicted - column(source.table("measured"), response)
    return predicted, errors, "RMSECV" if held_out else "RMSEC"


def _root_mean_square(errors: Array) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def _draw(
    source: Source, axes: Axes, x: Array, y: Array, bound: float, name: str, excess: Array
) -> None:
    """Samples are named if they pass the bound, or have another `excess` over 1."""
    table = source.table("measured")
    axes.set_title("Held out" if source.has("cv_predictions") else "Fitted, not validated")
    style.origin(axes, vertical=False)
    axes.axhline(bound, label=f"{FAR} × {name}", **LIMIT)
    axes.axhline(-bound, **LIMIT)
    samples.draw(source, axes, table.index, x, y)
    gross = samples.ring_gross(source, axes, table, x, y)
    excess = np.fmax(excess, safe_divide(np.abs(y), np.array(bound)))
    order = np.argsort(-excess)
    style.name_points(axes, x, y, table.index, order[((excess > 1) | gross)[order]])
