"""One Celery worker, as the supervisor starts it: `python -m worker ID CONCURRENCY LANE...`."""

import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from typing import Any, cast

import psutil
from celery import signals
from celery.exceptions import SecurityWarning

from service.queue.broker import make_celery, queue_name
from service.settings import Settings
from service.store.jobs import Lane
from worker import process


def main(worker_id: str, concurrency: str, *names: str) -> None:
    settings, lanes = Settings(), cast("tuple[Lane, ...]", names)
    app = make_celery(settings)
    # Celery warns against root for fear of pickled messages, and these are JSON alone.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    # A spawned pool is stopped by killing it, so its semaphores are always left to their tracker.
    sys.warnoptions.append("ignore:semaphore_tracker")

    def leave_signals_to_the_supervisor(**_: Any) -> None:
        # Ctrl-C reaches the whole process group, and Celery would wait for its running tasks.
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    app.conf.update(imports=[process.__name__], blockpls_worker=worker_id, blockpls_lanes=lanes)
    signals.worker_ready.connect(leave_signals_to_the_supervisor, weak=False)
    threading.Thread(target=_end_with_input, daemon=True).start()
    app.Worker(
        hostname=worker_id,
        queues=[queue_name(settings, lane) for lane in lanes],
        concurrency=int(concurrency),
        pool_cls="prefork",
        quiet=True,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    ).start()


def _end_with_input() -> None:
    """The supervisor closes the pipe to stop this worker, and so does its death."""
    os.read(0, 1)
    pool = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "billiard.semaphore_tracker" not in " ".join(child.cmdline()):  # it ends by itself
                child.kill()
                pool.append(child)
    psutil.wait_procs(pool, timeout=0.3)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
