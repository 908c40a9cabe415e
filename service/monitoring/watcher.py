"""Following the prediction log, behind the predictions and never in their way.

Each model has a bookmark in the log. A step reads on from it, counts the entries and moves the
drift charts on. It is saved only if the bookmark has not moved, so any process may take one.
"""

import logging
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, Select, case, func, select, update

from algorithms.monitoring.spectra import DriftChart
from service.errors import NotFound
from service.monitoring import alarms, tallies
from service.monitoring.yardstick import Yardstick, fingerprint, yardstick
from service.store.database import OUTAGES, Store, upsert
from service.store.prediction_log import along
from service.store.schema import bookmarks, drift_charts, models
from service.store.schema import prediction_log as entries

log = logging.getLogger(__name__)

STEP = 2000
REMEMBERED = 1000  # spectra, so that one that is sent again and again counts once
Entry = Row[*tuple[Any, ...]]


class Instrument:
    """One instrument's drift charts, and what new entries do to them."""

    def __init__(self, promised: Yardstick, label: str, state: Mapping[str, Any]) -> None:
        self.promised, self.label = promised, label
        saved = state.get("charts", {})
        self.charts = {
            block: DriftChart(**saved[block])
            if block in saved
            else DriftChart.start(held_out, promised.n_specimens)
            for block, held_out in promised.held_out.items()
        }
        self.rising_since: dict[str, float] = state.get("rising_since", {})
        self.seen = dict.fromkeys(state.get("seen", ()))
        self.outcomes: list[tallies.Outcome] = []
        self.rows: list[list[float]] = []
        self.changes: list[tuple[str, float, bool]] = []  # block, time, and whether it is alarmed

    def add(self, at: float, result: Mapping[str, Any]) -> None:
        outcome, found = tallies.outcome(result), result.get("diagnostics") or {}
        # Filled cells make a Q too small, and so does having been fitted to.
        filled = "filled" in outcome and "absent_block" not in outcome
        blocks = found["blocks"] if "blocks" in found and not filled and self._is_new(found) else {}
        row = [at, 0.0]
        for block, chart in self.charts.items():
            own = blocks.get(block)
            if own and own["q"] and own["q_limit"] and block not in result["imputed_blocks"]:
                ratio = own["q"] / own["q_limit"]
                self._move(block, chart, at, ratio)
                row += ratio, chart.level
            else:
                row += np.nan, np.nan
        self.outcomes.append(outcome)
        self.rows.append(row)

    def _is_new(self, diagnostics: Mapping[str, Any]) -> bool:
        mark = fingerprint(diagnostics["q"])
        known = mark in self.seen or mark in self.promised.training_q
        self.seen.pop(mark, None)
        self.seen[mark] = None
        return not known

    def _move(self, block: str, chart: DriftChart, at: float, ratio: float) -> None:
        if chart.level == 0:
            self.rising_since[block] = at
        was_alarmed = chart.alarmed
        chart.add(ratio, ratio > 1 and self.promised.limits_hold, len(self.charts))
        if chart.alarmed != was_alarmed:
            when = self.rising_since[block] if chart.alarmed else at
            self.changes.append((block, when, chart.alarmed))

    def save(self, connection: Connection) -> None:
        promised, model_id = self.promised, self.promised.key.id
        tallies.add(connection, model_id, self.label, self.outcomes, np.array(self.rows))
        state = {
            "charts": {
                block: {field.name: getattr(chart, field.name) for field in fields(chart)}
                for block, chart in self.charts.items()
            },
            "rising_since": self.rising_since,
            "seen": list(self.seen)[-REMEMBERED:],
        }
        connection.execute(
            upsert(connection, drift_charts)
            .values(model_id=model_id, instrument=self.label, state=state)
            .on_conflict_do_update(index_elements=["model_id", "instrument"], set_={"state": state})
        )
        for block, at, alarmed in self.changes:
            chart = alarms.Chart(promised, self.label, "q", list(self.charts).index(block))
            (chart.begin if alarmed else chart.end)(connection, at)


