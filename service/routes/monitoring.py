"""How a model is doing in use: reference values, figures, control charts and alarms."""

import time
from datetime import UTC, datetime
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from algorithms.base.errors import quote_list
from service.errors import Conflict, Invalid
from service.monitoring import alarms, overview, receiving, references
from service.monitoring.period import Period
from service.monitoring.yardstick import Yardstick, yardstick
from service.readers.blocks import read_files, read_table
from service.readers.reading import Reading
from service.routes import figures
from service.routes.answers import answer
from service.routes.bodies import Form, Json, JsonOrForm, parse
from service.routes.context import Anyone, Modeller, Paging, Resources, Service
from service.routes.models import Reference
from service.routes.openapi import takes
from service.runtime import callbacks
from service.schemas import monitoring
from service.schemas.answers import Page
from service.schemas.base import Instrument
from service.store import models, paging, schema
from service.store.caller import Caller

router = APIRouter(prefix="/v1", tags=["monitoring"])

LOG_IS_OFF = "Monitoring needs the prediction log, which is off (BLOCKPLS_PREDICTION_LOG_DAYS)."
LATEST = 253_402_300_799.0  # the end of the year 9999
_FILE = {
    "properties": {
        "table": {"type": "string", "format": "binary"},
        "options": {"type": "string", "description": 'JSON: {"table": reading options}.'},
    }
}


async def _period(
    days: Annotated[float, Query(gt=0, le=36_500, description="Unless `since` is given.")] = 30,
    since: Annotated[datetime | None, Query(description="UTC, unless it has an offset.")] = None,
    until: Annotated[datetime | None, Query(description="By default now.")] = None,
    instrument: Annotated[Instrument | None, Query(description="By default all.")] = None,
) -> Period:
    # A second's grace, as another API process's clock may be ahead of this one's.
    end = time.time() + 1 if until is None else _seconds(until)
    start = max(end - days * 86_400, 0.0) if since is None else _seconds(since)
    if start > end:
        raise Invalid("`since` is after `until`, which is by default now.")
    return Period(start, end, instrument)


def _seconds(moment: datetime) -> float:
    return min(max(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp(), 0.0), LATEST)


During = Annotated[Period, Depends(_period)]


def _watched(service: Resources, caller: Caller, ref: str) -> Yardstick:
    """The model, once all that this process has predicted is in the log."""
    with service.store.read() as connection:
        key = models.resolve(connection, caller.project, ref)
    service.recorder.flush()
    return yardstick(service.store, key.id)


@router.post(
    "/models/{ref}/references",
    response_model=monitoring.StoredReferences,
    openapi_extra=takes(monitoring.ReferencesIn, _FILE),
)
def add_references(
    service: Service, caller: Modeller, ref: Reference, body: JsonOrForm
) -> Response:
    """Laboratory values for samples that were predicted. One sent again replaces the first."""
    promised = _watched(service, caller, ref)
    if not service.settings.prediction_log_days:
        raise Conflict(LOG_IS_OFF, code="no_prediction_log")
    reading = _read(service, body)
    document = receiving.receive(service.store, caller, ref, promised, reading.frame)
    return answer(document | {"warnings": [*reading.warnings, *document["warnings"]]})


def _read(service: Resources, body: bytes | Form) -> Reading:
    if isinstance(body, bytes):
        return read_table("table", parse(monitoring.ReferencesIn, body).table, service.budget())
    body.check("options")
    (part, options), *others = body.options().items()
    if others:
        raise Invalid(f"Send the references under one name, and not {quote_list(body.files)}.")
    return read_files(part, body.files[part], options, service.budget())


@router.get("/models/{ref}/references", response_model=Page[monitoring.ReferenceValue])
def list_references(service: Service, caller: Modeller, ref: Reference, window: Paging) -> Response:
    """Each stored value, beside the prediction that it checks."""
    promised, table = _watched(service, caller, ref), schema.reference_values
    view, own = partial(references.view, promised), table.c.model_id == promised.key.id
    with service.store.read() as connection:
        return answer(paging.page(connection, table, caller.project, window, view, own))


@router.get("/models/{ref}/monitoring", response_model=monitoring.Monitoring)
def get_monitoring(service: Service, caller: Anyone, ref: Reference, period: During) -> Response:
    """Counts by status and flag, the errors against the references, and the alarms."""
    document = overview.overview(service.store, _watched(service, caller, ref), period)
    if not service.settings.prediction_log_days:
        document["warnings"].append(LOG_IS_OFF)
    return answer(document)


@router.get(
    "/models/{ref}/monitoring/plots/{name:path}",
    response_class=Response,
    responses=figures.PICTURES,
)
async def get_control_chart(
    service: Service,
    caller: Anyone,
    ref: Reference,
    name: str,
    period: During,
    format: figures.Format = "svg",
) -> Response:
    """One of the `plots` that monitoring lists."""

    def draw() -> Response:
        chart = overview.control_chart(service.store, _watched(service, caller, ref), period, name)
        from service.plots.control import render  # Matplotlib would slow every start

        return figures.picture(render(chart, format), format)

    return await figures.in_turn(draw)


@router.put(
    "/models/{ref}/monitoring/callback",
    status_code=204,
    openapi_extra=takes(monitoring.AlarmCallback),
)
def set_alarm_callback(service: Service, caller: Modeller, ref: Reference, body: Json) -> None:
    """Where to post new alarms, of this model and of every version of its name."""
    url = parse(monitoring.AlarmCallback, body).callback_url
    if url is not None:
        callbacks.check_url(url, service.settings)
    with service.store.write() as connection:
        key = models.resolve(connection, caller.project, ref)
        alarms.set_callback(connection, caller, key, url)


@router.get("/alarms", response_model=Page[monitoring.Alarm])
def list_alarms(
    service: Service,
    caller: Anyone,
    window: Paging,
    open: Annotated[bool, Query(description="Only those not ended or acknowledged.")] = False,
) -> Response:
    """The alarms of all the project's models."""
    only = [alarms.IS_OPEN] if open else []
    with service.store.read() as connection:
        return answer(
            paging.page(connection, schema.alarms, caller.project, window, alarms.view, *only)
        )


@router.post("/alarms/{id}/acknowledge", response_model=monitoring.Alarm)
def acknowledge_alarm(service: Service, caller: Modeller, id: str) -> Response:
    """Say that it is being seen to. It then leaves Prometheus, and stays on record."""
    with service.store.write() as connection:
        return answer(alarms.acknowledge(connection, caller, id))
