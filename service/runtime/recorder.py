"""Logging predictions in batches, so that none waits for the disk."""

import logging
import threading
from collections import deque
from collections.abc import Sequence

from algorithms.base.errors import quote
from service.store import prediction_log
from service.store.database import OUTAGES, Store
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
        """What an outage holds up is kept for the next time."""
        with self._flushing:
            while self._pending:
                self._write_first(min(len(self._pending), BATCH))

    def _write_first(self, count: int) -> None:
        """A batch that is refused is halved, until the entry at fault stands alone."""
        batch = [self._pending[i] for i in range(count)]
        try:
            with self._store.write() as connection:
                prediction_log.add(connection, batch)
        except OUTAGES:
            raise
        except Exception as error:
            if count > 1:
                self._write_first(count // 2)
                self._write_first(count - count // 2)
                return
            entry = batch[0]
            what = quote(entry["sample"]), entry["model_id"], getattr(error, "orig", error)
            log.error("The store refused to log the prediction of %s by %s: %s", *what)
        for _ in batch:
            self._pending.popleft()
