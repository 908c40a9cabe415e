"""The named tables of a model or of a job's result."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from algorithms.base.errors import quote, quote_list
from algorithms.base.table import Table
from service.errors import NotFound
from service.store import bundles


def save(connection: Connection, owner: str, tables: Mapping[str, Table]) -> None:
    """Tables are kept by position. Their owner lists the names, in the same order."""
    bundles.save(connection, owner, ((f"table/{i}", t) for i, t in enumerate(tables.values())))


def load(connection: Connection, owner: str, names: Sequence[str], name: str) -> Table:
    if name not in names:
        raise NotFound(f"There is no table {quote(name)}. The tables are: {quote_list(names, 30)}.")
    table: Table = bundles.load(connection, owner, f"table/{names.index(name)}")
    return table
