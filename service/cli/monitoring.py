"""Commands that watch a model in use, and lead to its next version."""

from itertools import islice
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from service.cli import arguments
from service.cli.arguments import (
    LOCAL,
    AsJson,
    Author,
    Dataset,
    Exclude,
    Key,
    Limit,
    Reading,
    Reason,
    Reference,
    Settings,
    Url,
)
from service.cli.using import dataset_id, follow

app = typer.Typer()
command = app.command(rich_help_panel="Keep a model right")


@command
def references(
    model: Reference,
    file: Annotated[Path | None, typer.Argument(help="Sample ids by responses.")] = None,
    read: Reading = None,
    limit: Limit = 50,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Send laboratory values for predicted samples, or list them. --read calls it table."""
    from service.cli import monitoring_views as views
    from service.cli import terminal

    options = arguments.reading(read)
    if options.keys() - {"table"}:
        raise typer.BadParameter("The block is called table: table.sheet=lab.", param_hint="--read")
    with terminal.connected(url, key, as_json) as client:
        if file is None:
            found = list(islice(client.references(model), limit))
            (terminal.print_json if as_json else views.references)(found)
        else:
            stored = client.add_references(model, file, options.get("table"))
            (terminal.print_json if as_json else views.stored)(stored)


@command
def monitor(
    model: Reference,
    days: Annotated[float, typer.Option(help="The period's length.")] = 30,
    since: Annotated[str | None, typer.Option(help="Its start instead, as in 2026-03-01.")] = None,
    until: Annotated[str | None, typer.Option(help="Its end.", show_default="now")] = None,
    instrument: Annotated[str | None, typer.Option(help="Only those with this label.")] = None,
    plot: Annotated[str | None, typer.Option(help="Save this chart, as in spectra/nir.")] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The chart's file, .svg or .png.")
    ] = Path("chart.svg"),
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Show how a model is doing. Exits with 7 if an alarm is open."""
    from service.cli import monitoring_views as views
    from service.cli import terminal

    period: dict[str, Any] = {
        "days": days,
        "since": since,
        "until": until,
        "instrument": instrument,
    }
    with terminal.connected(url, key, as_json) as client:
        found = client.monitoring(model, **period)
        if plot is not None:
            kind = arguments.picture_format(output)
            terminal.write(output, client.control_chart(found["model_id"], plot, kind, **period))
    if plot is None or str(output) != "-":
        (terminal.print_json if as_json else views.monitoring)(found)
    if any(views.state(alarm) == "open" for alarm in found["alarms"]):
        raise typer.Exit(terminal.Exit.ALARMS)


@command
def alarms(
    acknowledge: Annotated[str | None, typer.Option(help="The id of one that is seen to.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Not only the open ones.")] = False,
    limit: Limit = 50,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """List the alarms of all models, or acknowledge one."""
    from service.cli import monitoring_views as views
    from service.cli import terminal

    with terminal.connected(url, key, as_json) as client:
        if acknowledge is None:
            found = list(islice(client.alarms(open=not everything), limit))
        else:
            found = [client.acknowledge(acknowledge)]
    (terminal.print_json if as_json else views.alarms)(found)


@command
def notify(
    model: Reference,
    callback: Annotated[str, typer.Argument(help="A URL, or off.")],
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Have the alarms of every version of a model posted to a URL."""
    from service.cli import terminal

    with terminal.connected(url, key) as client:
        client.set_alarm_callback(model, None if callback == "off" else callback)


@command
def combine(
    datasets: Annotated[list[str], typer.Argument(help="Datasets' ids, or their names.")],
    name: Annotated[str | None, typer.Option(help="A name for the new dataset.")] = None,
    references_of: Annotated[
        str | None, typer.Option(help="Add this model's reference values.")
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Make a dataset from stored ones, by adding samples or blocks."""
    from service.cli import terminal, views

    request = arguments.request(settings, name=name, references_of=references_of)
    with terminal.connected(url, key, as_json) as client:
        made = client.combine([dataset_id(client, dataset) for dataset in datasets], **request)
    (terminal.print_json if as_json else views.dataset)(made)


@command
def recalibrate(
    model: Reference,
    dataset: Dataset,
    exclude: Exclude = None,
    reason: Reason = None,
    author: Author = None,
    settings: Settings = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Fit a model's spec on another dataset, as its next version. No alias moves."""
    from service.cli import terminal, views

    request = arguments.request(settings, author=author)
    request |= arguments.exclusions(request, exclude, reason)
    with terminal.connected(url, key, as_json) as client:
        request["dataset_id"] = dataset_id(client, dataset)
        fitted = follow(client, client.start(model, "recalibrations", **request)["id"])
    (terminal.print_json if as_json else views.model)(cast(Any, fitted))
