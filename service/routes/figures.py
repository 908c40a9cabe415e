"""Plots and reports."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response

from algorithms.base.errors import InputError
from service.errors import Forbidden
from service.plots import catalogue
from service.plots.source import Source
from service.plots.view import View
from service.routes.context import Anyone, Resources, Service
from service.routes.models import Reference
from service.schemas.base import Name
from service.schemas.figures import Drawing
from service.store import sources, views
from service.store.caller import Caller

router = APIRouter(prefix="/v1", tags=["figures"])

Picture = Literal["svg", "png", "pdf", "json"]
Format = Annotated[
    Picture, Query(alias="format", description="json has the SVG, and what its points stand for.")
]
MEDIA_TYPES = {
    "svg": "image/svg+xml",
    "png": "image/png",
    "pdf": "application/pdf",
    "json": "application/json",
}
PICTURES: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The plot.",
        "model": Drawing,
        "content": {
            kind: {"schema": {"type": "string", "format": "binary"}}
            for format, kind in MEDIA_TYPES.items()
            if format != "json"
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


@dataclass
class _Options:
    components: Annotated[
        str | None,
        Query(pattern=r"^[1-9][0-9]{0,5},[1-9][0-9]{0,5}$", description="A pair, such as 1,3."),
    ] = None
    colour: Annotated[
        Name | None, Query(description="A variable of the dataset, to colour the samples by.")
    ] = None
    colour_source: Annotated[
        Name | None, Query(description="Its block, if several have such a variable.")
    ] = None


Options = Annotated[_Options, Depends()]


@router.get("/models/{ref}/plots/{name:path}", response_class=Response, responses=PICTURES)
async def get_model_plot(
    service: Service,
    caller: Anyone,
    ref: Reference,
    name: str,
    options: Options,
    format: Format = "svg",
) -> Response:
    """One of the model's `plots`, or `contributions/{sample}`."""
    source = partial(sources.of_model, service.store, caller.project, ref)
    return await in_turn(lambda: _plot(service, caller, source(), name, options, format))


@router.get("/jobs/{id}/plots/{name:path}", response_class=Response, responses=PICTURES)
async def get_job_plot(
    service: Service, caller: Anyone, id: str, name: str, options: Options, format: Format = "svg"
) -> Response:
    """One of the result's `plots`. 409 until the job has succeeded."""
    source = partial(sources.of_job, service.store, caller.project, id)
    return await in_turn(lambda: _plot(service, caller, source(), name, options, format))


@router.get("/models/{ref}/report", response_class=Response, responses=PAGE)
async def get_model_report(service: Service, caller: Anyone, ref: Reference) -> Response:
    """One HTML page that needs nothing else: the findings in words, then plots and tables."""
    return await in_turn(lambda: _report(sources.of_model(service.store, caller.project, ref)))


async def in_turn(work: Callable[[], Response]) -> Response:
    return await asyncio.wrap_future(_painters.submit(work))


def _plot(
    service: Resources,
    caller: Caller,
    source: Source,
    name: str,
    options: _Options,
    format: Picture,
) -> Response:
    plot, colouring = catalogue.find(source.document, name), None
    if options.colour is not None or plot.kind == "contributions":
        if not caller.may_act_as("modeller"):
            raise Forbidden(
                "This reads the dataset, which needs the role modeller, and the key's role is "
                f"{caller.role}."
            )
        with service.store.read() as connection:
            place = connection, caller.project, source
            if options.colour is not None:
                colouring = views.colouring(*place, options.colour, options.colour_source)
            if plot.kind == "contributions":
                parts = views.contributions(*place, plot.subject or "")
                source = replace(source, contributions=parts)
    source = replace(source, view=View(_pair(options.components, source), colouring))
    # Matplotlib would slow every start.
    from service.plots.drawing import export
    from service.plots.render import drawn

    with drawn(source, plot) as figure:
        return picture(export(figure, plot.kind, format), format)


def _pair(components: str | None, source: Source) -> tuple[int, int] | None:
    if components is None:
        return None
    across, up = map(int, components.split(","))
    count = source.document.get("n_components", 0)
    if across == up or max(across, up) > count:
        raise InputError(f"Choose two different ones of the {count} that there are.", "components")
    return across, up


def picture(content: bytes, format: Picture) -> Response:
    return _guarded(content, MEDIA_TYPES[format], PICTURE_POLICY)


def _report(source: Source) -> Response:
    from service.report import page  # likewise

    policy = f"{page.POLICY}; frame-ancestors 'self'"
    return _guarded(page.write(source).encode(), "text/html", policy)


def _guarded(content: bytes, media_type: str, policy: str) -> Response:
    headers = {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff"}
    return Response(content, headers=headers, media_type=media_type)
