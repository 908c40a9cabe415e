"""Telling workers that there is work, without ever making a request wait for the broker."""

import logging
import threading
from contextlib import suppress
from queue import Empty, SimpleQueue
from tempfile import TemporaryFile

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
        self._refusing = False
        self._thread = threading.Thread(target=self._send_all, name="publisher", daemon=True)
        self._thread.start()

    def publish(self, lane: Lane, count: int = 1) -> None:
        for _ in range(count):
            self._pending.put(lane)

    def publish_unless_waiting(self, lane: Lane) -> None:
        """Adds nothing to a queue that no worker empties."""
        name = queue_name(self._settings, lane)
        with suppress(Exception), self._celery.connection_for_write() as connection:
            if not connection.default_channel.queue_declare(name).message_count:
                self.publish(lane)

    def reachable(self) -> bool:
        """Whether the broker takes a write. A Redis that is full, or a replica, answers a ping."""
        try:
            self._try_writing()
        except Exception as error:
            if not self._refusing:
                log.warning("The broker takes no messages: %s", error)
            self._refusing = True
        else:
            self._refusing = False
        return not self._refusing

    def _try_writing(self) -> None:
        if folder := queue_folder(self._settings):
            with TemporaryFile(dir=folder, buffering=0) as file:
                file.write(b"probe")
            return
        key = f"{self._settings.queue_prefix}-probe"
        with self._celery.connection_for_write() as connection:
            connection.default_channel.client.pipeline().lpush(key, "").delete(key).execute()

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