def _beside(
    connection: Connection, model_id: Any, serial: Any, newer: bool
) -> Select[*tuple[Any, ...]]:
    """A model's entries after a serial, or else up to it, nearest first."""
    c = entries.c
    query = along(connection, [(c.model_id, model_id)], serial, newer)
    return query.with_only_columns(c.serial, c.at, c.instrument, c.result)


def _bookmark(connection: Connection, model_id: str) -> tuple[int, int]:
    query = select(bookmarks.c.seen, bookmarks.c.backlog).filter_by(model_id=model_id)
    seen, backlog = connection.execute(query).first() or (0, 0)
    return seen, backlog


def _by_instrument(
    connection: Connection, promised: Yardstick, found: Sequence[Entry]
) -> list[Instrument]:
    own: defaultdict[str, list[Entry]] = defaultdict(list)
    for entry in found:
        own[entry.instrument or ""].append(entry)
    instruments = []
    for label, its_entries in own.items():
        state = select(drift_charts.c.state).filter_by(model_id=promised.key.id, instrument=label)
        instruments.append(Instrument(promised, label, connection.scalar(state) or {}))
        for _, at, _, result in its_entries:
            instruments[-1].add(at, result)
    return instruments


def step(store: Store, model_id: str, since: float = 0.0) -> bool:
    """Take in some entries, and say whether none is left from that time on.

    New ones come first. The backlog is what was logged before there was monitoring, and is
    counted from its newest entry back.
    """
    promised = yardstick(store, model_id)
    with store.read() as connection:
        seen, backlog = _bookmark(connection, model_id)
        found = connection.execute(_beside(connection, model_id, seen, True).limit(STEP)).all()
        moved = {"seen": found[-1].serial} if found else {}
        if backlog and not found:
            older = _beside(connection, model_id, backlog, False)
            first = connection.execute(older.limit(1)).first()
            if first is None or first.at >= since:
                found = connection.execute(older.limit(STEP)).all()[::-1]
                moved = {"backlog": found[0].serial - 1 if len(found) == STEP else 0}
        instruments = _by_instrument(connection, promised, found)
    if not moved:
        return True
    with store.write() as connection:
        alarms.lock(connection, model_id)
        if _bookmark(connection, model_id) != (seen, backlog):
            return False
        connection.execute(update(bookmarks).filter_by(model_id=model_id), moved)
        for instrument in instruments:
            instrument.save(connection)
    return len(found) < STEP and not moved.get("backlog", backlog)


def catch_up(store: Store, model_id: str, since: float, seconds: float) -> bool:
    """Whether that could be done in so much CPU time: a busy machine must not leave it stale."""
    deadline = time.thread_time() + seconds
    while not (done := step(store, model_id, since)) and time.thread_time() < deadline:
        pass
    return done


class Watcher:
    """Each round takes a step for every model that has something new, for a second at most."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._failed: set[str] = set()

    def look(self) -> None:
        with self._store.read() as connection:
            newer = _beside(connection, models.c.id, func.coalesce(bookmarks.c.seen, 0), True)
            news = newer.with_only_columns(entries.c.serial).limit(1).scalar_subquery()
            query = select(models.c.id).outerjoin(bookmarks)
            waiting = list(connection.scalars(query.where((news > 0) | (bookmarks.c.backlog > 0))))
        deadline = time.monotonic() + 1
        while waiting := [id for id in waiting if not self._step(id)]:
            if time.monotonic() > deadline:
                return

    def _step(self, model_id: str) -> bool:
        """One model's trouble must not stop the watch on the others."""
        try:
            return step(self._store, model_id)
        except OUTAGES:
            raise
        except Exception as error:
            if model_id not in self._failed and not isinstance(error, NotFound):
                log.exception("The predictions of %s cannot be monitored.", model_id)
            self._failed.add(model_id)
            return True


def forget_old(connection: Connection, days: float) -> None:
    """After the log has. SQLite gives the serials of its last entries out again."""
    tallies.forget_old(connection, days)
    last = connection.scalar(select(func.max(entries.c.serial))) or 0
    marks = {
        c.name: case((c > last, last), else_=c) for c in (bookmarks.c.seen, bookmarks.c.backlog)
    }
    if connection.dialect.name == "sqlite":
        connection.execute(update(bookmarks).where(bookmarks.c.seen > last).values(marks))
