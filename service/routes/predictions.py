"""Applying a model to new samples, at once."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Response

from service.caller import Caller
from service.frame import Frame
from service.predictor import Outcome
from service.readers.blocks import read_files, read_table
from service.routes.answers import answer, split
from service.routes.bodies import Form, JsonOrForm, block_form, parse, takes
from service.routes.context import Anyone, Resources, Service
from service.routes.models import Reference
from service.schemas import answers
from service.schemas.data import SamplesIn
from service.store import models
from service.store.datasets import Frames

router = APIRouter(prefix="/v1/models/{ref}", tags=["predictions"])
_BODY = takes(SamplesIn, block_form())


@router.post("/predict", response_model=answers.Predictions, openapi_extra=_BODY)
def predict(service: Service, caller: Anyone, ref: Reference, body: JsonOrForm) -> Response:
    """Send raw blocks under their source names: the model selects and preprocesses."""
    identity, outcome = _apply(service, caller, ref, body, predicting=True)
    return answer({**identity, "results": outcome.results(), "warnings": outcome.new.warnings})


@router.post("/transform", response_model=answers.Scores, openapi_extra=_BODY)
def transform(service: Service, caller: Anyone, ref: Reference, body: JsonOrForm) -> Response:
    """The model's score tables for new samples."""
    identity, outcome = _apply(service, caller, ref, body, predicting=False)
    tables, warnings = outcome.score_tables()
    documents = {name: split(table) for name, table in tables.items()}
    return answer({**identity, "tables": documents, "warnings": warnings})


def _apply(
    service: Resources, caller: Caller, ref: str, body: bytes | Form, predicting: bool
) -> tuple[dict[str, Any], Outcome]:
    sent = parse(SamplesIn, body) if isinstance(body, bytes) else SamplesIn(blocks={})
    frames: Mapping[str, Frame] = {}
    with service.store.read() as connection:
        key = models.resolve(connection, caller.project, ref)
        predictor = service.predictors.get(connection, key.id)
        sources = {i.source for i in predictor.inputs} if predicting else predictor.sources
        if sent.dataset_id is not None:
            stored = Frames(connection, caller.project, sent.dataset_id)
            frames = {name: stored[name] for name in stored if name in sources}
    # Blocks that the model has no use for are not even read.
    readings = {b: read_table(b, t) for b, t in (sent.blocks or {}).items() if b in sources}
    if isinstance(body, Form):
        body.check("options")
        needed = {b: options for b, options in body.options().items() if b in sources}
        readings = {b: read_files(b, body.files[b], options) for b, options in needed.items()}
    frames = frames or {block: reading.frame for block, reading in readings.items()}
    outcome = predictor.apply(frames, predicting)
    outcome.new.warnings += [w for reading in readings.values() for w in reading.warnings]
    return {"model_id": key.id, "model_version": key.version}, outcome
