"""The FastAPI application."""

import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI
from threadpoolctl import threadpool_limits

from service.cache import PredictorCache
from service.queue.chores import Chore
from service.queue.publisher import Publisher
from service.routes import (
    console,
    datasets,
    figures,
    health,
    jobs,
    models,
    openapi,
    predictions,
    problems,
)
from service.routes.context import Resources
from service.settings import Settings
from service.store import pieces
from service.store.database import Store

DESCRIPTION = (
    "Upload blocks measured on the same samples, fit a multiblock model in a job, and predict. "
    "Errors are `application/problem+json`, and tables are in pandas' `split` layout."
)


def create_app(settings: Settings, stopping: threading.Event | None = None) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        store, publisher = Store(settings.database_url), Publisher(settings)
        predictors = PredictorCache(settings.model_cache_mb)
        app.state.resources = Resources(
            settings, store, publisher, predictors, stopping or threading.Event()
        )
        chores = [Chore("The sweeper", 1.0, lambda: pieces.requeue_expired(store))]
        with threadpool_limits(settings.blas_threads):
            yield
        for chore in chores:
            chore.stop()
        publisher.close()
        store.close()

    app = FastAPI(
        title="blockpls",
        version=version("blockpls"),
        description=DESCRIPTION,
        lifespan=lifespan,
        docs_url=None,  # it would load from a CDN; the console has its own
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    for module in (datasets, models, predictions, jobs, figures, health, console):
        app.include_router(module.router)
    problems.install(app)
    app.openapi = cache(lambda: openapi.describe(app))  # type: ignore[method-assign]
    return app
