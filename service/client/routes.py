"""What the groups of calls share."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from service.client.connection import Connection
from service.client.errors import ClientError


class Routes:
    _connection: Connection

    def _json(self, method: str, path: str, **options: Any) -> Any:
        return self._connection.json(method, path, **options)

    def _items(self, collection: str, *steps: str, **filters: str | None) -> Iterator[Any]:
        """Newest first, fetched a page at a time."""
        query = given(**filters)
        while True:
            page = self._json("GET", route(collection, *steps), params=query)
            if not isinstance(page, dict) or not {"items", "next"} <= page.keys():
                raise self._connection.stranger()
            yield from page["items"]
            if page["next"] is None:
                return
            query["cursor"] = page["next"]


def given(**fields: Any) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}


def route(collection: str, *steps: str) -> str:
    # The server decodes a slash before it routes, so only the last step, a table's, may hold one.
    for position, step in enumerate(steps):
        if step in ("", ".", "..") or ("/" in step and position < 2):
            raise ClientError(f"{step!r} is not a name or an id.")
    return "/".join(["v1", collection, *(quote(step, safe="@") for step in steps)])
