"""Keeping a machine's Celery workers running, and stopping them without losing work."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

from service.settings import Settings
from service.store import pieces, workers
from service.store.database import OUTAGES, Store, new_id
from service.store.jobs import Lane

log = logging.getLogger(__name__)

# For glibc. One heap serves all threads, and keeps 64 MB of what is freed: faulting the pages in
# again took a quarter of each refit's time.
ALLOCATOR = {
    "MALLOC_ARENA_MAX": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}
# NumPy's wheels for macOS use Accelerate, whose threads only its variable can limit.
BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Supervisor:
    """Runs one Celery worker for all jobs, and one with a single process for short jobs alone."""

    def __init__(self, settings: Settings) -> None:
        self._store = Store(settings.database_url)
        self._workers = [
            _Worker(settings, self._store, ("short", "long"), settings.concurrency),
            _Worker(settings, self._store, ("short",), 1),
        ]

    def run(self, stopping: threading.Event) -> None:
        try:
            while True:
                for worker in self._workers:
                    worker.keep_running()
                if stopping.wait(0.2):
                    return
        finally:
            for worker in self._workers:
                worker.kill()
            for worker in self._workers:
                worker.hand_back(lost=False)
            self._store.close()


class _Worker:
    def __init__(
        self, settings: Settings, store: Store, lanes: tuple[Lane, ...], concurrency: int
    ) -> None:
        self._settings, self._store = settings, store
        self._arguments = [str(concurrency), *lanes]
        self._process: subprocess.Popen[bytes] | None = None
        self._id = ""
        self._not_before = 0.0

    def keep_running(self) -> None:
        if self._process is not None and self._process.poll() is not None:
            log.warning("A worker ended with status %s; starting another.", self._process.poll())
            self.kill()
            self.hand_back(lost=True)
        if self._process is None and time.monotonic() >= self._not_before:
            self._id = f"{new_id('worker')}@{socket.gethostname()}"
            self._not_before = time.monotonic() + 2
            # The worker ends when its standard input closes, so it cannot outlive this process.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "worker", self._id, *self._arguments],
                stdin=subprocess.PIPE,
                env=self._environment(),
            )

    def _environment(self) -> dict[str, str]:
        own = dict.fromkeys(BLAS_THREADS, str(self._settings.blas_threads))
        return {**ALLOCATOR, **os.environ, **self._settings.environment(), **own}

    def kill(self) -> None:
        """A piece commits all its work or none, so there is nothing to wind down."""
        if self._process is None:
            return
        pool = []
        if self._process.poll() is None:
            with suppress(psutil.Error):
                pool = psutil.Process(self._process.pid).children(recursive=True)
        # Without its input, the worker kills and reaps its own pool, and then exits.
        with suppress(subprocess.TimeoutExpired):
            self._process.communicate(timeout=0.5)
        self._process.kill()
        self._process.wait()
        for process in pool:
            with suppress(psutil.Error):
                process.kill()
        self._process = None

    def hand_back(self, lost: bool) -> None:
        try:
            pieces.requeue_from(self._store, self._id, lost)
            with self._store.write() as connection:
                workers.forget(connection, self._id)
        except OUTAGES:
            log.warning("The store is away. Running jobs will be requeued when their leases end.")
