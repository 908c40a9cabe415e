"""The public interface as a set of facts, so that it can be held to only ever growing."""

import inspect
import tempfile
from functools import cache

import typer

import algorithms
from service.app import create_app
from service.cli import app
from service.client import Client
from service.settings import Settings

PROSE = {"title", "description", "summary", "examples", "tags", "operationId", "info"}


def _leaves(node, path):
    if isinstance(node, dict):
        for key, value in node.items():
            if key not in PROSE or path.endswith("/properties"):
                yield from _leaves(value, f"{path}/{key}")
    elif isinstance(node, list):
        for item in node:
            name = item.get("name", "") if isinstance(item, dict) else ""
            yield from _leaves(item, f"{path}/{name}" if name else path)
    else:
        yield f"{path}={node}"


def _commands(command, path):
    for parameter in command.params:
        yield from (f"{path} {flag}" for flag in parameter.opts)
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


@cache
def facts():
    with tempfile.TemporaryDirectory() as folder:
        document = create_app(Settings(data_dir=folder).embedded()).openapi()
    found = {*_leaves(document["paths"], "route "), *_leaves(document["components"], "schema ")}
    found |= set(_commands(typer.main.get_command(app), "command blockpls"))
    found |= {f"setting {name}" for name in Settings.model_fields}
    for public in [*(getattr(algorithms, name) for name in algorithms.__all__), Client]:
        own = [n for n in dir(public) if inspect.isclass(public) and not _not_ours(n, public)]
        found |= {f"python {public.__name__}.{name}" for name in own}
        parameters = inspect.signature(
            public.__init__ if inspect.isclass(public) else public
        ).parameters.values()
        found |= {f"python {public.__name__}({p.name})" for p in parameters}
    return found


def _not_ours(name, cls):
    """Private, or inherited from a library."""
    owner = next((base for base in cls.__mro__ if name in vars(base)), cls)
    return (
        name.startswith("_")
        or not owner.__module__.startswith(("algorithms", "service"))
        or (name.startswith("set_") and name.endswith(("_request", "_output")))
    )
