"""One attempt at one piece, as the code that computes it sees it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from algorithms.progress import Progress
from service.store.database import Store
from service.store.pieces import Claim, Superseded


class Attempt(Progress):
    """Its progress is published by the heartbeat, which also tells it when to stop."""

    def __init__(self, store: Store, claim: Claim) -> None:
        super().__init__()
        self.store, self.claim = store, claim
        self.started = time.monotonic()
        self.superseded_at: float | None = None

    def changed(self) -> None:
        if self.superseded_at is not None:
            raise Superseded


# Saves a job's result in the transaction that ends the job, and returns columns to set on it.
Conclusion = Callable[[Connection], dict[str, Any]]


@dataclass(frozen=True)
class Kind:
    """A kind of job. `part`, if the job is split, returns an object for `conclude` to load."""

    conclude: Callable[[Attempt], Conclusion]
    part: Callable[[Attempt], object] | None = None
