"""A pool process: it runs one piece at a time, and keeps its lease while it does."""

import logging
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from threadpoolctl import threadpool_limits

from algorithms.base import threads
from algorithms.base.errors import InputError
from service.errors import Problem
from service.monitoring.watcher import Watcher
from service.queue.chores import Chore
from service.queue.publisher import Publisher
from service.runtime import logs
from service.settings import Settings
from service.store import bundles, jobs, pieces, workers
from service.store.database import OUTAGES, Store
from service.store.jobs import Lane
from service.store.pieces import Claim, Loss, Superseded
from worker.attempt import Attempt
from worker.kinds import KINDS
from worker.kinds.common import RECENT

log = logging.getLogger(__name__)

HEARTBEAT_SECONDS = 0.25
SWEEP_SECONDS = 0.5
MONITORING_SECONDS = 2.0
# Work that has been told to stop, and is still inside one long step after this, is killed.
GRACE_SECONDS = 3.0


class Runner:
    def __init__(self, settings: Settings, worker_id: str, lanes: Sequence[Lane]) -> None:
        self._settings, self._id, self._lanes = settings, worker_id, lanes
        self._store, self._publisher = Store(settings.database_url), Publisher(settings)
        self._attempt: Attempt | None = None
        self._idle_since: float | None = 0.0
        self._interrupted: list[tuple[Claim, Loss | None]] = []
        self._parent = os.getppid()
        threadpool_limits(settings.blas_threads)
        threads.use(settings.job_threads if settings.blas_threads == 1 else None)
        Chore("The heartbeat", HEARTBEAT_SECONDS, self._heartbeat)
        Chore("The sign of life", workers.BEAT_SECONDS, self._announce)
        Chore("The sweeper", SWEEP_SECONDS, self._sweep)
        if "long" not in lanes:  # one process of each worker; in the API it would slow predictions
            Chore("Monitoring", MONITORING_SECONDS, Watcher(self._store).look)

    def run_next(self, lane: Lane) -> None:
        claim = None
        try:
            claim = self._claim(lane)
            if claim is not None:
                self._idle_since = None
                self._attempt = Attempt(self._store, claim, self._settings)
                logs.job_id.set(claim.job_id)
                self._run(self._attempt)
            elif lane == "long":
                self._note_serving()
        except Superseded:
            log.info("Stopped: the job has ended, or another attempt has taken over.")
        except OUTAGES as error:
            log.warning("The store is away, so the piece goes back to the queue: %s", error)
            self._interrupted += [(claim, self._loss(error))] if claim else []
        finally:
            if claim is not None:
                self._attempt, self._idle_since = None, time.monotonic()
            logs.job_id.set(None)

    def _claim(self, lane: Lane) -> Claim | None:
        """A message for any job is good for a short one too, so it proves both lanes."""
        take = partial(
            pieces.claim, self._store, worker=self._id, lease=self._settings.lease_seconds
        )
        return take(lane) or (take("short") if lane == "long" else None)

    def _loss(self, error: Exception) -> Loss | None:
        """A store that hangs up and answers again at once was not away: it refused this piece."""
        if getattr(error, "connection_invalidated", False):
            with suppress(*OUTAGES), self._store.write():
                return pieces.HUNG_UP
        return None

    def _run(self, attempt: Attempt) -> None:
        claim = attempt.claim
        try:
            attempt.check_time()
            self._compute(attempt)
            fields = {"kind": claim.kind, "piece": claim.number, "attempt": claim.attempt}
            seconds = round(attempt.seconds, 3)
            log.info("Piece done.", extra={"fields": {**fields, "seconds": seconds}})
            return
        except (Superseded, *OUTAGES):
            raise
        except InputError as error:
            code, detail = "invalid_input", str(error)
        except Problem as error:
            code, detail = error.code, error.detail
        except MemoryError:
            code, detail = "out_of_memory", "The worker ran out of memory. Make the job smaller."
        except Exception:
            log.exception("The job failed unexpectedly.")
            code, detail = (
                "internal_error",
                "The job failed unexpectedly. The worker's log says why.",
            )
        with self._store.write() as connection:
            pieces.fail(connection, claim, code, detail)

    def _compute(self, attempt: Attempt) -> None:
        claim, kind = attempt.claim, KINDS[attempt.claim.kind]
        if kind.part is not None and claim.number < claim.parts:
            part = kind.part(attempt)
            with self._store.write() as connection:
                released = pieces.complete(connection, claim, attempt.seconds)
                bundles.save(connection, claim.job_id, [(f"part/{claim.number}", part)])
            self._publisher.publish(claim.lane, int(released))
        else:
            save = kind.conclude(attempt)
            with self._store.write() as connection:
                pieces.renew(connection, claim, 0, attempt.done, attempt.total)
                pieces.complete(connection, claim, attempt.seconds)
                jobs.end(connection, claim.job_id, "succeeded", **save(connection))

    def _heartbeat(self) -> None:
        if os.getppid() != self._parent:
            os._exit(1)
        attempt, now = self._attempt, time.monotonic()
        if attempt is None or now - attempt.started < HEARTBEAT_SECONDS:
            return
        if attempt.superseded_at is not None:
            if now - attempt.superseded_at > GRACE_SECONDS and attempt is self._attempt:
                os._exit(1)  # Celery starts another process
            return
        try:
            with self._store.write() as connection:
                lease = self._settings.lease_seconds
                pieces.renew(connection, attempt.claim, lease, attempt.done, attempt.total)
                try:
                    attempt.check_time()
                except Problem as error:
                    pieces.fail(connection, attempt.claim, error.code, error.detail)
        except Superseded:
            attempt.superseded_at = time.monotonic()

    def _announce(self) -> None:
        with self._store.write() as connection:
            workers.beat(connection, self._id, os.getpid())
        if "long" not in self._lanes:
            return
        if self._idle_since is None:
            self._note_serving()
        else:  # an idle worker proves the way from the broker to the store with an empty message
            self._publisher.publish_unless_waiting("long")

    def _note_serving(self) -> None:
        with self._store.write() as connection:
            workers.beat(connection, self._id, workers.SERVING)

    def _sweep(self) -> None:
        while self._interrupted:
            claim, loss = self._interrupted[0]
            pieces.requeue(self._store, claim.held, loss)
            self._interrupted.pop(0)
        pieces.requeue_expired(self._store)
        # Work that waits while this process is idle has lost its message. While all are busy,
        # nothing is sent again, so a long queue does not fill the broker with duplicates.
        idle_since = self._idle_since
        if idle_since is not None and time.monotonic() - idle_since > SWEEP_SECONDS:
            RECENT.clear()
            for lane in pieces.overdue(self._store, self._lanes):
                self._publisher.publish(lane)
