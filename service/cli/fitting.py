"""The command that fits a model, and the notations that spare it JSON."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from service.cli import arguments
from service.cli.arguments import LOCAL, AsJson, Author, Exclude, Key, Reason, Url
from service.cli.using import dataset_id, follow

app = typer.Typer()


@app.command(rich_help_panel="Use a service")
def fit(
    dataset: Annotated[str, typer.Argument(help="A dataset's id, or its name.")],
    method: Annotated[
        str | None, typer.Option(help="Such as pls, mbpls or rosa.", show_default="auto")
    ] = None,
    response: Annotated[str | None, typer.Option(help="The block to predict.")] = None,
    variable: Annotated[
        list[str] | None, typer.Option(help="A variable of the response.", show_default="all")
    ] = None,
    block: Annotated[
        list[str] | None, typer.Option(help="A block to use.", show_default="all others")
    ] = None,
    preprocess: Annotated[
        list[str] | None,
        typer.Option(metavar="BLOCK=STEPS", help="As in nir=snv,savgol:window=15:derivative=1."),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option("--range", metavar="BLOCK=FROM:TO", help="A part of a spectrum to use."),
    ] = None,
    exclude: Exclude = None,
    reason: Reason = None,
    name: Annotated[str | None, typer.Option(help="The model's name.")] = None,
    author: Author = None,
    test_set: Annotated[
        str | None,
        typer.Option(
            help="Samples to set aside: 0.25, kennard_stone:0.25 or BLOCK/VARIABLE=VALUE."
        ),
    ] = None,
    spec: Annotated[
        Path | None, typer.Option(help="A model spec in JSON, which other options override.")
    ] = None,
    like: Annotated[
        str | None, typer.Option(metavar="MODEL", help="Start from this model's spec instead.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="FIELD=VALUE", help="As in method.n_components=5."),
    ] = None,
    wait: Annotated[bool, typer.Option(help="Wait for the model, or only show the job.")] = True,
    as_json: AsJson = False,
    url: Url = LOCAL,
    key: Key = None,
) -> None:
    """Fit and cross-validate a model, and list the samples that it doubts."""
    from service.cli import terminal, views

    if spec is not None and like is not None:
        raise typer.BadParameter("Give --spec or --like, not both.")
    request = arguments.spec(spec)
    with terminal.connected(url, key, as_json) as client:
        if like is not None:
            request = arguments.design(client.model(like))
        request.pop("dataset_id", None)
        given = {"name": name, "author": author, "blocks": block, "response": response}
        request |= {field: value for field, value in given.items() if value is not None}
        if isinstance(request.get("response"), str):
            request["response"] = {"source": request["response"]}
        if method is not None:
            request["method"] = {"type": method}
        if variable:
            if not isinstance(request.get("response"), dict):
                raise typer.BadParameter("It needs --response.", param_hint="--variable")
            request["response"]["variables"] = variable
        if test_set is not None:
            request["test_set"] = _set_aside(test_set)
        request |= arguments.exclusions(request, exclude, reason)
        for setting in settings or ():
            arguments.assign(request, setting)
        if "dataset_id" in request:
            raise typer.BadParameter("DATASET names the dataset.", param_hint="--set")
        if not (request.get("method") or request.get("response")):
            raise typer.BadParameter("Give a --response to predict, or a --method such as pca.")
        id = dataset_id(client, dataset)
        if preprocess or ranges:
            widths = {own["name"]: own["n_variables"] for own in client.dataset(id)["blocks"]}
            request["blocks"] = _treated(_blocks(request, widths), preprocess or [], ranges or [])
        job = client.submit(id, **request)
        if wait:
            (terminal.print_json if as_json else views.model)(cast(Any, follow(client, job["id"])))
        else:
            (terminal.print_json if as_json else views.job)(job)


def _blocks(request: dict[str, Any], widths: dict[str, int]) -> list[dict[str, Any]]:
    """The spec's blocks, or else those that the service would take."""
    if isinstance(given := request.get("blocks"), list):
        return [dict(own) if isinstance(own, dict) else {"source": own} for own in given]

    def source(*path: str) -> Any:
        found: Any = request
        for step in (*path, "source"):
            found = found.get(step) if isinstance(found, dict) else None
        return found

    others = [name for name in widths if name != source("response")] or widths
    marks = [source("validation", "groups"), source("test_set")]  # one variable each
    return [{"source": name} for name in others if widths[name] > marks.count(name)]


def _treated(
    blocks: list[dict[str, Any]], preprocess: list[str], ranges: list[str]
) -> list[dict[str, Any]]:
    for text in preprocess:
        chosen, steps = _addressed(blocks, text, "--preprocess")
        for own in chosen:
            own.pop("recipes", None)
            own["preprocess"] = [] if steps == "none" else list(map(_step, steps.split(",")))
    fresh: set[int] = set()  # a block's first range replaces what the spec chose
    for text in ranges:
        chosen, bounds = _addressed(blocks, text, "--range")
        try:
            low, high = sorted(map(float, bounds.split(":")))
        except ValueError:
            raise typer.BadParameter(f"{bounds!r} is not FROM:TO.", param_hint="--range") from None
        for own in chosen:
            if id(own) not in fresh:
                own |= {"variables": None, "range": None, "ranges": []}
                fresh.add(id(own))
            own["ranges"].append([low, high])
    return blocks


def _addressed(
    blocks: list[dict[str, Any]], text: str, option: str
) -> tuple[list[dict[str, Any]], str]:
    """The block that `BLOCK=` names, or without it all; and the rest of the text."""
    names = [str(own.get("name") or own.get("source")) for own in blocks]
    for own, name in zip(blocks, names, strict=True):
        if text.startswith(f"{name}="):
            return [own], text.removeprefix(f"{name}=")
    if "=" in text.partition(":")[0]:
        raise typer.BadParameter(
            f"The model has no block {text.partition('=')[0]!r}, only {', '.join(names)}.",
            param_hint=option,
        )
    return blocks, text


def _step(text: str) -> dict[str, Any]:
    kind, *settings = text.strip().split(":")
    step = {"type": kind}
    for setting in settings:
        arguments.assign(step, setting, "--preprocess")
    return step


def _set_aside(text: str) -> dict[str, Any]:
    """A share, perhaps after how it is chosen; or the value that marks the samples."""
    place, equals, value = text.partition("=")
    source, slash, variable = place.partition("/")
    if equals and slash:
        return {"source": source, "variable": variable, "values": [value]}
    by, _, share = text.rpartition(":")
    try:
        return {"share": float(share), "by": by or "random"}
    except ValueError:
        raise typer.BadParameter(
            "Give a share, such as 0.25 or kennard_stone:0.25, or BLOCK/VARIABLE=VALUE.",
            param_hint="--test-set",
        ) from None
