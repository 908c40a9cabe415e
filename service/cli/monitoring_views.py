"""The documents of monitoring and recalibration, for people to read."""

from collections.abc import Sequence
from typing import Any

from service.cli.terminal import figure, say, table, warn
from service.cli.views import local_time
from service.client.documents import Alarm, Monitoring, ReferenceValue, StoredReferences


def stored(document: StoredReferences) -> None:
    replaced, unknown = len(document["replaced"]), len(document["unknown"])
    say(f"Samples: {document['stored']} stored, {replaced} of them again, and {unknown} unknown")
    warn(document["warnings"])


def references(documents: Sequence[ReferenceValue]) -> None:
    def shown(value: float | str) -> str:
        return value if isinstance(value, str) else figure(value)

    table(
        ["sample", "response", "measured", "predicted", "instrument", "predicted at"],
        (
            [
                *(own["sample"], own["response"], shown(own["measured"]), shown(own["predicted"])),
                *(own["instrument"] or "-", local_time(own["predicted_at"])),
            ]
            for own in documents
        ),
    )


def monitoring(document: Monitoring) -> None:
    period = f"{local_time(document['since'])} to {local_time(document['until'])}"
    say(f"Version {document['model_version']} ({document['model_id']}), {period}", "bold")
    counts = document["counts"]
    parts = {
        "Predictions": counts["status"],
        "Flags": counts["flags"],
        "Instruments": counts["instruments"],
    }
    for title, numbers in parts.items():
        if numbers:
            say(f"{title}: " + ", ".join(f"{name} {count}" for name, count in numbers.items()))
    known: dict[str, Any] = {**document}
    titles = {"bias": "bias", "sep": "SEP", "rmsep": "RMSEP", "expected_error": "expected"}
    if "confusion" in known:
        titles = {"error": "error", "balanced_error": "balanced error"}
        known |= {key: dict.fromkeys(document["n_references"], known[key]) for key in titles}
    if any(document["n_references"].values()):
        say("")
        table(
            ["response", "references", *titles.values()],
            (
                [name, count, *(figure(known[key][name]) for key in titles)]
                for name, count in document["n_references"].items()
            ),
        )
    say("")
    alarms(document["alarms"])
    warn(document["warnings"])


def state(alarm: Alarm) -> str:
    return "ended" if alarm["ended_at"] else "acknowledged" if alarm["acknowledged_at"] else "open"


def alarms(documents: Sequence[Alarm]) -> None:
    for alarm in documents:
        name = alarm["model_name"]
        model = f"{name}@{alarm['model_version']}" if name else alarm["model_id"]
        where = f" on {alarm['instrument']}" if alarm["instrument"] else ""
        began, its_state = local_time(alarm["began_at"]), state(alarm)
        heading = f"{alarm['kind'].capitalize()} alarm for {model}{where}, since {began}"
        say(f"{heading} ({its_state}, {alarm['id']})", "red" if its_state == "open" else "")
        say(f"  {alarm['advice']}")
    if not documents:
        say("No alarms", "green")
