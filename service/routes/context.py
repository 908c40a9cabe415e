"""What a route can ask for: the process's resources, a caller of some role, and a page."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Query, Request

from service.errors import Forbidden
from service.runtime.resources import Resources as Resources
from service.store.caller import Caller, Role
from service.store.paging import Window


async def _resources(request: Request) -> Resources:
    resources: Resources = request.app.state.resources
    return resources


def _at_least(role: Role) -> Callable[[Request], Awaitable[Caller]]:
    async def check(request: Request) -> Caller:
        caller: Caller = request.state.caller
        if not caller.may_act_as(role):
            raise Forbidden(f"This needs the role {role}, and the key's role is {caller.role}.")
        return caller

    return check


async def _window(
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    cursor: Annotated[str | None, Query(pattern=r"^[0-9]{1,18}$")] = None,
) -> Window:
    return Window(limit, None if cursor is None else int(cursor))


Service = Annotated[Resources, Depends(_resources)]
# A route lists its caller before its body, so that a refusal comes before the body is read.
Anyone = Annotated[Caller, Depends(_at_least("predictor"))]
Modeller = Annotated[Caller, Depends(_at_least("modeller"))]
Admin = Annotated[Caller, Depends(_at_least("admin"))]
Paging = Annotated[Window, Depends(_window)]
