"""A table of laboratory values comes in, and is matched to the predictions in the log."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from algorithms.base.errors import InputError, quote, quote_list
from algorithms.data.axes import locate
from service.assembly.samples import unmatched
from service.assembly.variables import first_words
from service.errors import NotFound, TooLarge
from service.frame import Frame
from service.monitoring import references
from service.monitoring.references import Values
from service.monitoring.yardstick import Yardstick, yardstick
from service.store.caller import Caller
from service.store.database import Store

MOST_VALUES = 50_000
LARGEST = 1e60


def receive(
    store: Store, caller: Caller, ref: str, promised: Yardstick, frame: Frame
) -> dict[str, Any]:
    """A name or an alias may have moved on since the predictions, so it stands for all versions."""
    key, (values, warnings) = promised.key, _read(frame, promised)
    exact = key.name is None or ref == key.id or ref.partition("@")[2].isdecimal()
    with store.read() as connection:
        found = references.last_predictions(
            connection, caller.project, key.id if exact else key.name or "", list(values)
        )
    versions = {}
    for id in sorted({key.id, *(entry.model_id for entry in found)}):
        with suppress(NotFound):  # the log outlives a model
            versions[id] = yardstick(store, id)
    stored: set[str] = set()
    replaced: set[str] = set()
    with store.write() as connection:
        for id, version in versions.items():
            own = [entry for entry in found if entry.model_id == id]
            matched, again = references.store(connection, caller, version, values, own)
            stored |= matched
            replaced |= again
            if matched and id != key.id:
                warnings.append(
                    f"Version {version.key.version} predicted {len(matched)} of these samples, so "
                    "they count in its monitoring."
                )
    if unknown := unmatched(values, stored):
        note = (
            f"The log has no prediction of sample {quote_list(unknown)} by this model, or the "
            "last one failed. Ids must be spelled as they were then."
        )
        if not stored:
            raise InputError(note)
        warnings.append(f"{note} These values are not kept.")
    return {
        **key.document(),
        "stored": len(stored),
        "replaced": [sample for sample in values if sample in replaced],
        "unknown": unknown,
        "warnings": warnings,
    }


def _read(frame: Frame, promised: Yardstick) -> tuple[Values, list[str]]:
    """The values for the model's responses, and warnings. An empty cell is no value."""
    if promised.response is None:
        raise InputError("This model has no response, so there is nothing to hold references to.")
    if not frame.has_ids:
        raise InputError(
            "References are matched to predictions by sample id, and these have none. Give "
            "`index` in JSON, or the option `id_column` for a file."
        )
    names = list(promised.responses)
    if not frame.has_names and len(frame.variables) == len(names):
        columns = np.arange(len(names))
    else:
        frame = promised.response.named(frame)
        columns = locate(frame.variables, names)
    sent = {name: int(column) for name, column in zip(names, columns, strict=True) if column >= 0}
    if not sent:
        raise InputError(
            f"The model predicts {quote_list(names)}, and the table has "
            f"{quote_list(frame.variables)}."
        )
    if len(frame.samples) * len(sent) > MOST_VALUES:
        raise TooLarge(f"A request can have at most {MOST_VALUES} reference values.")
    values: Values = {}
    for name, column in sent.items():
        for sample, cell in zip(frame.samples, _cells(frame, column, promised), strict=True):
            if cell is not None:
                values.setdefault(sample, {})[name] = cell
    if not values:
        raise InputError(f"Every cell of {quote_list(sent)} is empty.")
    notes = {
        "The model does not predict {}, which is left out.": unmatched(
            frame.variables, [frame.variables[column] for column in sent.values()]
        ),
        "Sample {} has no value.": unmatched(frame.samples, values),
    }
    return values, [note.format(quote_list(those)) for note, those in notes.items() if those]


def _cells(frame: Frame, column: int, promised: Yardstick) -> Sequence[float | str | None]:
    if promised.classes:
        labels = frame.labels(column)
        if unknown := unmatched(dict.fromkeys(filter(None, labels)), promised.classes):
            raise InputError(
                f"The model knows the classes {quote_list(promised.classes)}, not "
                f"{quote_list(unknown)}."
            )
        return labels
    rows, numbers = np.arange(len(frame.samples)), frame.values[:, column]
    for row, (variable, word) in first_words(frame, rows, np.array([column])).items():
        raise InputError(
            f"Sample {quote(frame.samples[row])} has {quote(word)} for {quote(variable)}, which "
            "is text and not a number."
        )
    if huge := [frame.samples[row] for row in rows[np.abs(numbers) > LARGEST]]:
        raise InputError(f"The value of sample {quote_list(huge)} is beyond ±{LARGEST:g}.")
    return [None if x != x else x for x in numbers.tolist()]
