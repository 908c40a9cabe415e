"""From a model to its next version: a larger dataset, the same spec, and a fair comparison."""

from collections.abc import Callable
from typing import Any

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from algorithms.base.errors import InputError, quote, quote_list, repeated
from service.assembly.combining import combine, join
from service.frame import Frame
from service.monitoring import references
from service.monitoring.yardstick import yardstick
from service.planning import recalibration
from service.readers.reading import Reading
from service.routes.bodies import Json, parse
from service.routes.creating import Creating, Creation
from service.routes.datasets import saving
from service.routes.models import Reference
from service.routes.openapi import takes
from service.schemas import answers
from service.schemas.recalibration import CombinationIn, ModelComparisonIn, RecalibrationIn
from service.store import models
from service.store.datasets import Frames

router = APIRouter(prefix="/v1", tags=["recalibration"])


@router.post(
    "/dataset-combinations",
    status_code=201,
    response_model=answers.Dataset,
    openapi_extra=takes(CombinationIn),
)
def combine_datasets(creation: Creating, body: Json) -> Response:
    """A new dataset from stored ones, by adding samples or blocks."""
    request, service = parse(CombinationIn, body), creation.service

    def prepare() -> Callable[[Connection], dict[str, Any]]:
        if twice := repeated(request.dataset_ids):
            raise InputError(f"{quote_list(twice)} is listed twice.", "dataset_ids")
        with service.store.read() as connection:
            parts = {
                id: Frames(connection, creation.caller.project, id) for id in request.dataset_ids
            }
            frames, warnings = combine(
                parts, request.variables, request.duplicates, service.budget()
            )
        origins = {name: [id for id in parts if name in parts[id]] for name in frames}
        if request.references_of is not None:
            name, origin = _add_references(creation, request.references_of, frames, request)
            origins.setdefault(name, []).append(origin)
        readings = {name: Reading(frames[name], {"made_from": origins[name]}) for name in frames}
        return saving(creation.caller, request.name, readings, warnings)

    return creation.once(request.document, prepare, 201, "datasets")


def _add_references(
    creation: Creation, ref: str, frames: dict[str, Frame], request: CombinationIn
) -> tuple[str, str]:
    """The block that they have joined, and the model's id."""
    service = creation.service
    samples = [s for frame in frames.values() if frame.has_ids for s in frame.samples]
    with service.store.read() as connection:
        id = models.resolve(connection, creation.caller.project, ref).id
    promised = yardstick(service.store, id)
    with service.store.read() as connection:
        found = references.frame_of(connection, promised, list(dict.fromkeys(samples)))
    if promised.response is None or not found.samples:
        raise InputError(
            f"Model {quote(ref)} has no reference value for any of these samples.", "references_of"
        )
    name = promised.response.source
    parts = {"the datasets": promised.response.named(frames[name])} if name in frames else {}
    parts["the model's references"] = found
    frames[name] = join(name, parts, "all", request.duplicates, service.budget())
    return name, id


@router.post(
    "/models/{ref}/recalibrations",
    status_code=202,
    response_model=answers.Job,
    openapi_extra=takes(RecalibrationIn),
)
def recalibrate(creation: Creating, ref: Reference, body: Json) -> Response:
    """Fit the model's spec on another dataset, as its next version. No alias moves."""
    return creation.job(recalibration.recalibration, parse(RecalibrationIn, body), ref)


@router.post(
    "/model-comparisons",
    status_code=202,
    response_model=answers.Job,
    openapi_extra=takes(ModelComparisonIn),
)
def compare_models(creation: Creating, body: Json) -> Response:
    """Stored models on the same samples, and whether the newest is really better."""
    return creation.job(recalibration.model_comparison, parse(ModelComparisonIn, body))
