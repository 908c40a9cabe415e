"""What Celery runs in each pool process.

Where a process is spawned and not forked, as on macOS, it has only the app's settings and the
modules that these name. So the task and the signals' handlers are registered on import.
"""

from functools import cache
from typing import Any

from celery import current_app, shared_task, signals

from service.queue.broker import TASK
from service.runtime import logs
from service.settings import Settings
from service.store.jobs import Lane
from worker.runner import Runner


@cache
def _runner() -> Runner:
    """One for each pool process, with connections and threads of its own."""
    return Runner(Settings(), current_app.conf.blockpls_worker, current_app.conf.blockpls_lanes)


def _run_piece(lane: Lane) -> None:
    _runner().run_next(lane)


def _start_process(**_: Any) -> None:
    _runner()


def _configure_logs(**_: Any) -> None:
    logs.configure()


shared_task(name=TASK)(_run_piece)
signals.worker_process_init.connect(_start_process)
signals.setup_logging.connect(_configure_logs)
