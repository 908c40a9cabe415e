"""The FastAPI application."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI

from service.routes import (
    console,
    datasets,
    figures,
    health,
    jobs,
    lifecycle,
    models,
    monitoring,
    openapi,
    predictions,
    problems,
    recalibration,
    records,
    resampling,
    transfers,
)
from service.routes.gate import Gate
from service.runtime.resources import open_resources
from service.settings import Settings

DESCRIPTION = (
    "Upload blocks measured on the same samples, fit a multiblock model in a job, and predict. "
    "Errors are `application/problem+json`, and tables are in pandas' `split` layout."
)


def create_app(settings: Settings, stopping: threading.Event | None = None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with open_resources(settings, stopping or threading.Event()) as app.state.resources:
            yield

    app = FastAPI(
        title="blockpls",
        version=version("blockpls"),
        description=DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,  # it would load from a CDN; the console has its own
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    for module in (
        predictions,
        datasets,
        lifecycle,
        models,
        resampling,
        monitoring,
        recalibration,
        transfers,
        jobs,
        figures,
        records,
        health,
        console,
    ):
        app.include_router(module.router)
    problems.install(app)
    app.add_middleware(Gate, settings=settings)
    app.openapi = cache(lambda: openapi.describe(app))  # type: ignore[method-assign]
    return app
