"""One Celery worker, as the supervisor starts it: `python -m worker ID CONCURRENCY LANE...`."""

import os
import signal
import sys
import threading
import warnings
from contextlib import suppress
from functools import cache
from typing import Any, cast

import psutil
from celery import signals
from celery.exceptions import SecurityWarning

from service.queue.broker import TASK, make_celery, queue_name
from service.runtime import logs
from service.settings import Settings
from service.store.jobs import Lane
from worker.runner import Runner


def main(worker_id: str, concurrency: str, *names: str) -> None:
    settings, lanes = Settings(), cast("tuple[Lane, ...]", names)
    app = make_celery(settings)
    # Celery warns against root for fear of pickled messages, and these are JSON alone.
    warnings.filterwarnings("ignore", category=SecurityWarning)

    @cache
    def runner() -> Runner:
        """Made in each pool process, after the fork, with connections and threads of its own."""
        return Runner(settings, worker_id, lanes)

    def start_process(**_: Any) -> None:
        runner()

    def run_piece(lane: Lane) -> None:
        runner().run_next(lane)

    def leave_signals_to_the_supervisor(**_: Any) -> None:
        # Ctrl-C reaches the whole process group, and Celery would wait for its running tasks.
        signal.signal(signal.SIGINT, signal.SIG_IGN)

    app.task(name=TASK)(run_piece)
    signals.worker_process_init.connect(start_process, weak=False)
    signals.worker_ready.connect(leave_signals_to_the_supervisor, weak=False)
    signals.setup_logging.connect(lambda **_: logs.configure(), weak=False)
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
    pool = psutil.Process().children(recursive=True)
    for process in pool:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(pool, timeout=0.3)
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
