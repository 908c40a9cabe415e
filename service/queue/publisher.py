"""Telling workers that there is work, without ever making a request wait for the broker."""

import logging
import os
import threading
from queue import Empty, SimpleQueue

from service.queue.broker import TASK, make_celery, queue_folder, queue_name
from service.settings import Settings
from service.store.jobs import Lane

log = logging.getLogger(__name__)


class Publisher:
    """A message says only that a lane has one more piece. Losing or repeating one is harmless."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._celery = make_celery(settings)
        self._pending: SimpleQueue[Lane | None] = SimpleQueue()
        self._thread = threading.Thread(target=self._send_all, name="publisher", daemon=True)
        self._thread.start()

    def publish(self, lane: Lane, count: int = 1) -> None:
        for _ in range(count):
            self._pending.put(lane)

    def reachable(self) -> bool:
        if folder := queue_folder(self._settings):
            return os.access(folder, os.W_OK)
        try:
            with self._celery.connection_for_write() as connection:
                return bool(connection.default_channel.client.ping())
        except Exception:
            return False

    def close(self) -> None:
        self._pending.put(None)
        self._thread.join(timeout=2)
        self._celery.close()

    def _send_all(self) -> None:
        while lane := self._pending.get():
            try:
                self._celery.send_task(TASK, [lane], queue=queue_name(self._settings, lane))
            except Exception as error:
                log.warning("The broker took no message, so the sweeper will resend: %s", error)
                if not self._drop_backlog():
                    return

    def _drop_backlog(self) -> bool:
        """Whether to go on."""
        try:
            while self._pending.get_nowait():
                pass
        except Empty:
            return True
        return False
