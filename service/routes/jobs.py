"""Watching and cancelling jobs, and fetching their results."""

import asyncio
import time
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from starlette.concurrency import run_in_threadpool

from service.routes.answers import TABLE_RESPONSES, Format, answer, answer_table
from service.routes.context import Anyone, Modeller, Paging, Service
from service.schemas import answers
from service.store import jobs, paging, results, schema, tables

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

LONGEST_WAIT = 60
Wait = Annotated[
    float,
    Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the job to end, 60 at most."),
]


@router.get("", response_model=answers.Page[answers.Job])
def list_jobs(
    service: Service, caller: Anyone, window: Paging, status: answers.Status | None = None
) -> Response:
    only = [] if status is None else [schema.jobs.c.status == status]
    with service.store.read() as connection:
        return answer(
            paging.page(connection, schema.jobs, caller.project, window, jobs.view, *only)
        )


@router.get("/{id}", response_model=answers.Job)
async def get_job(service: Service, caller: Anyone, id: str, wait: Wait = 0) -> Response:
    def look() -> dict[str, Any]:
        with service.store.read() as connection:
            return jobs.get(connection, caller.project, id)

    # Between looks, a waiting client holds neither a thread nor a connection.
    start = time.monotonic()
    while (job := await run_in_threadpool(look))["status"] in jobs.UNFINISHED:
        waited = time.monotonic() - start
        left = min(wait, LONGEST_WAIT) - waited
        if left <= 0 or service.stopping.is_set():
            break
        await asyncio.sleep(min(0.01 + waited / 50, 0.5, left))
    return answer(job)


@router.get("/{id}/result", response_model=dict[str, Any])
def get_job_result(service: Service, caller: Anyone, id: str) -> Response:
    """409 until the job has succeeded. A fit's result is its model."""
    with service.store.read() as connection:
        return answer(results.load(connection, caller.project, id)[1])


@router.get("/{id}/tables/{name:path}", response_model=answers.Table, responses=TABLE_RESPONSES)
def get_job_table(
    service: Service, caller: Anyone, id: str, name: str, format: Format = "json"
) -> Response:
    """One of the result's `tables`."""
    with service.store.read() as connection:
        owner, result = results.load(connection, caller.project, id)
        table = tables.load(connection, owner, result["tables"], name)
    return answer_table(table, format)


@router.post("/{id}/cancel", response_model=answers.Job)
def cancel_job(service: Service, caller: Modeller, id: str) -> Response:
    """Takes effect at once. 409 if the job has already succeeded or failed."""
    with service.store.write() as connection:
        return answer(jobs.cancel(connection, caller, id))
