"""Commands that copy the whole store."""

from pathlib import Path
from typing import Annotated

import typer

from service.cli.operating import DataDir, settings

app = typer.Typer()


@app.command()
def backup(file: Path, data_dir: DataDir = None) -> None:
    """Copy the store into one new file, while the service runs."""
    from service.launch.commands import opened
    from service.store.backup import back_up

    with opened(settings(data_dir=data_dir).embedded()) as store:
        back_up(store, file)
    print(f"The store is backed up in {file}.")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)], data_dir: DataDir = None
) -> None:
    """Fill an empty store, SQLite or PostgreSQL, from a backup of either."""
    from service.launch.commands import opened
    from service.store import backup

    with opened(settings(data_dir=data_dir).embedded()) as store:
        backup.restore(store, file)
    print("The store is restored.")
