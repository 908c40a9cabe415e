"""A model's errors against its reference values: their figures, their charts and their alarms."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select

from algorithms.base.arrays import Array
from algorithms.monitoring.cusum import runs
from algorithms.monitoring.errors import class_chart, error_charts
from algorithms.validation.figures import error_rates
from service.monitoring.alarms import Chart
from service.monitoring.period import Period
from service.monitoring.yardstick import Yardstick
from service.store.schema import reference_values

MOST_CHARTED = 5000
c = reference_values.c


@dataclass(frozen=True)
class Errors:
    """Of one response on one instrument, in the order of the predictions."""

    at: Array
    errors: Array  # predicted less measured; for a class, 1 if it is wrong
    expected: Array  # their standard deviations, or NaN
    levels: dict[str, Array]  # by what each chart follows


def charted(
    connection: Connection,
    promised: Yardstick,
    instrument: str,
    response: int,
    until: float = math.inf,
) -> Errors:
    own = {"model_id": promised.key.id, "instrument": instrument, "response": response}
    query = select(c.at, c.error, c.expected, c.measured).filter_by(**own).where(c.at <= until)
    rows = connection.execute(query.order_by(c.at.desc(), c.entry.desc()).limit(MOST_CHARTED))
    at, errors, expected, measured = np.array(list(map(tuple, rows)), float).reshape(-1, 4)[::-1].T
    levels, n = {}, promised.n_specimens
    if not promised.classes:
        levels = error_charts(errors, expected, n, len(promised.responses)) if len(at) else {}
    else:
        errors = (errors != 0) * 1.0
        if promised.confusion is not None:
            levels["wrong"] = class_chart(measured.astype(int), errors > 0, promised.confusion, n)
    return Errors(at, errors, expected, levels)


def review(connection: Connection, promised: Yardstick, instrument: str, response: int) -> None:
    """Bring the alarms into line with the references as they now are."""
    found = charted(connection, promised, instrument, response)
    at = found.at.tolist()
    start = at[0] if len(at) == MOST_CHARTED else 0.0
    for follows, levels in found.levels.items():
        spans = [(at[r.began], None if r.ended is None else at[r.ended]) for r in runs(levels)]
        Chart(promised, instrument, follows, response).revise(connection, spans, start)


def _during(promised: Yardstick, period: Period) -> list[ColumnElement[bool]]:
    return [
        *period.rows(reference_values, promised.key.id),
        c.at.between(period.since, period.until),
    ]


def instruments(connection: Connection, promised: Yardstick, period: Period) -> list[str]:
    return sorted(
        connection.scalars(select(c.instrument).where(*_during(promised, period)).distinct())
    )


def figures(connection: Connection, promised: Yardstick, period: Period) -> dict[str, Any]:
    """By response, over the samples that were predicted in the period."""
    if promised.classes:
        return _class_figures(connection, promised, period)
    sums = select(c.response, func.count(), func.avg(c.error), func.avg(c.error * c.error))
    rows = connection.execute(sums.where(*_during(promised, period)).group_by(c.response))
    names = promised.responses
    found: dict[str, dict[str, Any]] = {
        key: dict.fromkeys(names) for key in ("bias", "sep", "rmsep")
    }
    found["n_references"] = dict.fromkeys(names, 0)
    for response, n, bias, square in rows:
        name = names[response]
        found["n_references"][name], found["bias"][name] = n, bias
        found["rmsep"][name] = math.sqrt(square)
        if n > 1:
            found["sep"][name] = math.sqrt(max(square - bias**2, 0.0) * n / (n - 1))
    expected = [None] * len(names) if promised.rmsecv is None else promised.rmsecv.tolist()
    return found | {"expected_error": dict(zip(names, expected, strict=True))}


def _class_figures(connection: Connection, promised: Yardstick, period: Period) -> dict[str, Any]:
    classes = promised.classes
    counts = np.zeros((len(classes), len(classes)), dtype=int)
    pairs = select(c.measured, c.predicted, func.count()).group_by(c.measured, c.predicted)
    for measured, predicted, n in connection.execute(pairs.where(*_during(promised, period))):
        counts[int(measured), int(predicted)] = n
    rates = error_rates(counts * 1.0) if counts.any() else {"error": None, "balanced_error": None}
    return {
        "n_references": {promised.responses[0]: int(counts.sum())},
        "confusion": {"index": classes, "columns": classes, "data": counts.tolist()},
        **rates,
    }
