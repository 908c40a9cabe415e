"""What can be told of a proxy in front of the service."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers

PROXY_HEADERS = ("forwarded", "via", "x-real-ip")


def names_a_proxy(headers: Headers) -> bool:
    return any(name in PROXY_HEADERS or name.startswith("x-forwarded-") for name in headers)


def outside_location(location: str, headers: Headers) -> str:
    """A `Location` of this service as the client must ask for it, under the proxy's sub-path."""
    prefix = headers.get("x-forwarded-prefix", "").rstrip("/")
    if not re.fullmatch(r"(/[\w.~%-]+)+", prefix, re.ASCII):
        return location
    return prefix + urlsplit(location)._replace(scheme="", netloc="").geturl()
