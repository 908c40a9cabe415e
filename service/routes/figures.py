"""Plots and reports."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from service.plots import catalogue
from service.plots.source import Source
from service.routes.context import Anyone, Service
from service.routes.models import Reference
from service.store import sources

router = APIRouter(prefix="/v1", tags=["figures"])

Picture = Literal["svg", "png"]
Format = Annotated[Picture, Query(alias="format")]
MEDIA_TYPES = {"svg": "image/svg+xml", "png": "image/png"}
PICTURES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The plot.",
        "content": {
            kind: {"schema": {"type": "string", "format": "binary"}}
            for kind in MEDIA_TYPES.values()
        },
    }
}
PAGE: dict[int | str, dict[str, Any]] = {
    200: {"description": "The report.", "content": {"text/html": {"schema": {"type": "string"}}}}
}
PICTURE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

# Plots are drawn one at a time. Here they queue without taking the threads that predictions need,
# and the second thread lets a plot pass a report.
_painters = ThreadPoolExecutor(2, thread_name_prefix="figures")


@router.get("/models/{ref}/plots/{name:path}", response_class=Response, responses=PICTURES)
async def get_model_plot(
    service: Service, caller: Anyone, ref: Reference, name: str, format: Format = "svg"
) -> Response:
    """One of the model's `plots`."""
    return await in_turn(
        lambda: _plot(sources.of_model(service.store, caller.project, ref), name, format)
    )


@router.get("/jobs/{id}/plots/{name:path}", response_class=Response, responses=PICTURES)
async def get_job_plot(
    service: Service, caller: Anyone, id: str, name: str, format: Format = "svg"
) -> Response:
    """One of the result's `plots`. 409 until the job has succeeded."""
    return await in_turn(
        lambda: _plot(sources.of_job(service.store, caller.project, id), name, format)
    )


@router.get("/models/{ref}/report", response_class=Response, responses=PAGE)
async def get_model_report(service: Service, caller: Anyone, ref: Reference) -> Response:
    """One HTML page that needs nothing else: the findings in words, then plots and tables."""
    return await in_turn(lambda: _report(sources.of_model(service.store, caller.project, ref)))


async def in_turn(work: Callable[[], Response]) -> Response:
    return await asyncio.wrap_future(_painters.submit(work))


def _plot(source: Source, name: str, format: Picture) -> Response:
    plot = catalogue.find(source.document, name)
    from service.plots.render import render  # Matplotlib would slow every start

    return picture(render(source, plot, format), format)


def picture(content: bytes, format: Picture) -> Response:
    return _guarded(content, MEDIA_TYPES[format], PICTURE_POLICY)


def _report(source: Source) -> Response:
    from service.report import page  # likewise

    policy = f"{page.POLICY}; frame-ancestors 'self'"
    return _guarded(page.write(source).encode(), "text/html", policy)


def _guarded(content: bytes, media_type: str, policy: str) -> Response:
    headers = {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff"}
    return Response(content, headers=headers, media_type=media_type)
