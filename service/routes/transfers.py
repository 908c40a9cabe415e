"""Moving a model to another instrument."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from service.planning.work import Planner
from service.routes.answers import answer
from service.routes.bodies import Json, parse
from service.routes.context import Modeller, Service
from service.routes.creating import Creating
from service.routes.models import Reference
from service.routes.openapi import takes
from service.schemas import answers
from service.schemas.transfer import Standards, TransferIn
from service.store import models
from service.transfer import suggesting

router = APIRouter(prefix="/v1/models", tags=["transfer"])


@router.get("/{ref}/standards", response_model=Standards)
def suggest_standards(
    service: Service,
    caller: Modeller,
    ref: Reference,
    count: Annotated[int, Query(ge=3, le=200)] = 10,
) -> Response:
    """The training samples to measure on another instrument, by Kennard and Stone's rule."""
    with service.store.read() as connection:
        key = models.resolve(connection, caller.project, ref)
        summary = models.get(connection, caller.project, key.id)["summary"]
        tables = models.load_tables(connection, key.id, suggesting.TABLES)
    samples, warnings = suggesting.standards(summary, tables, count)
    return answer({**key.document(), "samples": samples, "warnings": warnings})


@router.post(
    "/{ref}/transfers", status_code=202, response_model=answers.Job, openapi_extra=takes(TransferIn)
)
def transfer_model(creation: Creating, ref: Reference, body: Json) -> Response:
    """A new model that takes another instrument's raw spectra, learned from a few standards."""
    return creation.job(Planner.transfer, parse(TransferIn, body), ref)
