"""Jobs as clients see them. `pieces` is the workers' side.

Whoever changes a job or its pieces locks the job's row first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, RowMapping, case, delete, exc, func, insert, select, update

from algorithms.base.errors import quote
from service.errors import Conflict, NotFound, TooMany
from service.store import audit, bundles, paging
from service.store import projects as project_store
from service.store.caller import Caller
from service.store.database import Now, new_id, timestamp
from service.store.schema import jobs, pieces, projects

Lane = Literal["short", "long"]
UNFINISHED = ("queued", "running")
FIRST_REMINDER_SECONDS = 2.0
MAKE_MODELS = ("fit", "transfer")


@dataclass(frozen=True)
class Work:
    """A job to be. `parts` has the steps of each piece that runs before the concluding one."""

    kind: str
    request: dict[str, Any]
    lane: Lane
    dataset_id: str | None = None
    model_id: str | None = None
    parts: Sequence[int] = ()
    concluding_steps: int = 1
    callback_url: str | None = None


def view(row: RowMapping) -> dict[str, Any]:
    # Until a transfer has made its model, the row has the one that it starts from.
    unmade = row["kind"] in MAKE_MODELS and row["status"] != "succeeded"
    return {
        **{key: row[key] for key in ("id", "kind", "status", "error", "attempts")},
        "model_id": None if unmade else row["model_id"],
        "model_name": row["request"].get("name") if row["kind"] in MAKE_MODELS else None,
        "dataset_id": row["request"].get("dataset_id"),
        "progress": {"done": row["done"], "total": row["total"]},
        **{key: timestamp(row[key]) for key in ("created_at", "started_at", "finished_at")},
        "callback": callback_view(row, announced=row["finished_at"] is not None),
    }


def callback_view(row: RowMapping, announced: bool) -> dict[str, Any] | None:
    """Of a job or an alarm. It is `announced` once there is something to tell."""
    if row["callback_url"] is None:
        return None
    pending = not announced or row["callback_due"] is not None
    status = "pending" if pending else "failed" if row["callback_error"] else "delivered"
    return {"status": status, "attempts": row["callback_attempts"], "error": row["callback_error"]}


def get(connection: Connection, project: str, id: str) -> dict[str, Any]:
    return view(paging.find(connection, jobs, project, id))


def check_room(connection: Connection, project: str, most: int) -> None:
    unfinished = select(func.count()).where(
        jobs.c.project == project, jobs.c.status.in_(UNFINISHED)
    )
    if connection.execute(unfinished).scalar_one() >= most:
        raise TooMany(
            f"The project has {most} unfinished jobs, which is the limit "
            "(BLOCKPLS_MAX_UNFINISHED_JOBS). Let some end, or cancel them.",
            code="too_many_jobs",
            headers={"Retry-After": "10"},
        )


def add(connection: Connection, caller: Caller, work: Work, most: int = 10**9) -> dict[str, Any]:
    id, steps = new_id("job"), [*work.parts, work.concluding_steps]
    project_store.ensure(connection, caller.project)
    connection.execute(
        select(projects.c.name).where(projects.c.name == caller.project).with_for_update()
    )
    check_room(connection, caller.project, most)
    job = insert(jobs).values(
        id=id,
        project=caller.project,
        actor=caller.actor,
        kind=work.kind,
        status="queued",
        request=work.request,
        model_id=work.model_id,
        held_dataset=work.dataset_id,
        held_model=work.model_id,
        parts=len(work.parts),
        done=0,
        total=sum(steps),
        attempts=0,
        seconds=0,
        callback_url=work.callback_url,
        callback_attempts=0,
        turn=Now(),
        created_at=Now(),
    )
    try:
        connection.execute(job)
    except exc.IntegrityError:
        raise NotFound("The job's dataset or model has just been deleted.") from None
    fresh = insert(pieces).values(
        job_id=id,
        lane=work.lane,
        attempt=0,
        losses=0,
        reminders=0,
        done=0,
        due=Now() + FIRST_REMINDER_SECONDS,
    )
    last = len(work.parts)
    rows = [
        {
            "number": n,
            "first": sum(steps[:n]),
            "total": total,
            "status": "waiting" if n == last > 0 else "queued",
        }
        for n, total in enumerate(steps)
    ]
    connection.execute(fresh, rows)
    return get(connection, caller.project, id)


def lock(connection: Connection, id: str) -> str:
    """Lock the job until the transaction ends, and return its status."""
    query = select(jobs.c.status).where(jobs.c.id == id).with_for_update()
    return str(connection.execute(query).scalar_one())


def end(connection: Connection, id: str, status: str, **values: Any) -> None:
    """End a locked job. Its pieces go, so no attempt can write to it again."""
    connection.execute(delete(pieces).where(pieces.c.job_id == id))
    bundles.discard(connection, id, "part/")
    connection.execute(
        update(jobs)
        .where(jobs.c.id == id)
        .values(status=status, finished_at=Now(), held_dataset=None, held_model=None, **values)
        .values(callback_due=case((jobs.c.callback_url.is_not(None), Now())))
    )


def cancel(connection: Connection, caller: Caller, id: str) -> dict[str, Any]:
    project = caller.project
    get(connection, project, id)
    status = lock(connection, id)
    if status in UNFINISHED:
        end(connection, id, "cancelled")
        audit.record(connection, caller, "job.cancelled", id)
    elif status != "cancelled":
        raise Conflict(f"Job {quote(id)} has already {status}.", code="job_finished")
    return get(connection, project, id)


def succeeded(connection: Connection, project: str, id: str) -> dict[str, Any]:
    job = get(connection, project, id)
    if job["status"] != "succeeded":
        reason = f": {job['error']['detail']}" if job["error"] else "."
        raise Conflict(
            f"Job {quote(id)} has no result, for its status is {job['status']}{reason}",
            code="job_not_succeeded",
        )
    return job
