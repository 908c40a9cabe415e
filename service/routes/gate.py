"""What every request passes before a route sees it, and before any of its body is read."""

import logging
import re
import secrets
import time
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.errors import TooLarge
from service.routes import access, problems, proxies
from service.runtime import logs
from service.settings import Settings
from service.store.database import OUTAGES

log = logging.getLogger(__name__)

GUARDED = ("/v1", "/metrics")


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._most_mb = app, settings.max_body_mb
        self._rate = access.RateLimit(settings.max_requests_per_minute)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, start, status = Headers(scope=scope), time.perf_counter(), 0
        given = headers.get("x-request-id", "")
        id = given if re.fullmatch(r"[\w.-]{1,64}", given, re.ASCII) else secrets.token_hex(8)
        logs.request_id.set(id)

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = {b"x-request-id": id.encode(), b"x-content-type-options": b"nosniff"}
                message["headers"] = [
                    *(h for h in message["headers"] if h[0] not in marks),
                    *marks.items(),
                ]
                answered = MutableHeaders(scope=message)
                if location := answered.get("location"):
                    answered["location"] = proxies.outside_location(location, headers)
            await send(message)

        try:
            await self._admit(scope, headers)
            # HEAD is GET to the routes. The server, which has the true method, sends no body.
            routed = {**scope, "method": "GET"} if scope["method"] == "HEAD" else scope
            await self._app(routed, self._bounded(receive, headers), send_marked)
        except Exception as error:
            if status:
                raise
            await problems.respond(problems.as_problem(error))(scope, receive, send_marked)
        if caller := scope["state"].get("caller") or status >= 400:
            fields = {"method": scope["method"], "path": scope["path"][:500], "status": status}
            fields |= {"ms": round(1000 * (time.perf_counter() - start), 1)}
            fields |= {"actor": getattr(caller, "actor", None)}
            log.info("Answered.", extra={"fields": fields})
        return None

    async def _admit(self, scope: Scope, headers: Headers) -> None:
        store = scope["app"].state.resources.store
        local = access.is_local(headers, (scope.get("client") or ("",))[0])
        if scope["path"].startswith(GUARDED):
            # Left to its defaults, nginx adds no header, but it speaks HTTP/1.0.
            local &= scope["http_version"] != "1.0"
            caller = await run_in_threadpool(access.identify, store, headers, local)
            scope["state"]["caller"] = caller
            self._rate.take(caller.project)
        elif not local:
            with suppress(*OUTAGES):  # a health check must answer while the store is away
                await run_in_threadpool(access.require_keys_or_local, store, local)

    def _bounded(self, receive: Receive, headers: Headers) -> Receive:
        received = 0

        def check(size: int) -> None:
            if size > self._most_mb << 20:
                raise TooLarge(
                    f"The body is larger than {self._most_mb} MB (BLOCKPLS_MAX_BODY_MB)."
                )

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            check(received)
            return message

        check(int(headers.get("content-length", 0)))
        return counted
