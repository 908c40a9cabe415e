"""Sending a request: the key, retries, and problems as exceptions."""

import json
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import httpx

from service.client.errors import ClientError, Refused, Unreachable
from service.trust import advice, tls_context

OnBytes = Callable[[int, int], None]  # sent so far, and in all

PASSING = (429, 502, 503, 504)
LONGEST_PAUSE = 30.0


class Connection:
    def __init__(self, url: str, key: str | None, retries: int, timeout: float) -> None:
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise ClientError(f"{url!r} is not a URL such as http://localhost:8000.")
        if key and not re.fullmatch(r"[!-~]+", key := key.strip()):
            raise ClientError("The key has characters that no key has. Copy it again.")
        self.url, self.retries = str(address.copy_with(userinfo=b"")), retries
        try:
            verify = tls_context(address.scheme)
        except OSError as error:
            raise ClientError(str(error)) from None
        self.http = httpx.Client(
            verify=verify,
            base_url=address,
            headers={"Authorization": f"Bearer {key}"} if key else {},
            timeout=httpx.Timeout(timeout, connect=10),
            # A proxy from the environment could not reach this machine's loopback.
            trust_env=address.host not in ("localhost", "127.0.0.1", "::1", "0.0.0.0", "::"),
        )

    def json(self, method: str, path: str, **options: Any) -> Any:
        response = self.send(method, path, **options)
        try:
            return response.json()
        except ValueError:
            raise self.stranger() from None

    def stranger(self) -> Unreachable:
        return Unreachable(f"{self.url} answered, but not as blockpls does.")

    def send(
        self,
        method: str,
        path: str,
        *,
        body: object = None,
        on_bytes: OnBytes | None = None,
        **options: Any,
    ) -> httpx.Response:
        """A retry is the same bytes under the same Idempotency-Key, so nothing is made twice."""
        headers = {"Idempotency-Key": str(uuid.uuid4())} if method == "POST" else {}
        if body is not None:
            headers["Content-Type"] = "application/json"
            try:
                options["content"] = json.dumps(body, allow_nan=False, default=_plain)
            except (TypeError, ValueError) as error:
                raise ClientError(f"This cannot be sent as JSON: {error}.") from None
        request = self.http.build_request(method, path, headers=headers, **options)
        if on_bytes is not None:
            request.stream = _Counted(request, on_bytes)
        attempt = 0
        while True:
            pause, last = 0.25 * 2**attempt, attempt >= self.retries
            try:
                response = self.http.send(request)
            except httpx.RequestError as error:
                if last:
                    reason = str(error).rstrip(".") or type(error).__name__
                    raise Unreachable(
                        f"There is no answer from {self.url}: {reason}.{advice(error)}"
                    ) from error
            else:
                if response.is_success:
                    return response
                if last or response.status_code not in PASSING:
                    raise self._failure(response)
                if (asked := response.headers.get("Retry-After", "")).isdecimal():
                    pause = float(asked)
            time.sleep(min(pause, LONGEST_PAUSE))
            attempt += 1

    def _failure(self, response: httpx.Response) -> ClientError:
        with suppress(ValueError, LookupError, TypeError):
            return Refused(response.status_code, response.json())
        moved = f" It points to {response.headers['Location']}." if response.next_request else ""
        return Unreachable(
            f"{self.url} answered {response.status_code} {response.reason_phrase}, "
            f"and not as blockpls does.{moved}"
        )


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, without importing it."""
    if not hasattr(value, "tolist"):
        raise TypeError(f"{value!r} is not a number or text")
    return value.tolist()


class _Counted(httpx.SyncByteStream):
    def __init__(self, request: httpx.Request, on_bytes: OnBytes) -> None:
        assert isinstance(request.stream, httpx.SyncByteStream)
        self.stream, self.on_bytes = request.stream, on_bytes
        self.total = int(request.headers.get("Content-Length", 0))

    def __iter__(self) -> Iterator[bytes]:
        sent = 0
        for chunk in self.stream:
            yield chunk
            sent += len(chunk)
            self.on_bytes(sent, self.total)
