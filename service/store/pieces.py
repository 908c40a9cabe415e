"""Claims and leases on the pieces of jobs. Every write is conditional on the attempt."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, and_, case, func, select, update

from service.store import jobs as job_store
from service.store.caller import Caller
from service.store.database import Now, Store, update_row
from service.store.jobs import FIRST_REMINDER_SECONDS, Lane
from service.store.schema import jobs, pieces, projects

MOST_LOSSES = 3
LONGEST_REMINDER_SECONDS = 15.0


@dataclass(frozen=True)
class Loss:
    """How an attempt came to nothing: the job's error, if that goes on happening."""

    code: str
    detail: str


WORKER_LOST = Loss(
    "worker_lost",
    f"The job's worker died {MOST_LOSSES} times while running it, most likely for lack of "
    "memory. Give the workers more, or make the job smaller.",
)
HUNG_UP = Loss(
    "store_hung_up",
    f"The database hung up on this job {MOST_LOSSES} times while it went on answering others, "
    "most likely because the result is too large for it. Make the job smaller.",
)


class Superseded(Exception):
    """The job was cancelled or has failed, or another attempt now holds the piece."""


@dataclass(frozen=True)
class Claim:
    job_id: str
    number: int
    attempt: int
    lane: Lane
    kind: str
    request: dict[str, Any]
    parts: int
    caller: Caller
    model_id: str | None
    units: range  # this piece's share of the job's steps
    seconds: float  # of work that the job has had

    @property
    def held(self) -> ColumnElement[bool]:
        this = _piece(self.job_id, self.number)
        return and_(this, pieces.c.attempt == self.attempt, pieces.c.status == "running")


def _piece(job_id: str, number: int) -> ColumnElement[bool]:
    return and_(pieces.c.job_id == job_id, pieces.c.number == number)


def claim(store: Store, lane: Lane, worker: str, lease: float) -> Claim | None:
    """Take the next piece in a lane. Projects take turns, and so do the jobs within one."""
    next_piece = (
        select(pieces.c.job_id, pieces.c.number)
        .join(jobs)
        .join(projects, projects.c.name == jobs.c.project)
        .where(pieces.c.status == "queued", pieces.c.lane == lane)
        .order_by(projects.c.turn, jobs.c.turn, jobs.c.serial, pieces.c.number)
        .limit(1)
    )
    while True:
        with store.read() as connection:
            found = connection.execute(next_piece).first()
        if found is None:
            return None
        with store.write() as connection:
            job_store.lock(connection, found.job_id)
            take = (
                update(pieces)
                .where(pieces.c.status == "queued")
                .values(status="running", attempt=pieces.c.attempt + 1, worker=worker)
                .values(due=Now() + lease)
            )
            if piece := update_row(connection, take, _piece(*found)):
                return _start(connection, piece)


def _start(connection: Connection, piece: Row[*tuple[Any, ...]]) -> Claim:
    id, number, attempt, lane = piece.job_id, piece.number, piece.attempt, piece.lane
    start = (
        update(jobs)
        .values(status="running", started_at=func.coalesce(jobs.c.started_at, Now()), turn=Now())
        .values(attempts=_larger(jobs.c.attempts, attempt))
    )
    job = update_row(connection, start, jobs.c.id == id)
    assert job is not None
    connection.execute(update(projects).where(projects.c.name == job.project).values(turn=Now()))
    caller = Caller(job.project, job.actor)
    own = (job.kind, job.request, job.parts, caller, job.model_id)
    units = range(piece.first, piece.first + piece.total)
    return Claim(id, number, attempt, lane, *own, units, job.seconds)


def _larger(column: ColumnElement[int], value: int) -> ColumnElement[int]:
    return case((column < value, value), else_=column)


