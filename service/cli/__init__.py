"""The `blockpls` command. Commands import what they need when they run, so that help is instant."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from service.cli import (
    backup,
    fitting,
    judging,
    keys,
    monitoring,
    operating,
    saving,
    transfer,
    using,
)
from service.errors import CannotStart

app = typer.Typer(
    help="Multiblock chemometrics as a service.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(operating.app)
app.add_typer(backup.app)
app.add_typer(keys.app)
app.add_typer(using.app)
app.add_typer(fitting.app)
app.add_typer(judging.app)
app.add_typer(saving.app)
app.add_typer(monitoring.app)
app.add_typer(transfer.app)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"blockpls {version('blockpls')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version, and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app()
    except CannotStart as error:
        sys.exit(f"blockpls: {error}")
