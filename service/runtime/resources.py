"""What an API process holds while it runs, and the chores that it does meanwhile."""

import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from service.monitoring import watcher
from service.queue.chores import Chore
from service.queue.publisher import Publisher
from service.readers.budget import Budget
from service.runtime.cache import PredictorCache
from service.runtime.callbacks import Courier
from service.runtime.metrics import Metrics
from service.runtime.recorder import Recorder
from service.settings import Settings
from service.store import idempotency, pieces, prediction_log, sqlite_file
from service.store.database import OUTAGES, Store


@dataclass(frozen=True)
class Resources:
    settings: Settings
    store: Store
    publisher: Publisher
    predictors: PredictorCache
    recorder: Recorder
    metrics: Metrics
    stopping: threading.Event

    def budget(self) -> Budget:
        """What one request's blocks may come to."""
        return Budget(self.settings.max_cells, self.settings.max_unpacked_mb << 20)


@contextmanager
def open_resources(settings: Settings, stopping: threading.Event) -> Iterator[Resources]:
    with (
        closing(Store(settings.database_url)) as store,
        closing(Publisher(settings)) as publisher,
        threadpool_limits(settings.blas_threads),
    ):

        def forget_old() -> None:
            with store.write() as connection:
                idempotency.forget_old(connection)
                if settings.prediction_log_days:
                    prediction_log.forget_old(connection, settings.prediction_log_days)
                    watcher.forget_old(connection, settings.prediction_log_days)

        recorder, cache = Recorder(store), PredictorCache(settings.model_cache_mb)
        chores = []
        if store.is_sqlite:  # first, as it only reaches connections that are made later
            chores.append(Chore("Keeping the file", 1.0, sqlite_file.take_over_checkpoints(store)))
        chores += [
            Chore("The sweeper", 1.0, lambda: pieces.requeue_expired(store)),
            Chore("Sending callbacks", 0.25, Courier(store, settings).send_due),
            Chore("Logging predictions", 0.25, recorder.flush),
            Chore("Tidying", 600, forget_old),
        ]
        try:
            yield Resources(settings, store, publisher, cache, recorder, Metrics(), stopping)
        finally:
            for chore in chores:
                chore.stop()
            with suppress(*OUTAGES):
                recorder.flush()
