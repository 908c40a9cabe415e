"""A model's life: aliases, and moving it between installations."""

import json
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Path, Response
from sqlalchemy import Connection

from service.errors import Invalid
from service.routes.answers import answer
from service.routes.bodies import Form, Json, JsonOrForm, identity, parse
from service.routes.context import Admin, Anyone, Modeller, Service
from service.routes.creating import Creating
from service.routes.models import Reference
from service.routes.openapi import takes
from service.schemas import answers
from service.schemas.spec import AliasTarget, Renaming
from service.store import aliases, datasets, exports, models, tables

router = APIRouter(prefix="/v1/models", tags=["models"])

ModelName = Annotated[str, Path(examples=["fat"])]
Alias = Annotated[
    str,
    Path(
        pattern=r"^[A-Za-z][A-Za-z0-9_.-]{0,63}$",
        description="Starts with a letter, so that it is no version.",
        examples=["production"],
    ),
]
_ZIP = {"schema": {"type": "string", "format": "binary"}}
_FORM = {"properties": {"file": _ZIP["schema"], "name": {"type": "string"}}, "required": ["file"]}


@router.put(
    "/{name}/aliases/{alias}", response_model=answers.Alias, openapi_extra=takes(AliasTarget)
)
def set_alias(
    service: Service, caller: Modeller, name: ModelName, alias: Alias, body: Json
) -> Response:
    """Point name@alias at a version. Every API process follows at once."""
    version = parse(AliasTarget, body).version
    with service.store.write() as connection:
        return answer(aliases.point(connection, caller, name, alias, version))


@router.delete("/{name}/aliases/{alias}", status_code=204)
def delete_alias(service: Service, caller: Admin, name: ModelName, alias: Alias) -> None:
    with service.store.write() as connection:
        aliases.remove(connection, caller, name, alias)


@router.get(
    "/{ref}/export",
    response_class=Response,
    responses={200: {"content": {"application/zip": _ZIP}}},
)
def export_model(service: Service, caller: Anyone, ref: Reference) -> Response:
    """A zip of JSON and arrays, with all the model's tables, and without its dataset."""
    with service.store.read() as connection:
        model = models.get(connection, caller.project, ref)
        id, names = model["id"], model["tables"]
        own = {name: tables.load(connection, id, names, name) for name in names}
        predictor = models.load_predictor(connection, id)
    content = exports.write(exports.Export(model, predictor, own))
    headers = {"Content-Disposition": f'attachment; filename="{id}.zip"'}
    return Response(content, headers=headers, media_type="application/zip")


@router.post(
    "/import", status_code=201, response_model=answers.Model, openapi_extra=takes(None, _FORM)
)
def import_model(creation: Creating, body: JsonOrForm) -> Response:
    """The model becomes the next version of its name, or of the `name` that is sent with it."""
    if not isinstance(body, Form) or [len(body.files.get("file", ())), len(body.files)] != [1, 1]:
        raise Invalid("Send the exported zip as the one file part, named `file`.")
    body.check("name")
    caller, most = creation.caller, creation.service.settings.max_unpacked_mb << 20

    def prepare() -> Callable[[Connection], dict[str, Any]]:
        renamed = parse(Renaming, json.dumps({"name": body.texts.get("name") or None})).name
        export = exports.read(body.files["file"][0].file, most)

        def save(connection: Connection) -> dict[str, Any]:
            dataset = datasets.with_hash(connection, caller.project, export.model["dataset_sha256"])
            name, document = renamed or export.model["name"], export.document
            id = models.add(
                connection, caller, name, dataset, document, export.predictor, export.tables
            )
            return models.get(connection, caller.project, id)

        return save

    return creation.once(lambda: identity(body), prepare, 201, "models")
