"""Uploading, reading and deleting datasets."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from fastapi import APIRouter, Response
from sqlalchemy import Connection

from algorithms.base.errors import quote, quote_list
from algorithms.base.table import Table
from service.assembly.loose_ids import match_loosely
from service.assembly.preview import preview
from service.assembly.samples import check_numbering, id_warnings
from service.assembly.selection import select
from service.errors import NotFound
from service.frame import fingerprint
from service.readers.blocks import read_files, read_table
from service.readers.budget import Budget
from service.readers.reading import Reading
from service.routes.answers import TABLE_RESPONSES, Format, answer, answer_table
from service.routes.bodies import Form, Json, JsonOrForm, checked_name, identity, parse
from service.routes.context import Admin, Modeller, Paging, Service
from service.routes.creating import Creating
from service.routes.openapi import block_form, takes
from service.schemas import answers
from service.schemas.data import DatasetIn
from service.schemas.figures import Preview, PreviewIn, Variables
from service.store import datasets, paging, schema
from service.store.caller import Caller

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])

# One preview at a time, for each holds a whole block, and on a thread that no prediction needs.
_previewer = ThreadPoolExecutor(1, thread_name_prefix="previews")


@router.post(
    "",
    status_code=201,
    response_model=answers.Dataset,
    openapi_extra=takes(DatasetIn, block_form(name="A name for the dataset.")),
)
def upload_dataset(creation: Creating, body: JsonOrForm) -> Response:
    """Store blocks measured on the same samples. Rows are matched by sample id."""

    def prepare() -> Callable[[Connection], dict[str, Any]]:
        name, readings = _read(body, creation.service.budget())
        return saving(creation.caller, name, readings)

    return creation.once(lambda: identity(body), prepare, 201, "datasets")


def saving(
    caller: Caller, name: str | None, readings: Mapping[str, Reading], warnings: Sequence[str] = ()
) -> Callable[[Connection], dict[str, Any]]:
    """Check and describe the blocks, and return what stores them as a dataset."""
    frames = {block: reading.frame for block, reading in readings.items()}
    check_numbering(frames)
    own = [warning for reading in readings.values() for warning in reading.warnings]
    document = {
        "name": name,
        "sha256": fingerprint(frames),
        "blocks": [_describe(block, reading) for block, reading in readings.items()],
        "warnings": [*warnings, *own, *id_warnings(frames)],
    }
    return lambda connection: datasets.add(connection, caller, document, frames)


@router.get("", response_model=answers.Page[answers.Dataset])
def list_datasets(service: Service, caller: Modeller, window: Paging) -> Response:
    with service.store.read() as connection:
        return answer(
            paging.page(connection, schema.datasets, caller.project, window, datasets.view)
        )


@router.get("/{id}", response_model=answers.Dataset)
def get_dataset(service: Service, caller: Modeller, id: str) -> Response:
    with service.store.read() as connection:
        return answer(datasets.get(connection, caller.project, id))


@router.get("/{id}/blocks/{block:path}", response_model=answers.Table, responses=TABLE_RESPONSES)
def get_block(
    service: Service, caller: Modeller, id: str, block: str, format: Format = "json"
) -> Response:
    """The table as it was understood."""
    with service.store.read() as connection:
        frames = datasets.Frames(connection, caller.project, id)
        if block not in frames:
            raise NotFound(
                f"There is no block {quote(block)}. The blocks are {quote_list(frames, 20)}."
            )
        frame = frames[block]
    return answer_table(Table(frame.samples, frame.variables, frame.values, frame.text), format)


@router.get("/{id}/variables", response_model=Variables)
def list_variables(service: Service, caller: Modeller, id: str) -> Response:
    """The names of each block's variables, without their values."""
    with service.store.read() as connection:
        frames = datasets.Frames(connection, caller.project, id).outlines
        return answer({"blocks": {name: frames[name].variables for name in frames}})


@router.post("/{id}/previews", response_model=Preview, openapi_extra=takes(PreviewIn))
async def preview_block(service: Service, caller: Modeller, id: str, body: Json) -> Response:
    """A block's samples after preprocessing, thinned to what a screen shows. Nothing is stored."""
    request = parse(PreviewIn, body)

    def work() -> Response:
        with service.store.read() as connection:
            frames = datasets.Frames(connection, caller.project, id)
            whole = select(frames, request.block.source, None, "block")
        return answer(preview(request, {whole.source: whole.frame}))

    return await asyncio.wrap_future(_previewer.submit(work))


@router.delete("/{id}", status_code=204)
def delete_dataset(service: Service, caller: Admin, id: str) -> None:
    """Refused while a model or an unfinished job uses the dataset."""
    with service.store.write() as connection:
        datasets.remove(connection, caller, id)


def _read(body: bytes | Form, budget: Budget) -> tuple[str | None, dict[str, Reading]]:
    if isinstance(body, bytes):
        sent = parse(DatasetIn, body)
        return sent.name, {b: read_table(b, table, budget) for b, table in sent.blocks.items()}
    body.check("name", "options")
    name = checked_name(body.texts["name"], "The name") if body.texts.get("name") else None
    options = {checked_name(b, "The block name"): own for b, own in body.options().items()}
    readings = {b: read_files(b, body.files[b], own, budget) for b, own in options.items()}
    match_loosely(readings, options)
    return name, readings


def _describe(block: str, reading: Reading) -> dict[str, object]:
    frame = reading.frame
    return {
        "name": block,
        "n_samples": len(frame.samples),
        "n_variables": len(frame.variables),
        "n_missing": frame.n_missing,
        "categorical": list(frame.text),
        "read_as": reading.read_as,
    }
