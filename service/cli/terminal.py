"""Writing to the terminal. Results go to standard output, and everything else to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path

import typer
from rich import box, progress
from rich.console import Console
from rich.table import Table
from rich.text import Text

from service.client import Client, ClientError, JobFailed, Refused, Unreachable

# Control characters could drive the terminal, and those of direction could reorder a row.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_COLOURS = {"ok": "green", "succeeded": "green", "outlier": "yellow", "error": "red"}
_COLOURS |= {"failed": "red", "running": "cyan"}


class Exit(IntEnum):
    REFUSED = 1
    USAGE = 2
    UNAVAILABLE = 3
    JOB_FAILED = 4
    OUTLIERS = 5
    SAMPLE_ERRORS = 6
    ALARMS = 7
    INTERRUPTED = 130


@contextmanager
def connected(url: str, key: str | None, as_json: bool = False) -> Iterator[Client]:
    """A client whose failures end the command with a message and an exit code."""
    try:
        with Client(url, key) as client:
            yield client
    except ClientError as error:
        note(f"blockpls: {error}", "red")
        code = {Unreachable: Exit.UNAVAILABLE, JobFailed: Exit.JOB_FAILED}.get(type(error))
        if isinstance(error, Refused):
            code = Exit.UNAVAILABLE if error.status >= 500 or error.status == 429 else Exit.REFUSED
            if error.status == 401:
                note("Give a key with --key or BLOCKPLS_KEY.")
        if as_json and isinstance(error, Refused | JobFailed):
            print_json(error.problem if isinstance(error, Refused) else error.job)
        raise typer.Exit(code or Exit.USAGE) from None
    except UnicodeEncodeError:
        note("blockpls: A name is not valid text in this terminal's encoding.", "red")
        raise typer.Exit(Exit.USAGE) from None


def text(value: str, style: str = "") -> Text:
    """Text that is never taken for markup or an escape sequence."""
    return Text(_UNSAFE.sub(lambda found: ascii(found[0])[1:-1], value), style)


def status(word: str) -> Text:
    return text(word, _COLOURS.get(word, ""))


def say(message: str, style: str = "") -> None:
    Console().print(text(message, style), soft_wrap=True)


def note(message: str, style: str = "") -> None:
    Console(stderr=True).print(text(message, style), soft_wrap=True)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        note(f"Warning: {warning}", "yellow")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2))


def figure(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "-"
    whole = 10 ** (digits - 1) <= abs(value) < 1e15
    return f"{value:.0f}" if whole else f"{value:#.{digits}g}".removesuffix(".")


def table(columns: Sequence[str], rows: Iterable[Sequence[str | int | Text]]) -> None:
    """A table too wide for the window is not squeezed: that would break its numbers and ids."""
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in columns:
        shown.add_column(text(column), overflow="fold", max_width=48)
    for row in rows:
        shown.add_row(*(cell if isinstance(cell, Text) else text(str(cell)) for cell in row))
    Console(width=100_000, height=25).print(shown)


def write(path: Path, content: str | bytes, encoding: str = "utf-8") -> None:
    """To a file, or for "-" to standard output."""
    if str(path) == "-":
        sys.stdout.buffer.write(content.encode() if isinstance(content, str) else content)
        return
    try:
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    except OSError as error:
        raise ClientError(f"Cannot write {path}: {error.strerror}.") from None
    note(f"Wrote {path}")


@contextmanager
def bar(label: str) -> Iterator[Callable[..., None]]:
    """Gives `advance(done, total, label)`. The bar shows only on a terminal."""
    console = Console(stderr=True)
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as shown:
        task = shown.add_task(label, total=None)

        def advance(done: int, total: int, label: str = label) -> None:
            shown.update(task, completed=done, total=total or None, description=label)

        yield advance
