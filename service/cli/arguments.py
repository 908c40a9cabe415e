"""The options that the client's commands share, and their small notations."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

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
Dataset = Annotated[str, typer.Argument(help="A dataset's id, or its name.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=VALUE", help="Any other field of the request."),
]
Interpolate = Annotated[
    bool, typer.Option("--interpolate", help="Accept spectra that are on another axis.")
]
Exclude = Annotated[
    list[str] | None, typer.Option(metavar="SAMPLE", help="A further sample to leave out.")
]
Reason = Annotated[str | None, typer.Option(help="Why those are left out, for the record.")]
Author = Annotated[str | None, typer.Option(help="Who made the model, for its report.")]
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


def design(model: Mapping[str, Any]) -> dict[str, Any]:
    """A model's spec, without what belongs to that one fit."""
    own = ("dataset_id", "callback_url", "author")
    return {field: value for field, value in model["spec"].items() if field not in own}


def exclusions(
    spec: Mapping[str, Any], samples: list[str] | None, reason: str | None
) -> dict[str, Any]:
    """The spec's fields, with these samples left out as well."""
    if not samples:
        if reason is not None:
            raise typer.BadParameter("It needs --exclude.", param_hint="--reason")
        return {}
    excluded, reasons = spec.get("exclude_samples", []), spec.get("exclusion_reasons", {})
    if not (isinstance(excluded, list) and isinstance(reasons, dict)):
        raise typer.BadParameter("`exclude_samples` is a list, and `exclusion_reasons` an object.")
    return {
        "exclude_samples": excluded + [s for s in dict.fromkeys(samples) if s not in excluded],
        "exclusion_reasons": reasons | (dict.fromkeys(samples, reason) if reason else {}),
    }


def picture_format(file: Path) -> Literal["svg", "png"]:
    suffix = file.suffix.lower()
    if suffix not in (".svg", ".png", ""):
        raise typer.BadParameter("A plot is saved as .svg or .png.", param_hint="--output")
    return "png" if suffix == ".png" else "svg"


def request(settings: list[str] | None, **fields: str | None) -> dict[str, Any]:
    found: dict[str, Any] = {name: value for name, value in fields.items() if value is not None}
    for setting in settings or ():
        assign(found, setting)
    return found


def assign(document: dict[str, Any], setting: str, option: str = "--set") -> None:
    """Carry out `method.n_components=3`. A value is JSON if it can be, and otherwise text."""
    place, text = _assignment(setting, option)
    *parents, last = place.split(".")
    for step in parents:
        document = document.setdefault(step, {})
        if not isinstance(document, dict):
            raise typer.BadParameter(f"{step!r} has no fields. Set it whole.", param_hint=option)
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
