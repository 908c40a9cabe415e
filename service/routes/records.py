"""What a project can read of its own past, and of the service's state."""

from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Query, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from service.errors import NotFound
from service.routes.answers import answer
from service.routes.context import Admin, Anyone, Modeller, Paging, Service
from service.schemas import answers
from service.schemas.base import Name
from service.store import aliases, audit, models, paging, prediction_log, projects, schema

router = APIRouter(tags=["records"])
Filter = Annotated[Name | None, Query()]


@router.get("/v1/audit", response_model=answers.Page[answers.AuditEntry])
def list_audit_trail(service: Service, caller: Admin, window: Paging) -> Response:
    """Who created, promoted or deleted what, and when. Entries are never changed or removed."""
    with service.store.read() as connection:
        return answer(paging.page(connection, schema.audit, caller.project, window, audit.view))


@router.get("/v1/aliases", response_model=answers.Page[answers.Alias])
def list_aliases(service: Service, caller: Anyone) -> Response:
    """All the project's aliases, by name, on one page."""
    with service.store.read() as connection:
        return answer({"items": aliases.listing(connection, caller.project), "next": None})


@router.get("/v1/predictions", response_model=answers.Page[answers.LoggedPrediction])
def list_predictions(
    service: Service,
    caller: Modeller,
    window: Paging,
    model: Filter = None,
    sample: Filter = None,
    instrument: Filter = None,
) -> Response:
    """The log of predictions, for as long as the operator keeps it.

    `model` is an id, a name (all its versions), `name@3` or `name@alias`.
    """
    service.recorder.flush()
    with service.store.read() as connection:
        if model is not None and "@" in model:
            with suppress(NotFound):  # a filter that matches nothing is no error
                model = models.resolve(connection, caller.project, model).id
        return answer(
            prediction_log.page(connection, caller.project, window, model, sample, instrument)
        )


@router.get("/v1/callback-secret", response_model=answers.Secret)
def get_callback_secret(service: Service, caller: Modeller) -> Response:
    """What the project's callbacks are signed with."""
    with service.store.write() as connection:
        projects.ensure(connection, caller.project)
        secret = projects.callback_secret(connection, caller.project)
    return answer({"secret": secret}, headers={"Cache-Control": "no-store"})


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(service: Service, caller: Anyone) -> Response:
    """The project's queue, jobs and predictions, for Prometheus."""
    with service.store.read() as connection:
        text = service.metrics.text(connection, caller.project)
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
