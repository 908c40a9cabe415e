"""Fitting, reading and deleting models."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Path, Query, Response

from service.planning.work import Planner
from service.routes.answers import TABLE_RESPONSES, Format, answer, answer_table
from service.routes.bodies import Json, parse
from service.routes.context import Admin, Anyone, Paging, Service
from service.routes.creating import Creating
from service.routes.openapi import takes
from service.schemas import answers
from service.schemas.base import Name
from service.schemas.spec import ModelSpec
from service.store import models, paging, schema, tables

router = APIRouter(prefix="/v1/models", tags=["models"])

Reference = Annotated[
    str,
    Path(description="An id, a name (its newest version), name@3 or name@alias.", examples=["fat"]),
]


@router.post("", status_code=202, response_model=answers.Job, openapi_extra=takes(ModelSpec))
def fit_model(creation: Creating, body: Json) -> Response:
    """Tune, validate and fit a model in a job. What can be foreseen to fail is a 422 at once."""
    return creation.job(Planner.fit, parse(ModelSpec, body))


@router.get("", response_model=answers.Page[answers.Model])
def list_models(
    service: Service, caller: Anyone, window: Paging, name: Annotated[Name | None, Query()] = None
) -> Response:
    """All models, or the versions of one name."""
    only = [] if name is None else [schema.models.c.name == name]
    with service.store.read() as connection:
        return answer(
            paging.page(
                connection,
                schema.models,
                caller.project,
                window,
                partial(models.view, connection),
                *only,
            )
        )


@router.get("/{ref}", response_model=answers.Model)
def get_model(service: Service, caller: Anyone, ref: Reference) -> Response:
    with service.store.read() as connection:
        return answer(models.get(connection, caller.project, ref))


@router.get("/{ref}/tables/{name:path}", response_model=answers.Table, responses=TABLE_RESPONSES)
def get_model_table(
    service: Service, caller: Anyone, ref: Reference, name: str, format: Format = "json"
) -> Response:
    """One of the model's `tables`."""
    with service.store.read() as connection:
        model = models.get(connection, caller.project, ref)
        table = tables.load(connection, model["id"], model["tables"], name)
    return answer_table(table, format)


@router.delete("/{ref}", status_code=204)
def delete_model(service: Service, caller: Admin, ref: Reference) -> None:
    """Deletes one version. Its number is never used again."""
    with service.store.write() as connection:
        models.remove(connection, caller, ref)
