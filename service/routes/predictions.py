"""Applying a model to new samples, at once."""

import time
from collections.abc import Mapping
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic_core import to_json

from service.assembly.loose_ids import match_loosely
from service.errors import Invalid
from service.frame import Frame
from service.prediction.outcome import Outcome
from service.readers.blocks import read_files, read_table
from service.routes.answers import answer, split
from service.routes.bodies import Form, JsonOrForm, parse
from service.routes.context import Anyone, Resources, Service
from service.routes.models import Reference
from service.routes.openapi import block_form, takes
from service.schemas import answers
from service.schemas.base import Instrument
from service.schemas.data import SamplesIn
from service.store import models, prediction_log
from service.store.caller import Caller
from service.store.datasets import Frames

router = APIRouter(prefix="/v1/models/{ref}", tags=["predictions"])

_BODY = takes(SamplesIn, block_form(instrument="Which instrument measured the samples."))
Label = Annotated[Instrument | None, Query(description="Which instrument measured the samples.")]
Interpolate = Annotated[bool, Query(description="Interpolate spectra that are on another axis.")]
Explain = Annotated[
    int, Query(ge=0, le=1000, description="Name so many variables that add most to Q and T².")
]


@router.post("/predict", response_model=answers.Predictions, openapi_extra=_BODY)
def predict(
    service: Service,
    caller: Anyone,
    ref: Reference,
    body: JsonOrForm,
    explain: Explain = 0,
    interpolate: Interpolate = False,
    instrument: Label = None,
) -> Response:
    """Send raw blocks under their source names: the model selects and preprocesses."""
    start = time.perf_counter()
    sent = _parse(body)
    if instrument and sent.instrument not in (None, instrument):
        raise Invalid("The query and the body name different instruments.")
    key, outcome = _apply(service, caller, ref, body, sent, interpolate, predicting=True)
    results = outcome.results(explain)
    if service.settings.prediction_log_days:
        service.recorder.add(
            prediction_log.entries(caller, key, results, instrument or sent.instrument)
        )
    statuses = [result["status"] for result in results]
    service.metrics.predicted(caller.project, key.name or "", statuses, time.perf_counter() - start)
    return answer({**key.document(), "results": results, "warnings": outcome.new.warnings})


@router.post("/transform", response_model=answers.Scores, openapi_extra=_BODY)
def transform(
    service: Service,
    caller: Anyone,
    ref: Reference,
    body: JsonOrForm,
    interpolate: Interpolate = False,
) -> Response:
    """The model's score tables for new samples."""
    key, outcome = _apply(service, caller, ref, body, _parse(body), interpolate, predicting=False)
    tables, warnings = outcome.score_tables()
    documents = {name: split(table) for name, table in tables.items()}
    return answer({**key.document(), "tables": documents, "warnings": warnings})


def _parse(body: bytes | Form) -> SamplesIn:
    """Of a form, only what is not in its files."""
    if isinstance(body, bytes):
        return parse(SamplesIn, body)
    body.check("options", "instrument")
    return parse(
        SamplesIn, to_json({"blocks": {}, "instrument": body.texts.get("instrument") or None})
    )


def _apply(
    service: Resources,
    caller: Caller,
    ref: str,
    body: bytes | Form,
    sent: SamplesIn,
    interpolate: bool,
    predicting: bool,
) -> tuple[models.ModelKey, Outcome]:
    frames: Mapping[str, Frame] = {}
    with service.store.read() as connection:
        key = models.resolve(connection, caller.project, ref)
        predictor = service.predictors.get(connection, key.id)
        sources = predictor.predicting_sources if predicting else predictor.sources
        if sent.dataset_id is not None:
            stored = Frames(connection, caller.project, sent.dataset_id).renamed(sent.sources)
            frames = {name: stored[name] for name in stored if name in sources}
    # Blocks that the model has no use for are not even read.
    budget, tables = service.budget(), sent.blocks or {}
    readings = {b: read_table(b, table, budget) for b, table in tables.items() if b in sources}
    if isinstance(body, Form):
        needed = {b: options for b, options in body.options().items() if b in sources}
        readings = {b: read_files(b, body.files[b], o, budget) for b, o in needed.items()}
        match_loosely(readings, needed)
    frames = frames or {block: reading.frame for block, reading in readings.items()}
    new = predictor.gather(frames, predicting, interpolate)
    new.warnings += [warning for reading in readings.values() for warning in reading.warnings]
    return key, predictor.apply(new, predicting)
