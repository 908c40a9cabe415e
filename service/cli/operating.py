"""Commands that run the service."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.errors import CannotStart

if TYPE_CHECKING:
    from service.settings import Settings

app = typer.Typer()

Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")]
DataDir = Annotated[
    Path | None, typer.Option(help="The embedded store's folder.", show_default="blockpls-data")
]
Concurrency = Annotated[
    int | None,
    typer.Option(min=1, help="Jobs at once, besides one short one.", show_default="cores, up to 4"),
]


def settings(**options: Any) -> "Settings":
    from pydantic import ValidationError

    from service.settings import PREFIX, Settings

    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        first = error.errors()[0]
        raise CannotStart(f"{PREFIX}{str(first['loc'][0]).upper()}: {first['msg']}.") from None


@app.command()
def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
    concurrency: Concurrency = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a simulated study and a few models, once.")
    ] = False,
) -> None:
    """Run everything on this machine, with SQLite and no other server."""
    from service.launch import commands

    chosen = settings(data_dir=data_dir, concurrency=concurrency)
    commands.serve(chosen, host, port, _load_demo if demo else None)


def _load_demo(url: str) -> None:
    from service.cli import demo

    demo.load(url)


@app.command()
def api(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Run the HTTP half, on BLOCKPLS_DATABASE_URL and BLOCKPLS_BROKER_URL."""
    from service.launch import commands

    commands.api(settings(), host, port)


@app.command()
def worker(
    concurrency: Concurrency = None,
    check: Annotated[bool, typer.Option("--check", help="Only ask if this host's lives.")] = False,
) -> None:
    """Run the half that computes, on BLOCKPLS_DATABASE_URL and BLOCKPLS_BROKER_URL."""
    from service.launch import commands

    (commands.check_worker if check else commands.worker)(settings(concurrency=concurrency))


@app.command()
def migrate(data_dir: DataDir = None) -> None:
    """Bring the store's schema up to date."""
    from service.launch import commands

    commands.migrate(settings(data_dir=data_dir))
    print("The store is up to date.")
