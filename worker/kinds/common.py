"""What the kinds of job that have a result of their own share."""

import platform
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from typing import Any, TypeVar

from pydantic import BaseModel
from sqlalchemy import Connection

from algorithms.base.progress import Progress
from algorithms.base.table import Findings
from algorithms.validation.calibration import Calibration
from algorithms.validation.pieces import pieces_of
from service.planning.setups import Source
from service.store import bundles, results
from worker.attempt import Attempt, Conclusion

Request = TypeVar("Request", bound=BaseModel)
Setup = TypeVar("Setup")

# The last job's data and Gram matrices, for its next piece. The runner clears it when idle.
RECENT: dict[str, Any] = {}


def set_up(
    attempt: Attempt, schema: type[Request], build: Callable[[Source, Request], Setup]
) -> Setup:
    claim = attempt.claim
    setup: Setup | None = RECENT.get(claim.job_id)
    if setup is None:
        RECENT.clear()
        with attempt.store.read() as connection:
            source = Source(connection, claim.caller.project, claim.model_id)
            setup = RECENT[claim.job_id] = build(source, schema.model_validate(claim.request))
    return setup


def parts(attempt: Attempt) -> list[Any]:
    """What the earlier pieces returned, in order."""
    id = attempt.claim.job_id
    with attempt.store.read() as connection:
        return [bundles.load(connection, id, f"part/{n}") for n in range(attempt.claim.parts)]


def draw_piece(attempt: Attempt, calibration: Calibration, fit: bool) -> list[Any]:
    """This attempt's part of a validation that is shared among workers."""
    calibration.check()
    pieces = pieces_of(calibration, fit)
    return [] if pieces is None else pieces.draw(pieces.within(attempt.claim.units), attempt)


def supply_pieces(attempt: Attempt, calibration: Calibration, fit: bool) -> Progress:
    """Give the calibration what any earlier pieces found, and return the progress of the rest."""
    if not attempt.claim.parts or (pieces := pieces_of(calibration, fit)) is None:
        return attempt
    return pieces.supply([unit for piece in parts(attempt) for unit in piece], attempt)


def saving(attempt: Attempt, findings: Findings) -> Conclusion:
    RECENT.clear()
    result = results.as_json(findings)

    def save(connection: Connection) -> dict[str, Any]:
        results.save(connection, attempt.claim.job_id, result, findings.tables)
        return {}

    return save


@cache
def software() -> dict[str, str]:
    """The versions that a new model records."""
    versions = {name: version(name) for name in ("blockpls", "numpy", "scipy")}
    return {**versions, "python": platform.python_version()}