def _change(connection: Connection, claim: Claim, **values: Any) -> None:
    job_store.lock(connection, claim.job_id)
    if connection.execute(update(pieces).where(claim.held).values(**values)).rowcount != 1:
        raise Superseded
    sums = select(func.sum(pieces.c.done), func.sum(pieces.c.total))
    done, total = connection.execute(sums.where(pieces.c.job_id == claim.job_id)).one()
    connection.execute(
        update(jobs).where(jobs.c.id == claim.job_id).values(done=int(done), total=int(total))
    )


def renew(connection: Connection, claim: Claim, lease: float, done: int, total: int) -> None:
    """Extend the lease and note the progress, which never runs backwards after a retry."""
    done_now, total_now = _larger(pieces.c.done, done), _larger(pieces.c.total, max(done, total))
    _change(connection, claim, due=Now() + lease, done=done_now, total=total_now)


def complete(connection: Connection, claim: Claim, seconds: float = 0) -> bool:
    """Mark the piece as done, and say whether that has released the concluding one."""
    _change(connection, claim, status="done", done=pieces.c.total)
    spent = update(jobs).where(jobs.c.id == claim.job_id).values(seconds=jobs.c.seconds + seconds)
    connection.execute(spent)
    of_job = pieces.c.job_id == claim.job_id
    busy = select(pieces.c.number).where(of_job, pieces.c.status.in_(job_store.UNFINISHED))
    if connection.execute(busy.limit(1)).first():
        return False
    released = update(pieces).where(of_job, pieces.c.status == "waiting")
    due = Now() + FIRST_REMINDER_SECONDS
    return connection.execute(released.values(status="queued", due=due)).rowcount > 0


def fail(connection: Connection, claim: Claim, code: str, detail: str) -> None:
    _change(connection, claim, status="done")
    job_store.end(connection, claim.job_id, "failed", error={"code": code, "detail": detail})


def requeue(store: Store, which: ColumnElement[bool], loss: Loss | None) -> int:
    """Put running pieces back in the queue. A `loss` is held against them."""
    running = and_(pieces.c.status == "running", which)
    with store.read() as connection:
        found = connection.execute(select(pieces.c.job_id, pieces.c.number).where(running)).all()
    losses = pieces.c.losses + int(loss is not None)
    back = update(pieces).where(running).values(status="queued", losses=losses, due=0, reminders=0)
    for job_id, number in found:
        with store.write() as connection:
            job_store.lock(connection, job_id)
            piece = update_row(connection, back, _piece(job_id, number))
            if piece and loss and piece.losses >= MOST_LOSSES:
                job_store.end(connection, job_id, "failed", error=asdict(loss))
            elif piece:
                _queue_job_unless_running(connection, job_id)
    return len(found)


def _queue_job_unless_running(connection: Connection, job_id: str) -> None:
    others = select(pieces.c.number).where(pieces.c.job_id == job_id, pieces.c.status == "running")
    if not connection.execute(others.limit(1)).first():
        connection.execute(update(jobs).where(jobs.c.id == job_id).values(status="queued"))


def requeue_expired(store: Store) -> int:
    return requeue(store, pieces.c.due < Now(), WORKER_LOST)


def requeue_from(store: Store, worker: str, lost: bool) -> int:
    return requeue(store, pieces.c.worker == worker, WORKER_LOST if lost else None)


def overdue(store: Store, lanes: Sequence[Lane], most: int = 50) -> list[Lane]:
    """The lane of each queued piece whose message may be lost. Each then waits twice as long."""
    late = and_(pieces.c.status == "queued", pieces.c.lane.in_(lanes), pieces.c.due < Now())
    with store.read() as connection:
        found = connection.execute(select(pieces).where(late).limit(most)).all()
    reminders: list[Lane] = []
    for piece in found:
        pause = min(FIRST_REMINDER_SECONDS * 2 ** min(piece.reminders, 9), LONGEST_REMINDER_SECONDS)
        postpone = update(pieces).where(_piece(piece.job_id, piece.number), late)
        with store.write() as connection:
            postponed = postpone.values(due=Now() + pause, reminders=piece.reminders + 1)
            reminders += [piece.lane] * connection.execute(postponed).rowcount
    return reminders
