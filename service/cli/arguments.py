"""The options that the client's commands share, and their small notations."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

Url = Annotated[
    str,
    typer.Option(envvar="BLOCKPLS_URL", help="The service's address.", rich_help_panel="Service"),
]
Key = Annotated[
    str | None,
    typer.Option(envvar="BLOCKPLS_KEY", help="An API key.", rich_help_panel="Service"),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print the service's answer as JSON.")]
Limit = Annotated[int, typer.Option(min=1, max=10**9, help="How many to list, newest first.")]
Reading = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="BLOCK.OPTION=VALUE",
        help="Override how a block is read, as in nir.layout=transposed.",
    ),
]
Reference = Annotated[
    str, typer.Argument(metavar="MODEL", help="An id, a name, name@3 or name@alias.")
]
FILES_HELP = (
    "A file is a block named after it, or write BLOCK=FILE. "
    "A folder's files, or files under one name, are stacked."
)
LOCAL = "http://localhost:8000"
_COUNTS = {"header_row", "skip_rows", "last_row"}
_LISTS = {"columns", "drop_columns", "missing_codes"}


def blocks(files: list[str]) -> dict[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for text in files:
        name, equals, path = text.partition("=")
        if not equals or _exists(text):
            name, path = Path(text).absolute().stem, text
        if not (name and path):
            raise typer.BadParameter(f"{text!r} is neither a file nor BLOCK=FILE.")
        found.setdefault(name, []).append(Path(path).expanduser())
    return found


def reading(settings: list[str] | None) -> dict[str, dict[str, Any]]:
    options: dict[str, dict[str, Any]] = {}
    for setting in settings or ():
        place, text = _assignment(setting, "--read")
        block, _, option = place.rpartition(".")
        if not block:
            raise typer.BadParameter(f"{setting!r} is not BLOCK.OPTION=VALUE.", param_hint="--read")
        # A sheet or a column may be named with a number.
        value = _value(text) if option in _COUNTS or text == "null" else text
        own = options.setdefault(block, {})
        if option not in _LISTS or value is None:
            own[option] = "\t" if value == r"\t" else value
        elif isinstance(whole := _value(text), list | dict):
            own[option] = whole
        else:  # one entry, and the option may come again
            own[option] = [*(own.get(option) or ()), text]
    return options


def spec(file: Path | None) -> dict[str, Any]:
    try:
        document = json.loads(file.read_bytes()) if file else {}
    except (OSError, ValueError) as error:
        raise typer.BadParameter(f"{file}: {error}", param_hint="--spec") from None
    if not isinstance(document, dict):
        raise typer.BadParameter(f"{file} must hold a JSON object.", param_hint="--spec")
    return document


def assign(document: dict[str, Any], setting: str) -> None:
    """Carry out `method.n_components=3`. A value is JSON if it can be, and otherwise text."""
    place, text = _assignment(setting, "--set")
    *parents, last = place.split(".")
    for step in parents:
        document = document.setdefault(step, {})
        if not isinstance(document, dict):
            raise typer.BadParameter(f"{step!r} has no fields. Set it whole.", param_hint="--set")
    document[last] = _value(text)


def _assignment(setting: str, option: str) -> tuple[str, str]:
    place, equals, text = setting.partition("=")
    if not (place and equals):
        raise typer.BadParameter(f"{setting!r} is not NAME=VALUE.", param_hint=option)
    return place, text


def _value(text: str) -> Any:
    try:
        return json.loads(text, parse_constant=str)
    except ValueError:
        return text


def _exists(text: str) -> bool:
    try:
        return Path(text).exists()
    except OSError:  # too long to be a file's name
        return False
