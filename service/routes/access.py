"""Who gets in: by key, or while there is none, from this machine alone."""

import ipaddress
import math
import re
import time

from starlette.datastructures import Headers

from service.errors import Forbidden, TooMany, Unauthorized
from service.routes.proxies import names_a_proxy
from service.store import keys
from service.store.caller import Caller
from service.store.database import Store

MAKE_A_KEY = "Make one with `blockpls keys create --project NAME --role admin`."


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def is_local(headers: Headers, client: str) -> bool:
    """From this machine, not through a proxy, and not from a web page of another origin."""
    host = headers.get("host", "")
    name = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([^:]+))(?::[0-9]+)?", host)
    own_origin = headers.get("origin") in (None, f"http://{host}", f"https://{host}")
    direct = is_loopback(client) and not names_a_proxy(headers)
    return bool(name and is_loopback(name[1] or name[2]) and direct and own_origin)


def require_keys_or_local(store: Store, local: bool) -> bool:
    """Whether the service has keys."""
    with store.read() as connection:
        closed = keys.any_made(connection)
    if not closed and not local:
        raise Forbidden(
            "Without any API key, the service refuses a Host or Origin other than its own on "
            "loopback, and what may have come through a proxy (a forwarding header, or HTTP/1.0). "
            f"{MAKE_A_KEY}",
            code="foreign_origin",
        )
    return closed


def identify(store: Store, headers: Headers, local: bool) -> Caller:
    scheme, _, key = headers.get("authorization", "").partition(" ")
    if key and scheme.lower() == "bearer":
        with store.read() as connection:
            if caller := keys.holder(connection, key.strip()):
                return caller
    if require_keys_or_local(store, local):
        problem = "The API key is unknown or revoked." if key else "An API key is needed."
        raise Unauthorized(
            f"{problem} Send one as `Authorization: Bearer <key>`.",
            headers={"WWW-Authenticate": "Bearer"},
        )
    return Caller()


class RateLimit:
    """A token bucket for each project, which holds a minute's requests."""

    def __init__(self, per_minute: int) -> None:
        self._per_minute = per_minute
        self._buckets: dict[str, tuple[float, float]] = {}

    def take(self, project: str) -> None:
        now, rate = time.monotonic(), self._per_minute / 60
        tokens, then = self._buckets.get(project, (self._per_minute, now))
        tokens = min(self._per_minute, tokens + (now - then) * rate)
        if tokens < 1:
            raise TooMany(
                f"The project has made more than {self._per_minute} requests a minute "
                "(BLOCKPLS_MAX_REQUESTS_PER_MINUTE).",
                code="rate_limited",
                headers={"Retry-After": str(math.ceil((1 - tokens) / rate))},
            )
        self._buckets[project] = (tokens - 1, now)
