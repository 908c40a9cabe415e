"""Commands that say how good a model is, and promote it."""

from typing import Annotated

import typer

from service.cli import arguments
from service.cli.arguments import (
    FILES_HELP,
    LOCAL,
    AsJson,
    Dataset,
    Interpolate,
    Key,
    Reading,
    Reference,
    Settings,
    Url,
)
from service.cli.using import dataset_id, follow

app = typer.Typer()
command = app.command(rich_help_panel="Judge a model")


@command
def evaluate(
    model: Reference,
    files: Annotated[list[str] | None, typer.Argument(help=FILES_HELP)] = None,
    dataset: Annotated[str | None, typer.Option(help="A stored dataset, instead.")] = None,
    read: Reading = None,
    interpolate: Interpolate = False,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Hold a model against samples with a known response. Files are stored as a dataset."""
    from service.cli import judging_views as views
    from service.cli import terminal

    if bool(files) == (dataset is not None):
        raise typer.BadParameter("Give either files or --dataset.")
    blocks, options = arguments.blocks(files or []), arguments.reading(read)
    with terminal.connected(url, key, as_json) as client:
        found = client.model(model)
        if dataset is None:
            with terminal.bar("Uploading") as advance:
                uploaded = client.upload(blocks, None, options, advance)
            terminal.note(f"Stored as {(dataset := uploaded['id'])}")
            terminal.warn(uploaded["warnings"])
        id = dataset_id(client, dataset)
        job = client.start(found["id"], "evaluations", dataset_id=id, interpolate=interpolate)
        result = follow(client, job["id"])
    (terminal.print_json if as_json else views.evaluation)(result)
    views.whence(job)


@command
def compare(
    dataset: Dataset,
    models: Annotated[list[str], typer.Argument(help="Two or more stored models.")],
    refit: Annotated[
        bool,
        typer.Option("--refit", help="Cross-validate their specs on the same folds instead."),
    ] = False,
    settings: Settings = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Hold stored models against a dataset, and say whether the newest is really better."""
    from service.cli import judging_views as views
    from service.cli import terminal
    from service.cli.views import reference

    request = arguments.request(settings)
    with terminal.connected(url, key, as_json) as client:
        id = dataset_id(client, dataset)
        if refit:
            designs = {reference(own): arguments.design(own) for own in map(client.model, models)}
            job = client.start_comparison(designs, id, **request)
        else:
            job = client.start_comparison(models, id, **request)
        result = follow(client, job["id"])
    (terminal.print_json if as_json else views.refitted if refit else views.comparison)(result)
    views.whence(job)


@command
def promote(
    model: Reference,
    alias: Annotated[str, typer.Argument(help="The alias.")] = "production",
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Point an alias at a version."""
    from service.cli import terminal

    with terminal.connected(url, key) as client:
        found = client.model(model)
        if (name := found["name"]) is None:
            raise typer.BadParameter("A model without a name can have no alias.")
        before = [own["version"] for own in client.models(name) if alias in own["aliases"]]
        client.set_alias(name, alias, found["version"])
    was = "".join(f", and was {version}" for version in before if version != found["version"])
    terminal.say(f"{name}@{alias} is version {found['version']}{was}")
