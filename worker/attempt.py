"""One attempt at one piece, as the code that computes it sees it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from algorithms.base.progress import Progress
from service.errors import Problem
from service.settings import Settings
from service.store.database import Store
from service.store.pieces import Claim, Superseded


class Attempt(Progress):
    """Its progress is published by the heartbeat, which also tells it when to stop."""

    def __init__(self, store: Store, claim: Claim, settings: Settings) -> None:
        super().__init__()
        self.store, self.claim, self.settings = store, claim, settings
        self.started = time.monotonic()
        self.superseded_at: float | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    def check_time(self) -> None:
        if self.claim.seconds + self.seconds > (limit := self.settings.max_job_seconds):
            raise Problem(
                f"The job took more than {limit:g} s of work (BLOCKPLS_MAX_JOB_SECONDS).",
                code="time_limit",
            )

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
