"""Which worker processes have been heard from lately."""

from sqlalchemy import ColumnElement, Connection, delete, func, select

from service.store.database import Now, upsert
from service.store.schema import workers

BEAT_SECONDS = 3.0
SILENCE_SECONDS = 10.0
# In place of a process: a worker for any job that has taken a message, or is at work.
SERVING = 0


def beat(connection: Connection, id: str, process: int) -> None:
    connection.execute(
        upsert(connection, workers)
        .values(id=id, process=process, seen_at=Now())
        .on_conflict_do_update(index_elements=["id", "process"], set_={"seen_at": Now()})
    )


def forget(connection: Connection, id: str) -> None:
    """Forget this worker, and any that has been silent for a day."""
    connection.execute(
        delete(workers).where((workers.c.id == id) | (workers.c.seen_at < Now() - 86_400))
    )


def alive(connection: Connection, host: str = "") -> int:
    which = workers.c.process != SERVING
    if host:
        which &= workers.c.id.endswith(f"@{host}", autoescape=True)
    return _count_recent(connection, which)


def any_serving(connection: Connection) -> bool:
    """Whether a job would be run. A worker can be alive and yet get no message."""
    return _count_recent(connection, workers.c.process == SERVING) > 0


def _count_recent(connection: Connection, which: ColumnElement[bool]) -> int:
    recent = workers.c.seen_at > Now() - SILENCE_SECONDS
    return int(connection.execute(select(func.count()).where(recent, which)).scalar_one())
