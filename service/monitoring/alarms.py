"""Alarms: raising, ending and wording them, and who is told."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

from sqlalchemy import ColumnElement, Connection, RowMapping, delete, insert, select, update

from algorithms.base.errors import quote
from service.errors import NotFound
from service.monitoring.period import Period
from service.monitoring.yardstick import Yardstick
from service.store import audit, jobs, paging, projects
from service.store.caller import Caller
from service.store.database import Now, new_id, timestamp, upsert
from service.store.models import ModelKey
from service.store.schema import alarm_callbacks, alarms, bookmarks, models

MOST_LISTED = 200
_BIAS = (
    "Predictions of {0} run too {1}. Check that the reference method and its units are unchanged, "
    "and measure a check sample. If both are in order, recalibrate with recent samples."
)
# By what a chart follows: the kind of its alarm, and the advice.
_WORDS = {
    "q": (
        "spectra",
        "The spectra of block {0} fit the model less well than they did, even if few are outliers. "
        "Check the instrument (lamp, window, background) and how samples are prepared, and send "
        "some recent samples for reference analysis. If the change is to stay, recalibrate.",
    ),
    "high": ("bias", _BIAS),
    "low": ("bias", _BIAS),
    "scatter": (
        "precision",
        "Predictions of {0} scatter about the reference values more than validation promised, so "
        "their intervals are too narrow. Look for mixed-up samples, a noisy instrument or a noisy "
        "reference method. If the product has changed, recalibrate with recent samples.",
    ),
    "wrong": (
        "precision",
        "More samples get the wrong class of {0} than in validation. Look for mixed-up samples, "
        "and check the instrument. If the product has changed, recalibrate with recent samples.",
    ),
}


def lock(connection: Connection, model_id: str) -> None:
    """Whoever changes a model's charts, references or alarms locks its bookmark first."""
    # The model before that, as its deletion does, or the two could wait for each other.
    model = select(models.c.id).filter_by(id=model_id).with_for_update(read=True, key_share=True)
    if connection.scalar(model) is None:
        raise NotFound(f"{model_id} has just been deleted.")
    new = upsert(connection, bookmarks).values(model_id=model_id, seen=0, backlog=0)
    connection.execute(new.on_conflict_do_nothing())
    connection.execute(select(bookmarks).filter_by(model_id=model_id).with_for_update())


@dataclass(frozen=True)
class Chart:
    """One control chart of a model on an instrument."""

    promised: Yardstick
    instrument: str
    follows: str  # a key of `_WORDS`
    position: int  # of the block or the response

    @property
    def key(self) -> dict[str, str]:
        name = f"{self.follows}/{self.position}"
        return {"model_id": self.promised.key.id, "instrument": self.instrument, "chart": name}

    @property
    def _caller(self) -> Caller:
        return Caller(self.promised.project, "monitoring")

    def begin(self, connection: Connection, at: float, ended_at: float | None = None) -> None:
        promised, (kind, advice) = self.promised, _WORDS[self.follows]
        names = list(promised.held_out) if kind == "spectra" else promised.responses
        name, id = names[self.position], new_id("alarm")
        document = {
            "kind": kind,
            "model_name": promised.key.name,
            "model_version": promised.key.version,
            "block": name if kind == "spectra" else None,
            "response": None if kind == "spectra" else name,
            "advice": advice.format(quote(name), self.follows),
        }
        url = callback_url(connection, promised.project, promised.key)
        times = {"began_at": at, "raised_at": Now(), "ended_at": ended_at}
        connection.execute(
            insert(alarms)
            .values(id=id, project=promised.project, document=document, **self.key, **times)
            .values(callback_url=url, callback_due=Now() if url else None, callback_attempts=0)
        )
        audit.record(
            connection, self._caller, "alarm.raised", id, kind=kind, **promised.key.document()
        )

    def end(self, connection: Connection, at: float) -> None:
        connection.execute(update(alarms).filter_by(**self.key, ended_at=None).values(ended_at=at))

    def revise(
        self, connection: Connection, spans: list[tuple[float, float | None]], start: float
    ) -> None:
        """Make these the alarms from `start` on. One that overlaps an old one is the same alarm.

        Reference values come out of order and are corrected, so an alarm may move, or go.
        """
        query = select(alarms).filter_by(**self.key).where(_lasting_until(start))
        known = list(connection.execute(query.order_by(alarms.c.began_at, alarms.c.serial)))
        for began, ended in spans:
            overlapping = (
                old
                for old in known
                if (old.ended_at is None or began <= old.ended_at)
                and (ended is None or old.began_at <= ended)
            )
            if (same := next(overlapping, None)) is None:
                self.begin(connection, began, ended)
                continue
            known.remove(same)
            times = {
                "began_at": began if same.began_at >= start else same.began_at,
                "ended_at": ended,
            }
            connection.execute(update(alarms).filter_by(id=same.id), times)
        for old in known:
            if old.began_at >= start:
                connection.execute(delete(alarms).filter_by(id=old.id))
                audit.record(connection, self._caller, "alarm.withdrawn", old.id)
            elif old.ended_at is None:
                connection.execute(update(alarms).filter_by(id=old.id), {"ended_at": start})


def _lasting_until(time: float) -> ColumnElement[bool]:
    return alarms.c.ended_at.is_(None) | (alarms.c.ended_at >= time)


IS_OPEN = alarms.c.ended_at.is_(None) & alarms.c.acknowledged_at.is_(None)


def view(row: RowMapping) -> dict[str, Any]:
    times = ("began_at", "raised_at", "ended_at", "acknowledged_at")
    return {
        "id": row["id"],
        "model_id": row["model_id"],
        "instrument": row["instrument"] or None,
        **row["document"],
        **{key: timestamp(row[key]) for key in times},
        "callback": jobs.callback_view(row, announced=True),
    }


def during(connection: Connection, model_id: str, period: Period) -> list[dict[str, Any]]:
    """Those that last first, and then the newest."""
    times = alarms.c.began_at <= period.until, _lasting_until(period.since)
    query = select(alarms).where(*period.rows(alarms, model_id), *times)
    query = query.order_by(alarms.c.ended_at.is_not(None), alarms.c.serial.desc())
    return list(map(view, connection.execute(query.limit(MOST_LISTED)).mappings()))


def acknowledge(connection: Connection, caller: Caller, id: str) -> dict[str, Any]:
    paging.find(connection, alarms, caller.project, id)
    change = update(alarms).filter_by(id=id, acknowledged_at=None).values(acknowledged_at=Now())
    if connection.execute(change).rowcount:
        audit.record(connection, caller, "alarm.acknowledged", id)
    return view(paging.find(connection, alarms, caller.project, id))


def callback_url(connection: Connection, project: str, model: ModelKey) -> str | None:
    query = select(alarm_callbacks.c.url).filter_by(project=project, model=model.name or model.id)
    url: str | None = connection.scalar(query)
    return url


def set_callback(connection: Connection, caller: Caller, model: ModelKey, url: str | None) -> None:
    """It holds for every version of a name, so a recalibration does not silence it."""
    key = {"project": caller.project, "model": model.name or model.id}
    projects.ensure(connection, caller.project)
    if url is None:
        connection.execute(delete(alarm_callbacks).filter_by(**key))
    else:
        new = upsert(connection, alarm_callbacks).values(**key, url=url)
        connection.execute(new.on_conflict_do_update(index_elements=list(key), set_={"url": url}))
    host = url and urlsplit(url).hostname  # the rest may hold a secret
    audit.record(connection, caller, "alarm_callback.set", key["model"], host=host)
