"""What all creating routes share: a request that is repeated creates nothing new."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Header, Request, Response
from sqlalchemy import Connection

from service.planning.setups import Source
from service.planning.work import Planner
from service.routes.answers import answer
from service.routes.context import Anyone, Modeller, Resources, Service
from service.runtime import callbacks
from service.schemas.spec import JobRequest
from service.store import idempotency, jobs, models
from service.store.caller import Caller
from service.store.jobs import Work

Body = TypeVar("Body", bound=JobRequest)
Document = dict[str, Any]
Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,255}$",
        description="The same key and body give the first answer again, and create nothing.",
    ),
]


@dataclass(frozen=True)
class Creation:
    service: Resources
    caller: Caller
    path: str
    key: str | None

    def once(
        self,
        content: Callable[[], object],
        prepare: Callable[[], Callable[[Connection], Document]],
        status: int,
        collection: str,
    ) -> Response:
        """`prepare` does what is slow, and returns what saves the new thing."""
        store, document = self.service.store, None
        ticket = None
        if self.key is not None:
            digest = hashlib.sha256(json.dumps([self.path, content()], sort_keys=True).encode())
            ticket = idempotency.Ticket(self.caller.project, self.key, digest.hexdigest())
            with store.read() as connection:
                document = ticket.earlier_answer(connection)
        if document is None:
            save = prepare()
            with store.write() as connection:
                document = save(connection) if ticket is None else ticket.redeem(connection, save)
        return answer(document, status, {"Location": f"/v1/{collection}/{document['id']}"})

    def job(
        self, plan: Callable[[Planner, Body], Work], request: Body, model: str | None = None
    ) -> Response:
        """A job is accepted once its row is committed, whether or not the broker is there."""
        service, project = self.service, self.caller.project
        added: list[Work] = []

        def prepare() -> Callable[[Connection], Document]:
            if request.callback_url is not None:
                callbacks.check_url(request.callback_url, service.settings)
            with service.store.read() as connection:
                jobs.check_room(connection, project, service.settings.max_unfinished_jobs)
                id = None if model is None else models.resolve(connection, project, model).id
                source = Source(connection, project, id, in_outline=True)
                work = plan(Planner(source, service.settings), request)

            def save(connection: Connection) -> Document:
                added.append(replace(work, callback_url=request.callback_url))
                return jobs.add(
                    connection, self.caller, added[0], service.settings.max_unfinished_jobs
                )

            return save

        response = self.once(request.document, prepare, 202, "jobs")
        for work in added:
            service.publisher.publish(work.lane, max(len(work.parts), 1))
        return response


async def _creating(
    service: Service, caller: Modeller, request: Request, key: Key = None
) -> Creation:
    return Creation(service, caller, request.scope["path"], key)


async def _anyone(service: Service, caller: Anyone, request: Request, key: Key = None) -> Creation:
    return Creation(service, caller, request.scope["path"], key)


Creating = Annotated[Creation, Depends(_creating)]
AnyoneCreating = Annotated[Creation, Depends(_anyone)]
