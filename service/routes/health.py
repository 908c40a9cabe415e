"""Whether the service is alive, and whether it is ready."""

from fastapi import APIRouter, Response

from service.errors import Unavailable
from service.routes.answers import answer
from service.routes.context import Service
from service.schemas import answers
from service.store import workers
from service.store.database import OUTAGES

router = APIRouter(tags=["health"])


@router.get("/healthz", response_model=answers.Health)
async def check_alive() -> Response:
    """The process lives."""
    return answer({"status": "ok"})


@router.get("/readyz", response_model=answers.Health)
def check_ready(service: Service) -> Response:
    """A job would run now, or in its turn. Otherwise 503, naming the part that is down."""
    checks = {"store": "ok", "broker": "ok" if service.publisher.reachable() else "down"}
    try:
        with service.store.read() as connection:
            # Without the broker no worker gets a message, and that is not the worker's fault.
            working = workers.any_serving if checks["broker"] == "ok" else workers.alive
            checks["worker"] = "ok" if working(connection) else "down"
    except OUTAGES:
        checks["store"] = "down"
    if down := [part for part, state in checks.items() if state != "ok"]:
        raise Unavailable(
            f"Not ready: no answer from the {' or the '.join(down)}.",
            code="not_ready",
            errors=[{"location": part, "message": "down"} for part in down],
        )
    return answer({"status": "ok", "checks": checks})
