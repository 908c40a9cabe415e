"""Logging predictions in batches, so that none waits for the disk."""

import logging
import threading
from collections import deque
from collections.abc import Sequence

from service.store import prediction_log
from service.store.database import Store
from service.store.prediction_log import BATCH

log = logging.getLogger(__name__)

MOST_PENDING = 200_000


class Recorder:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._pending: deque[prediction_log.Entry] = deque()
        self._flushing = threading.Lock()

    def add(self, entries: Sequence[prediction_log.Entry]) -> None:
        if len(self._pending) < MOST_PENDING:
            self._pending.extend(entries)
        else:
            log.error("%d predictions are not logged, for the store takes no writes.", len(entries))

    def flush(self) -> None:
        """What cannot be written now is kept for the next time."""
        with self._flushing:
            while batch := [self._pending[i] for i in range(min(len(self._pending), BATCH))]:
                with self._store.write() as connection:
                    prediction_log.add(connection, batch)
                for _ in batch:
                    self._pending.popleft()
