"""The first answer to each Idempotency-Key."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, select, update

from algorithms.base.errors import quote
from service.errors import Invalid
from service.store.database import Now, upsert
from service.store.schema import idempotency

KEPT_DAYS = 7


@dataclass(frozen=True)
class Ticket:
    project: str
    key: str
    fingerprint: str  # of the route and the body

    @property
    def _row(self) -> ColumnElement[bool]:
        return (idempotency.c.project == self.project) & (idempotency.c.key == self.key)

    def earlier_answer(self, connection: Connection) -> dict[str, Any] | None:
        row = connection.execute(select(idempotency).where(self._row)).first()
        if row is not None and row.fingerprint != self.fingerprint:
            raise Invalid(
                f"The Idempotency-Key {quote(self.key)} was used for another request. "
                "Use a new key for each thing that is to be created.",
                code="idempotency_key_reused",
            )
        return None if row is None else dict(row.answer)

    def redeem(
        self, connection: Connection, create: Callable[[Connection], dict[str, Any]]
    ) -> dict[str, Any]:
        """Of requests that race, one inserts the row. The others wait, and take its answer."""
        values = {"project": self.project, "key": self.key, "fingerprint": self.fingerprint}
        claim = upsert(connection, idempotency).values(**values, answer={}, created_at=Now())
        claim = claim.on_conflict_do_nothing().execution_options(preserve_rowcount=True)
        if not connection.execute(claim).rowcount:
            return self.earlier_answer(connection) or self.redeem(connection, create)
        answer = create(connection)
        connection.execute(update(idempotency).where(self._row).values(answer=answer))
        return answer


def forget_old(connection: Connection) -> None:
    connection.execute(
        delete(idempotency).where(idempotency.c.created_at < Now() - KEPT_DAYS * 86_400)
    )
