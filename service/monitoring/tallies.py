"""Predictions summed up in runs, so that a period's counts never need the log itself.

A tally holds some hundreds of one instrument's predictions: how many had each outcome, and a row
of numbers for each. Only the tallies at a period's two ends are counted row by row.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, delete, insert, select, update

from algorithms.base.arrays import Array
from service.monitoring.period import Period
from service.store.database import Now
from service.store.schema import tallies

SIZE = 1000
# A row has these, and then for each watched block its Q over the limit, and its chart's level.
AT, OUTCOME, FIRST_BLOCK = 0, 1, 2

Outcome = tuple[str, ...]  # the status, and then the flags


def outcome(result: Mapping[str, Any]) -> Outcome:
    if "flags" in result:
        return (result["status"], *result["flags"])
    # Release 0.1.0 logged no flags, but most follow from what it did log.
    found = result.get("diagnostics") or {}
    flags = [x for x in ("t2", "q") if (top := found.get(f"{x}_limit")) and found[x] > top]
    flags += [f"q/{block}" for block in found.get("outlying_blocks", ())]
    return (result["status"], *flags, *["filled"] * bool(result.get("imputed_blocks")))


def add(
    connection: Connection,
    model_id: str,
    instrument: str,
    outcomes: Sequence[Outcome],
    rows: Array,
) -> None:
    """The instrument's last tally is filled up first. The rows' OUTCOME is set here."""
    own = {"model_id": model_id, "instrument": instrument}
    last = connection.execute(
        select(tallies).filter_by(**own).order_by(tallies.c.serial.desc()).limit(1)
    ).first()
    open_serial = None
    if last is not None and last.size < SIZE and last.last_at <= rows[:, AT].max():
        open_serial, earlier = last.serial, _rows(last)
        kinds = [tuple(kind) for kind, _ in last.counts]
        outcomes = [*(kinds[int(k)] for k in earlier[:, OUTCOME]), *outcomes]
        rows = np.vstack([earlier, rows])
    for start in range(0, len(rows), SIZE):
        values = _tally(outcomes[start : start + SIZE], rows[start : start + SIZE])
        if start == 0 and open_serial is not None:
            connection.execute(update(tallies).filter_by(serial=open_serial), values)
        else:
            connection.execute(insert(tallies), own | values)


def _tally(outcomes: Sequence[Outcome], rows: Array) -> dict[str, Any]:
    counts = Counter(outcomes)
    position = {kind: k for k, kind in enumerate(counts)}
    rows[:, OUTCOME] = [position[kind] for kind in outcomes]
    return {
        "first_at": float(rows[:, AT].min()),
        "last_at": float(rows[:, AT].max()),
        "size": len(rows),
        "counts": list(counts.items()),
        "points": rows.astype("<f8").tobytes(),
    }


def _rows(tally: Any) -> Array:
    return np.frombuffer(tally.points, "<f8").reshape(tally.size, -1)


def _within(tally: Any, period: Period) -> Array:
    rows = _rows(tally)
    return np.asarray(rows[(rows[:, AT] >= period.since) & (rows[:, AT] <= period.until)])


def _touching(model_id: str, period: Period) -> list[ColumnElement[bool]]:
    times = [tallies.c.last_at >= period.since, tallies.c.first_at <= period.until]
    return [*period.rows(tallies, model_id), *times]


def count(connection: Connection, model_id: str, period: Period) -> Counter[tuple[str, Outcome]]:
    """By instrument and outcome. The connection must be a snapshot."""
    whole = (tallies.c.first_at >= period.since) & (tallies.c.last_at <= period.until)
    touching = _touching(model_id, period)
    found: Counter[tuple[str, Outcome]] = Counter()
    inside = select(tallies.c.instrument, tallies.c.counts).where(*touching, whole)
    for instrument, counts in connection.execute(inside):
        for kind, number in counts:
            found[instrument, tuple(kind)] += number
    for tally in connection.execute(select(tallies).where(*touching, ~whole)):
        for k, number in Counter(_within(tally, period)[:, OUTCOME].tolist()).items():
            found[tally.instrument, tuple(tally.counts[int(k)][0])] += number
    return found


def newest(connection: Connection, model_id: str, period: Period, most: int) -> dict[str, Array]:
    """By instrument, the rows of the period's last tallies, which hold `most` or so in all."""
    order = tallies.c.last_at.desc(), tallies.c.serial.desc()
    serials = select(tallies.c.serial).where(*_touching(model_id, period)).order_by(*order)
    parts: dict[str, list[Array]] = {}
    for serial in connection.scalars(serials.limit(most)).all():
        if most > 0:
            tally = connection.execute(select(tallies).filter_by(serial=serial)).one()
            rows = _within(tally, period)
            parts.setdefault(tally.instrument, []).insert(0, rows)
            most -= len(rows)
    return {instrument: np.vstack(own) for instrument, own in parts.items()}


def forget_old(connection: Connection, days: float) -> None:
    connection.execute(delete(tallies).where(tallies.c.last_at < Now() - days * 86_400))
