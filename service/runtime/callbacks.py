"""Telling a client of an alarm, or that its job has ended.

They are Standard Webhooks, retried from the store.
"""

import logging
import threading
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import httpx
from pydantic_core import to_json
from sqlalchemy import RowMapping, Table, select, update
from standardwebhooks import Webhook

from algorithms.base.errors import InputError, quote
from service.monitoring import alarms as alarm_store
from service.settings import Settings
from service.store import jobs as job_store
from service.store import projects
from service.store.database import OUTAGES, Now, Store, update_row
from service.store.schema import alarms, jobs
from service.trust import advice, tls_context

log = logging.getLogger(__name__)

TIMEOUT_SECONDS = 10
# If a sender dies, another takes its delivery over after this long.
CLAIM_SECONDS = 45
# Pauses of 1, 2, 4, ... seconds, an hour at most: about a day in all.
MOST_ATTEMPTS = 35
MOST_SENDERS = 16

# The tables that have callbacks. Of a row: the event's type, which field is its time, and its data.
_EVENTS: dict[Table, Callable[[RowMapping], tuple[str, str, dict[str, Any]]]] = {
    jobs: lambda row: (f"job.{row['status']}", "finished_at", job_store.view(row)),
    alarms: lambda row: ("alarm.raised", "raised_at", alarm_store.view(row)),
}


def is_allowed(url: str, hosts: str) -> bool:
    """`hosts` lists `host`, `host:port` or `*.domain`, separated by commas."""
    try:
        parsed = httpx.URL(url)  # the parser that will also send it
        host, port = parsed.host.lower(), parsed.port or {"http": 80, "https": 443}[parsed.scheme]
    except (httpx.InvalidURL, KeyError, ValueError):
        return False
    if parsed.scheme not in ("http", "https") or parsed.userinfo or not 0 < port < 2**16:
        return False
    host = f"[{host}]" if ":" in host else host
    for rule in filter(None, (rule.strip().lower() for rule in hosts.split(","))):
        for name in (host, f"{host}:{port}"):
            if name == rule or (rule.startswith("*.") and name.endswith(rule[1:])):
                return True
    return False


def check_url(url: str, settings: Settings) -> None:
    if not is_allowed(url, settings.callback_hosts):
        raise InputError(
            f"{quote(url)} must be an http or https URL, without a user name, on a host that the "
            "operator lists in BLOCKPLS_CALLBACK_HOSTS.",
            "callback_url",
        )


class Courier:
    """Each delivery has a thread of its own, so that a slow receiver holds up no other."""

    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self._senders = threading.Semaphore(MOST_SENDERS)

    def send_due(self) -> None:
        for table in _EVENTS:
            due = select(table.c.id).where(table.c.callback_due <= Now())
            with self._store.read() as connection:
                ids = connection.scalars(due.limit(MOST_SENDERS)).all()
            for id in ids:
                if self._senders.acquire(blocking=False):
                    threading.Thread(target=self._deliver, args=(table, id), daemon=True).start()

    def _deliver(self, table: Table, id: str) -> None:
        this = table.c.id == id
        claim = (
            update(table)
            .where(table.c.callback_due <= Now())
            .values(callback_due=Now() + CLAIM_SECONDS)
            .values(callback_attempts=table.c.callback_attempts + 1)
        )
        try:
            with self._store.write() as connection:
                row = update_row(connection, claim, this)
                if row is None:
                    return
                secret = projects.callback_secret(connection, row.project)
            failure, attempts = self._post(table, row._mapping, secret), row.callback_attempts
            again = failure is not None and attempts < MOST_ATTEMPTS
            due = Now() + min(2 ** (attempts - 1), 3600) if again else None
            with self._store.write() as connection:
                update_row(
                    connection, update(table).values(callback_due=due, callback_error=failure), this
                )
        except OUTAGES:
            log.warning("The store is away, so a callback will be sent again.")
        finally:
            self._senders.release()

    def _post(self, table: Table, row: RowMapping, secret: str) -> str | None:
        """What went wrong, if anything did."""
        if not is_allowed(row["callback_url"], self._settings.callback_hosts):
            return "The host is not allowed."
        kind, time, view = _EVENTS[table](row)
        data = {key: value for key, value in view.items() if key != "callback"}
        event = {"type": kind, "timestamp": data[time], "data": data}
        body, now = to_json(event), datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": row["id"],
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": Webhook(secret).sign(row["id"], now, body.decode()),
        }
        try:
            # A context of its own, for a shared one would be locked during a slow handshake.
            verify = tls_context(httpx.URL(row["callback_url"]).scheme)
            with httpx.Client(
                timeout=TIMEOUT_SECONDS, follow_redirects=False, trust_env=False, verify=verify
            ) as client:
                request = client.build_request(
                    "POST", row["callback_url"], content=body, headers=headers
                )
                response = client.send(request, stream=True)  # its body is never read
                response.close()
        except (httpx.HTTPError, UnicodeError, OSError) as error:
            return f"No answer: {_reason(error)}"
        return None if response.is_success else f"The answer was {response.status_code}."


def _reason(error: Exception) -> str:
    """Only the system's own words: another error's text may quote what the receiver sent."""
    told = isinstance(error, httpx.NetworkError | OSError) and str(error)
    reason = f"{type(error).__name__}: {told.rstrip('.')}" if told else type(error).__name__
    return f"{reason}.{advice(error)}".encode("ascii", "backslashreplace").decode()
