"""Commands that save a model, or a part of it, to a file; and the one that reads it back."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from service.cli.arguments import LOCAL, AsJson, Key, Reference, Url
from service.spreadsheet import to_csv

if TYPE_CHECKING:
    from service.client import Client, Model

app = typer.Typer()
PANEL = "Save and load"
Owner = Annotated[str, typer.Argument(metavar="MODEL", help="A model, or a job's id.")]
Part = Annotated[str | None, typer.Argument(help="Left out, they are listed.")]
_JOB_ID = re.compile(r"job_[0-9a-f]{24}")


def _output(default: str, kinds: str = "") -> Any:
    text = f"The file{kinds}; - prints it."
    return typer.Option("--output", "-o", help=text, show_default=default)


@app.command(rich_help_panel=PANEL)
def report(
    model: Reference,
    output: Annotated[Path | None, _output("NAME-v1.html")] = None,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Save a model's report, one self-contained HTML page."""
    from service.cli import terminal

    with terminal.connected(url, key) as client:
        found = client.model(model)
        with terminal.bar("Writing the report"):
            page = client.report(found["id"])
        terminal.write(output or Path(f"{_stem(found)}.html"), page)


@app.command(rich_help_panel=PANEL)
def table(
    owner: Owner,
    name: Part = None,
    output: Annotated[Path, _output("-")] = Path("-"),
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Print or save a table of a model or a job, as CSV."""
    from service.cli import terminal

    if as_json and str(output) != "-":
        raise typer.BadParameter("--json is printed, and --output is for CSV. Give one of them.")
    with terminal.connected(url, key, as_json) as client:
        if name is None:
            _list(client, owner, "tables", as_json)
            return
        found = (client.job_table if _JOB_ID.fullmatch(owner) else client.table)(owner, name)
        if as_json:
            terminal.print_json(found)
        else:  # Excel needs the byte order mark to read UTF-8
            terminal.write(output, to_csv("", found), "utf-8-sig")


@app.command(rich_help_panel=PANEL)
def plot(
    owner: Owner,
    name: Part = None,
    output: Annotated[Path | None, _output("NAME.svg", ", .svg or .png")] = None,
    components: Annotated[str | None, typer.Option(help="A pair, such as 1,3.")] = None,
    colour: Annotated[str | None, typer.Option(help="A variable to colour samples by.")] = None,
    colour_source: Annotated[str | None, typer.Option(help="Its block, if in doubt.")] = None,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Save a plot of a model or a job."""
    from service.cli import arguments, terminal

    with terminal.connected(url, key) as client:
        if name is None:
            _list(client, owner, "plots")
            return
        output = output or Path(f"{_safe(name)}.svg")
        fetch = client.job_plot if _JOB_ID.fullmatch(owner) else client.plot
        options = {"components": components, "colour": colour, "colour_source": colour_source}
        terminal.write(output, fetch(owner, name, arguments.picture_format(output), **options))


@app.command(rich_help_panel=PANEL)
def export(
    model: Reference,
    output: Annotated[Path | None, _output("NAME-v1.zip")] = None,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Save a model, without its dataset, for another installation to import."""
    from service.cli import terminal

    with terminal.connected(url, key) as client:
        found = client.model(model)
        terminal.write(output or Path(f"{_stem(found)}.zip"), client.export_model(found["id"]))


@app.command("import", rich_help_panel=PANEL)
def import_(
    file: Annotated[Path, typer.Argument(help="An exported model.")],
    name: Annotated[str | None, typer.Option(help="Its name here.", show_default="its own")] = None,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Store an exported model, as the next version of its name."""
    from service.cli import terminal, views

    with terminal.connected(url, key, as_json) as client:
        (terminal.print_json if as_json else views.model)(client.import_model(file, name))


def _list(client: "Client", owner: str, parts: str, as_json: bool = False) -> None:
    from service.cli import terminal

    document: Any = client.wait(owner) if _JOB_ID.fullmatch(owner) else client.model(owner)
    if as_json:
        terminal.print_json(document[parts])
        return
    for name in document[parts]:
        terminal.say(name)


def _safe(name: str) -> str:
    return re.sub(r"\W+", "-", name)[:50].strip("-")


def _stem(model: "Model") -> str:
    return f"{_safe(model['name'] or '') or model['id']}-v{model['version']}"
