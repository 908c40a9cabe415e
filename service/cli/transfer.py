"""Commands that move a model to another instrument."""

from typing import Annotated, Any, cast

import typer

from service.cli import arguments
from service.cli.arguments import LOCAL, AsJson, Author, Dataset, Key, Reference, Settings, Url
from service.cli.using import dataset_id, follow

app = typer.Typer()
command = app.command(rich_help_panel="Keep a model right")


@command
def standards(
    model: Reference,
    count: Annotated[int, typer.Option(help="How many.")] = 10,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """List the training samples to measure on another instrument, the most useful first."""
    from service.cli import terminal

    with terminal.connected(url, key, as_json) as client:
        found = client.standards(model, count)
    if as_json:
        terminal.print_json(found)
        return
    for sample in found["samples"]:
        terminal.say(sample)
    terminal.warn(found["warnings"])


@command
def transfer(
    model: Reference,
    dataset: Dataset,
    name: Annotated[str | None, typer.Option(help="The new model's. It is not inherited.")] = None,
    first: Annotated[
        str | None,
        typer.Option(metavar="DATASET", help="The same standards on the model's own instrument."),
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="bias, pds, ds, blind or slope_bias. By default, the best.")
    ] = None,
    block: Annotated[
        list[str] | None, typer.Option(help="A source that the new instrument measures.")
    ] = None,
    author: Author = None,
    settings: Settings = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Make a model for another instrument, from a dataset of standards measured on it."""
    from service.cli import terminal, views

    request = arguments.request(settings, name=name, method=method, author=author)
    if block:
        request["blocks"] = block
    with terminal.connected(url, key, as_json) as client:
        request["dataset_id"] = dataset_id(client, dataset)
        if first is not None:
            request["first_dataset_id"] = dataset_id(client, first)
        moved = follow(client, client.start(model, "transfers", **request)["id"])
    (terminal.print_json if as_json else views.model)(cast(Any, moved))
