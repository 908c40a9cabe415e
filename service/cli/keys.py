"""Commands for API keys. They work on the store itself, so they need no key."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.operating import DataDir, settings
from service.errors import CannotStart
from service.store.caller import Role

if TYPE_CHECKING:
    from sqlalchemy import Connection

app = typer.Typer(name="keys", help="Create, list and revoke API keys.", no_args_is_help=True)


@contextmanager
def _connection(data_dir: Path | None) -> Iterator["Connection"]:
    from service.launch.commands import opened
    from service.store.migrate import migrate, require_current

    with opened(settings(data_dir=data_dir).embedded()) as store:
        (migrate if store.is_sqlite else require_current)(store)
        with store.write() as connection:
            yield connection


@app.command()
def create(
    project: Annotated[
        str, typer.Option(help="What was made before the first key is in `default`.")
    ],
    role: Annotated[Role, typer.Option()],
    label: Annotated[str, typer.Option(help="Who or what holds the key.")] = "",
    data_dir: DataDir = None,
) -> None:
    """Print a new key. It is shown this once. The first key closes the service to all others."""
    from service.store import keys

    if not re.fullmatch(r"\w[\w .-]{0,63}", project):
        raise CannotStart("A project's name is up to 64 letters, digits, spaces, dots and dashes.")
    if not label.isprintable():
        raise CannotStart("A label cannot hold control characters.")
    with _connection(data_dir) as connection:
        key = keys.create(connection, project, role, label)
    print(key)


@app.command("list")
def list_keys(
    data_dir: DataDir = None, as_json: Annotated[bool, typer.Option("--json")] = False
) -> None:
    """List the keys, without their secrets."""
    from service.store import keys

    with _connection(data_dir) as connection:
        found = keys.listing(connection)
    if as_json:
        return print(json.dumps(found))
    for key in found:
        state = f"revoked {key['revoked_at']}" if key["revoked_at"] else f"made {key['created_at']}"
        print(key["id"], key["project"], key["role"], state, key["label"], sep="\t")
    return None


@app.command()
def revoke(
    key: Annotated[str, typer.Argument(help="The key's id, or the key itself.")],
    data_dir: DataDir = None,
) -> None:
    """Revoke a key, at once. Revoking the last one does not open the service again."""
    from service.store import keys

    with _connection(data_dir) as connection:
        id = keys.revoke(connection, key)
    print(f"{id} is revoked.")
