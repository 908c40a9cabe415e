"""How a model has been doing: as figures, and as what its control charts show."""

from collections import Counter
from typing import Any

import numpy as np

from algorithms.base.errors import quote, quote_list
from service.errors import NotFound
from service.monitoring import accuracy, alarms, tallies, watcher
from service.monitoring.period import Period
from service.monitoring.yardstick import Yardstick
from service.plots.catalogue import MOST_LISTED
from service.plots.traces import ControlChart, Trace
from service.store.database import Store, timestamp

PATIENCE = 0.4  # the seconds that a request spends on entries which the watcher has not reached
MOST_DRAWN = 2000
MOST_INSTRUMENTS = 8


def overview(store: Store, promised: Yardstick, period: Period) -> dict[str, Any]:
    key = promised.key
    up_to_date = watcher.catch_up(store, key.id, period.since, PATIENCE)
    with store.snapshot() as connection:
        counts = tallies.count(connection, key.id, period)
        figures = accuracy.figures(connection, promised, period)
        raised = alarms.during(connection, key.id, period)
        is_told = alarms.callback_url(connection, promised.project, key) is not None
    statuses = Counter(dict.fromkeys(("ok", "outlier", "error"), 0))
    flags: Counter[str] = Counter()
    instruments: Counter[str] = Counter()
    for (instrument, (status, *its_flags)), number in counts.items():
        statuses[status] += number
        flags.update(dict.fromkeys(its_flags, number))
        instruments.update({instrument: number} if instrument else {})
    return {
        **key.document(),
        "instrument": period.instrument,
        "since": timestamp(period.since),
        "until": timestamp(period.until),
        "up_to_date": up_to_date,
        "counts": {
            "total": counts.total(),
            "status": statuses,
            "flags": flags,
            "instruments": instruments,
        },
        **figures,
        "alarms": raised,
        "has_callback": is_told,
        "plots": _plots(promised, MOST_LISTED),
        "warnings": _warnings(promised, up_to_date),
    }


def _warnings(promised: Yardstick, up_to_date: bool) -> list[str]:
    held_out, classifies = promised.held_out.values(), bool(promised.classes)
    notes = {
        "The prediction log is still being read, so counts are too low, and an alarm may be yet to "
        "come. Ask again shortly.": not up_to_date,
        "The model has no Q limit, so its spectra are not watched.": not held_out,
        "The model has no held-out Q, as it was transferred, was not validated or is from release "
        "0.1.0. Its first predictions stand for ordinary spectra, so a drift that was there from "
        "the start may be missed. Recalibrating mends that.": any(
            not len(values) for values in held_out
        ),
        "The model was not validated, so no alarm can say that it errs more often than it "
        "should.": classifies and promised.confusion is None,
        "The model gives no intervals, so its first reference values stand for its ordinary "
        "error.": bool(promised.responses) and not classifies and promised.rmsecv is None,
    }
    return [note for note, applies in notes.items() if applies]


def _plots(promised: Yardstick, most: int | None = None) -> list[str]:
    names = [f"spectra/{block}" for block in promised.held_out][:most]
    return names + [f"errors/{response}" for response in promised.responses][:most]


def control_chart(store: Store, promised: Yardstick, period: Period, name: str) -> ControlChart:
    if name not in _plots(promised):
        listed = quote_list(_plots(promised), 30) or "none"
        raise NotFound(f"There is no plot {quote(name)}. The plots are: {listed}.")
    kind, _, subject = name.partition("/")
    if kind == "spectra":
        traces = _spectra(store, promised, period, subject)
    else:
        traces = _errors(store, promised, period, subject)
        kind = "classes" if promised.classes else kind
    drawn = [trace for trace in traces if len(trace.at)][:MOST_INSTRUMENTS]
    return ControlChart(kind, subject, drawn)


def _spectra(store: Store, promised: Yardstick, period: Period, block: str) -> list[Trace]:
    watcher.catch_up(store, promised.key.id, period.since, PATIENCE / 2)
    with store.snapshot() as connection:
        found = tallies.newest(connection, promised.key.id, period, MOST_DRAWN)
    q, traces = tallies.FIRST_BLOCK + 2 * list(promised.held_out).index(block), []
    for instrument, rows in sorted(found.items()):
        rows = rows[~np.isnan(rows[:, q])]
        traces.append(Trace(instrument, rows[:, tallies.AT], rows[:, q], {"q": rows[:, q + 1]}))
    return traces


def _errors(store: Store, promised: Yardstick, period: Period, response: str) -> list[Trace]:
    position, traces = promised.responses.index(response), []
    with store.snapshot() as connection:
        for instrument in accuracy.instruments(connection, promised, period)[:MOST_INSTRUMENTS]:
            found = accuracy.charted(connection, promised, instrument, position, period.until)
            shown = np.flatnonzero(found.at >= period.since)[-MOST_DRAWN:]
            levels = {follows: level[shown] for follows, level in found.levels.items()}
            band = 2 * found.expected[shown]
            traces.append(Trace(instrument, found.at[shown], found.errors[shown], levels, band))
    return traces
