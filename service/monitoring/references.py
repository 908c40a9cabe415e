"""Laboratory values, each kept beside the prediction that it checks."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row, RowMapping, bindparam, delete, func, insert, select

from algorithms.data.axes import axis
from service.frame import Frame
from service.monitoring import accuracy, alarms
from service.monitoring.yardstick import Yardstick
from service.store import audit
from service.store.caller import Caller
from service.store.connecting import text_encoding
from service.store.database import Now, timestamp
from service.store.prediction_log import of_model, searchable, unindexed
from service.store.schema import prediction_log, reference_values

AT_ONCE = 500  # old SQLite takes 999 values in a statement

Values = dict[str, dict[str, float | str]]  # by sample and response


def _batches(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[start : start + AT_ONCE] for start in range(0, len(items), AT_ONCE))


def last_predictions(
    connection: Connection, project: str, model: str, samples: Sequence[str]
) -> list[Row[*tuple[Any, ...]]]:
    """Each sample's last entry in the log, for each version and instrument, unless that failed."""
    c, encoding = prediction_log.c, text_encoding(connection)
    found: list[Row[*tuple[Any, ...]]] = []
    for batch in _batches(samples):
        ids = [searchable(sample, encoding) for sample in batch]
        last = select(func.max(c.serial)).group_by(c.sample, c.model_id, c.instrument)
        last = last.where(
            c.project == project, c.sample.in_(ids), unindexed(of_model(model)) == model
        )
        for serials in _batches(connection.scalars(last).all()):
            found += connection.execute(select(prediction_log).where(c.serial.in_(serials)))
    sent = set(samples)
    return [e for e in found if e.result["status"] != "error" and e.result["sample"] in sent]


def store(
    connection: Connection,
    caller: Caller,
    promised: Yardstick,
    values: Values,
    predictions: Sequence[Row[*tuple[Any, ...]]],
) -> tuple[set[str], set[str]]:
    """The samples that now have a reference for this model, and those that had one before."""
    model_id, c, encoding = promised.key.id, reference_values.c, text_encoding(connection)
    alarms.lock(connection, model_id)
    samples = {searchable(sample, encoding): sample for sample in values}
    rows: dict[tuple[str, int, str], dict[str, Any]] = {}
    replaced: dict[str, dict[str, Any]] = {}
    stale = []
    for batch in _batches(list(samples)):
        query = select(reference_values).where(c.model_id == model_id, c.sample.in_(batch))
        for old in connection.execute(query).mappings():
            sample, name = samples[old["sample"]], promised.responses[old["response"]]
            if (value := _stored(promised, values[sample].get(name))) is None:
                continue
            change = {"from": _shown(promised, old["measured"]), "to": values[sample][name]}
            replaced.setdefault(sample, {})[name] = change
            stale.append({"old": old["serial"]})
            # It keeps its prediction, should the log have forgotten that by now.
            rows[sample, old["response"], old["instrument"]] = {k: old[k] for k in _KEPT} | {
                "measured": value
            }
    for entry in predictions:
        for row in _paired(promised, entry, values[entry.result["sample"]]):
            rows[entry.result["sample"], row["response"], row["instrument"]] = row
    if not rows:
        return set(), set()
    if stale:
        connection.execute(delete(reference_values).where(c.serial == bindparam("old")), stale)
    shared = {"project": caller.project, "model_id": model_id, "actor": caller.actor}
    connection.execute(
        insert(reference_values).values(**shared, received_at=Now()),
        [row | {"error": _error(row)} for row in rows.values()],
    )
    stored = {sample for sample, _, _ in rows}
    audit.record(connection, caller, "references.added", model_id, n_samples=len(stored))
    for sample, changes in replaced.items():
        audit.record(
            connection, caller, "reference.replaced", model_id, sample=sample, values=changes
        )
    for response, instrument in sorted({key[1:] for key in rows}):
        accuracy.review(connection, promised, instrument, response)
    return stored, set(replaced)


_KEPT = ("sample", "response", "instrument", "at", "entry", "predicted", "expected")


def _paired(
    promised: Yardstick, entry: Row[*tuple[Any, ...]], values: Mapping[str, float | str]
) -> Iterator[dict[str, Any]]:
    result = entry.result
    shared = {"sample": entry.sample, "instrument": entry.instrument or "", "at": entry.at}
    for response, name in enumerate(promised.responses):
        if (measured := _stored(promised, values.get(name))) is None:
            continue
        predicted = result["class"] if promised.classes else result["values"][name]
        interval = (result.get("intervals") or {}).get(name)
        yield shared | {
            "response": response,
            "entry": entry.serial,
            "predicted": _stored(promised, predicted),
            # A 95 % interval is about four standard errors wide.
            "expected": (interval[1] - interval[0]) / 4
            if interval and None not in interval
            else None,
            "measured": measured,
        }


def _stored(promised: Yardstick, value: float | str | None) -> float | None:
    """A class is kept as its position. None if this version has no use for the value."""
    if promised.classes:
        return promised.classes.index(value) if value in promised.classes else None
    return None if isinstance(value, str) else value


def _shown(promised: Yardstick, value: float) -> float | str:
    return promised.classes[int(value)] if promised.classes else value


def _error(row: Mapping[str, float]) -> float:
    """Bounded, as PostgreSQL refuses a square that overflows or underflows."""
    error = row["predicted"] - row["measured"]
    return 0.0 if abs(error) < 1e-100 else max(-1e100, min(error, 1e100))


def view(promised: Yardstick, row: RowMapping) -> dict[str, Any]:
    return {
        "sample": row["sample"],
        "response": promised.responses[row["response"]],
        "instrument": row["instrument"] or None,
        **{key: _shown(promised, row[key]) for key in ("measured", "predicted")},
        "predicted_at": timestamp(row["at"]),
        "received_at": timestamp(row["received_at"]),
        "actor": row["actor"],
    }


def frame_of(connection: Connection, promised: Yardstick, samples: Sequence[str]) -> Frame:
    """The values on record, for those of the samples that have any."""
    c, encoding = reference_values.c, text_encoding(connection)
    rows = {searchable(sample, encoding): row for row, sample in enumerate(samples)}
    values = np.full((len(samples), len(promised.responses)), np.nan)
    for batch in _batches(list(rows)):
        query = select(c.sample, c.response, c.measured)
        query = query.where(c.model_id == promised.key.id, c.sample.in_(batch))
        for sample, response, value in connection.execute(query):
            values[rows[sample], response] = value
    some = ~np.isnan(values).all(axis=1)
    found, values = tuple(compress(samples, some)), values[some]
    if not promised.classes:
        return Frame(found, promised.responses, values)
    labels = [promised.classes[int(k)] for k in values[:, 0]]
    return Frame(found, promised.responses, axis(labels)[:, None], {promised.responses[0]: labels})
