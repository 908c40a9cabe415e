"""Finding one row of a project, and listing them newest first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, RowMapping, Table, select

from algorithms.base.errors import quote
from service.errors import NotFound


@dataclass(frozen=True)
class Window:
    limit: int = 50
    cursor: int | None = None


def find(connection: Connection, table: Table, project: str, id: str) -> RowMapping:
    query = select(table).where(table.c.project == project, table.c.id == id)
    row = connection.execute(query).mappings().first() if id.isprintable() else None
    if row is None:
        raise NotFound(f"There is no {table.name.removesuffix('s')} {quote(id)}.")
    return row


def page(
    connection: Connection,
    table: Table,
    project: str,
    window: Window,
    view: Callable[[RowMapping], dict[str, Any]],
    *conditions: ColumnElement[bool],
) -> dict[str, Any]:
    query = select(table).where(table.c.project == project, *conditions)
    if window.cursor is not None:
        query = query.where(table.c.serial < window.cursor)
    query = query.order_by(table.c.serial.desc()).limit(window.limit + 1)
    return page_of(connection.execute(query).mappings().all(), window, view)


def page_of(
    rows: Sequence[RowMapping], window: Window, view: Callable[[RowMapping], dict[str, Any]]
) -> dict[str, Any]:
    """From one row more than the limit, if there are that many."""
    shown = rows[: window.limit]
    more = len(rows) > len(shown)
    return {"items": list(map(view, shown)), "next": str(shown[-1]["serial"]) if more else None}
