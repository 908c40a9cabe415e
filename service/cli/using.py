"""Commands that use a running service, through the client."""

import re
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli import arguments
from service.cli.arguments import (
    FILES_HELP,
    LOCAL,
    AsJson,
    Interpolate,
    Key,
    Limit,
    Reading,
    Reference,
    Url,
)
from service.spreadsheet import to_csv

if TYPE_CHECKING:
    from service.client import Client, Job

app = typer.Typer()
command = app.command(rich_help_panel="Use a service")


@command
def upload(
    files: Annotated[list[str], typer.Argument(help=FILES_HELP)],
    name: Annotated[str | None, typer.Option(help="A name for the dataset.")] = None,
    read: Reading = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Store files as a dataset, and show how each was read."""
    from service.cli import terminal, views

    blocks, options = arguments.blocks(files), arguments.reading(read)
    with terminal.connected(url, key, as_json) as client, terminal.bar("Uploading") as advance:
        dataset = client.upload(blocks, name, options, advance)
    (terminal.print_json if as_json else views.dataset)(dataset)


@command
def predict(
    model: Reference,
    files: Annotated[list[str] | None, typer.Argument(help=FILES_HELP)] = None,
    dataset: Annotated[str | None, typer.Option(help="A stored dataset, instead.")] = None,
    read: Reading = None,
    interpolate: Interpolate = False,
    instrument: Annotated[str | None, typer.Option(help="Which one measured them.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write a CSV file; - prints it.")] = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Predict new samples. Exits with 5 if there are outliers, and 6 if any has an error."""
    from service.cli import terminal, views
    from service.client import flatten

    if bool(files) == (dataset is not None):
        raise typer.BadParameter("Give either files or --dataset.")
    if as_json and str(csv) == "-":
        raise typer.BadParameter("--json and --csv - cannot both be printed.")
    blocks, options = arguments.blocks(files or []), arguments.reading(read)
    with terminal.connected(url, key, as_json) as client:
        samples = blocks if dataset is None else dataset_id(client, dataset)
        with terminal.bar("Predicting") as advance:
            predictions = client.predict(
                model, samples, options, advance, interpolate=interpolate, instrument=instrument
            )
        if csv is not None:  # Excel needs the byte order mark to read UTF-8
            terminal.write(csv, to_csv("sample", flatten(predictions)), "utf-8-sig")
    if as_json:
        terminal.print_json(predictions)
    elif csv is None:
        views.predictions(predictions)
    views.tally(predictions)
    found = {result["status"] for result in predictions["results"]}
    if found - {"ok"}:
        codes = terminal.Exit
        raise typer.Exit(codes.SAMPLE_ERRORS if "error" in found else codes.OUTLIERS)


@command
def models(
    model: Annotated[str | None, typer.Argument(help="The one to show.")] = None,
    name: Annotated[str | None, typer.Option(help="List the versions of this name.")] = None,
    limit: Limit = 50,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """List the models, or show one."""
    from service.cli import terminal, views

    with terminal.connected(url, key, as_json) as client:
        if model is not None:
            (terminal.print_json if as_json else views.model)(client.model(model))
        else:
            found = list(islice(client.models(name), limit))
            (terminal.print_json if as_json else views.models)(found)


@command
def jobs(
    job: Annotated[str | None, typer.Argument(help="The id of the one to show.")] = None,
    wait: Annotated[bool, typer.Option("--wait", help="Follow it to its end.")] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Cancel it.")] = False,
    status: Annotated[str | None, typer.Option(help="List only those with this status.")] = None,
    limit: Limit = 50,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """List the jobs, or show, follow or cancel one."""
    from service.cli import terminal, views

    if (wait or cancel) and (job is None or wait == cancel):
        raise typer.BadParameter("Give a job's id, and one of --wait and --cancel.")
    with terminal.connected(url, key, as_json) as client:
        if job is None:
            found = list(islice(client.jobs(status), limit))
            (terminal.print_json if as_json else views.jobs)(found)
            return
        if wait:
            follow(client, job)
        (terminal.print_json if as_json else views.job)(
            client.cancel(job) if cancel else client.job(job)
        )


def dataset_id(client: "Client", text: str) -> str:
    if re.fullmatch(r"dataset_[0-9a-f]{24}", text):
        return text
    found = [dataset["id"] for dataset in client.datasets() if dataset["name"] == text]
    if len(found) > 1:
        raise typer.BadParameter(
            f"{len(found)} datasets are named {text!r}. Give an id; the newest is {found[0]}."
        )
    return found[0] if found else text  # the service says that there is none


def follow(client: "Client", id: str) -> dict[str, Any]:
    from service.cli import terminal
    from service.client import Unreachable

    def show(job: "Job") -> None:
        advance(job["progress"]["done"], job["progress"]["total"], job["status"].capitalize())

    try:
        with terminal.bar("Queued") as advance:
            return client.wait(id, show)
    except (KeyboardInterrupt, Unreachable) as error:
        terminal.note(f"The job is not cancelled: blockpls jobs {id} --wait, or --cancel")
        if isinstance(error, Unreachable):
            raise
        raise typer.Exit(terminal.Exit.INTERRUPTED) from None
