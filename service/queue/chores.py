"""Work that repeats on a timer in a thread of its own, and needs no broker."""

import logging
import threading
from collections.abc import Callable

from service.store.database import OUTAGES

log = logging.getLogger(__name__)


class Chore:
    """Runs `action` now and then every `seconds`, whatever it raises."""

    def __init__(self, name: str, seconds: float, action: Callable[[], object]) -> None:
        self._seconds, self._action = seconds, action
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(timeout=2)

    def _repeat(self) -> None:
        failing = False
        while True:
            try:
                self._action()
                failing = False
            except Exception as error:
                if not failing:  # once for each outage
                    trace = not isinstance(error, OUTAGES)
                    log.warning("%s is held up: %s", self._thread.name, error, exc_info=trace)
                failing = True
            if self._stopping.wait(self._seconds):
                return
