"""What a route can ask for: the process's resources, the caller, and a page of a list."""

import threading
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query, Request

from service.cache import PredictorCache
from service.caller import Caller
from service.queue.publisher import Publisher
from service.settings import Settings
from service.store.database import Store
from service.store.paging import Window


@dataclass(frozen=True)
class Resources:
    settings: Settings
    store: Store
    publisher: Publisher
    predictors: PredictorCache
    stopping: threading.Event


async def _resources(request: Request) -> Resources:
    resources: Resources = request.app.state.resources
    return resources


async def _caller() -> Caller:
    return Caller()


async def _window(
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$")] = None,
) -> Window:
    return Window(limit, None if cursor is None else int(cursor))


Service = Annotated[Resources, Depends(_resources)]
Anyone = Annotated[Caller, Depends(_caller)]
Modeller = Anyone
Admin = Anyone
Paging = Annotated[Window, Depends(_window)]
