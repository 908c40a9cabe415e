"""Accepting a job."""

from collections.abc import Callable

from fastapi import Response
from sqlalchemy import Connection

from service.caller import Caller
from service.routes.answers import answer
from service.routes.context import Resources
from service.store import jobs
from service.store.jobs import Work


def submit(service: Resources, caller: Caller, plan: Callable[[Connection], Work]) -> Response:
    """The job is accepted once its row is committed, whether or not the broker is there."""
    with service.store.read() as connection:
        work = plan(connection)
    with service.store.write() as connection:
        job = jobs.add(connection, caller, work)
    service.publisher.publish(work.lane, max(len(work.parts), 1))
    return answer(job, 202, {"Location": f"/v1/jobs/{job['id']}"})
