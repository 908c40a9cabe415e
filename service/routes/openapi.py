"""The OpenAPI document, with the request bodies and errors that FastAPI cannot see."""

from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.routes.gate import GUARDED
from service.routes.problems import MEDIA_TYPE
from service.schemas.answers import Problem
from service.schemas.data import OptionsByBlock
from service.schemas.methods import METHODS, guide

_PROBLEM = {"content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}

# The schemas that `takes` has referred to, for the OpenAPI document to define.
REQUEST_SCHEMAS: dict[str, type[BaseModel]] = {"OptionsByBlock": OptionsByBlock}


def takes(schema: type[BaseModel] | None, form: dict[str, Any] | None = None) -> dict[str, Any]:
    """A route's body for the OpenAPI document: JSON of this schema, or this multipart form."""
    content: dict[str, Any] = {}
    if schema is not None:
        REQUEST_SCHEMAS[schema.__name__] = schema
        content["application/json"] = {
            "schema": {"$ref": f"#/components/schemas/{schema.__name__}"}
        }
    if form is not None:
        content["multipart/form-data"] = {"schema": {"type": "object", **form}}
    return {"requestBody": {"required": True, "content": content}}


def block_form(**text_parts: str) -> dict[str, Any]:
    parts = {**text_parts, "options": "JSON: reading options by block name (see ReadOptions)."}
    return {
        "description": "Each file part is a block, named after the part.",
        "properties": {name: {"type": "string", "description": d} for name, d in parts.items()},
        "additionalProperties": {"type": "string", "format": "binary"},
    }


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    named: list[type[BaseModel]] = [*REQUEST_SCHEMAS.values(), Problem]
    _, definitions = models_json_schema(
        [(schema, "validation") for schema in named],
        ref_template="#/components/schemas/{model}",
    )
    schemas = document["components"]["schemas"]
    schemas |= definitions["$defs"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    _keep_titles_apart(schemas)
    for method in METHODS:
        own = schemas[method.__name__]
        own["x-method"] = guide.describe(own["properties"]["type"]["const"], method)
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path.startswith(GUARDED):
                operation["security"] = [{"key": []}, {}]  # none is needed until the first is made
            operation["responses"].pop("422", None)
            operation["responses"] |= {
                "4XX": {"description": "The request is at fault; `detail` says how.", **_PROBLEM},
                "503": {"description": "A part of the service is down.", **_PROBLEM},
            }
    return document


def _keep_titles_apart(schemas: dict[str, Any]) -> None:
    """Generators name a field's class after owner and title: Model's Spec would be ModelSpec."""
    titles = {schema.get("title") for schema in schemas.values()}
    for owner in schemas.values():
        for field in owner.get("properties", {}).values():
            if "title" in field and owner["title"] + field["title"].replace(" ", "") in titles:
                field["title"] += " Field"
