"""Reading request bodies.

Routes take the raw body and parse it here. FastAPI's own parsing comes before any check of the
caller, accepts NaN, echoes the input in its errors, and is several times slower.
"""

import codecs
import hashlib
import math
import re
from collections.abc import AsyncIterator, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Annotated, TypeVar

from fastapi import Depends, Request
from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import from_json
from starlette.concurrency import run_in_threadpool

from algorithms.base.errors import quote, quote_list
from service.errors import Invalid, TooLarge, UnsupportedMedia
from service.readers.reading import Upload
from service.routes.json_limits import check_json
from service.routes.multipart import Spool
from service.routes.problems import invalid_fields
from service.schemas.base import Name
from service.schemas.data import OptionsByBlock, ReadOptions

Schema = TypeVar("Schema", bound=BaseModel)
MOST_SPEC_MB = 16
_NAME = TypeAdapter[str](Name)


def parse(schema: type[Schema], content: bytes | str, location: str = "") -> Schema:
    if isinstance(content, str):
        content = content.removeprefix("\ufeff")
    try:
        document = from_json(content or "{}", allow_inf_nan=False, cache_strings="keys")
    except ValueError as error:
        hint = " JSON has no NaN or Infinity; a missing value is null." * _has_nan(content)
        raise Invalid(
            f"{location or 'The body'} is not valid JSON: {error}.{hint}", code="invalid_json"
        ) from None
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        raise invalid_fields(error.errors(include_url=False), document, location) from None


def _has_nan(content: bytes | str) -> bool:
    data = content.encode() if isinstance(content, str) else content
    return re.search(rb"(?i)[\[,:]\s*-?(nan|inf)", data) is not None


def _without_mark(content: bytes) -> bytes:
    """As plain UTF-8. .NET starts JSON with a byte-order mark, and PowerShell saves UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        with suppress(UnicodeError):  # the parser then says that it is no JSON
            return content.decode("utf-16").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def checked_name(name: str, what: str) -> str:
    try:
        return _NAME.validate_python(name)
    except ValidationError as error:
        raise Invalid(f"{what} {quote(name)}: {error.errors()[0]['msg']}.") from None


@dataclass
class Form:
    """A multipart body: files by part name, and the text parts."""

    files: dict[str, list[Upload]] = field(default_factory=dict)
    texts: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, parts: Iterable[tuple[str, str | Upload]]) -> "Form":
        form = cls()
        for name, part in parts:
            if isinstance(part, str):
                form.texts[name] = part
            else:
                form.files.setdefault(name, []).append(part)
        for upload in form.files.pop("options", ()):  # -F options=@options.json
            form.texts["options"] = _without_mark(upload.start(2**20)).decode(errors="replace")
        return form

    def check(self, *text_parts: str) -> None:
        if unknown := [name for name in self.texts if name not in text_parts]:
            raise Invalid(
                f"The part {quote_list(unknown)} is not a file. With curl, a file is -F name=@path."
            )
        if not self.files:
            raise Invalid("There is no file. Send each block as a file part named after it.")

    def options(self) -> dict[str, ReadOptions]:
        given = parse(OptionsByBlock, self.texts.get("options", ""), "options").root
        if unknown := [name for name in given if name not in self.files]:
            raise Invalid(
                f"`options` is by block name, and {quote_list(unknown)} is none of "
                f"{quote_list(self.files)}."
            )
        return {name: given.get(name, ReadOptions()) for name in self.files}


def _media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def identity(body: bytes | Form) -> object:
    """What makes two bodies the same request, whatever the multipart boundary."""
    if isinstance(body, bytes):
        return hashlib.sha256(body).hexdigest()
    files = []
    for part, uploads in body.files.items():
        for upload in uploads:
            digest = hashlib.sha256()
            while chunk := upload.file.read(2**20):
                digest.update(chunk)
            upload.file.seek(0)
            files.append([part, upload.name, digest.hexdigest()])
    return [body.texts, files]


async def _spec(request: Request) -> bytes:
    return await _json(request, MOST_SPEC_MB)


async def _json(request: Request, most_mb: float = math.inf) -> bytes:
    parts, size = [], 0
    async for part in request.stream():
        parts.append(part)
        size += len(part)
        if size > most_mb * 2**20:
            raise TooLarge(f"A body without data can be at most {most_mb} MB.")
    content, media_type = _without_mark(b"".join(parts)), _media_type(request)
    if content and media_type != "application/json" and not media_type.endswith("+json"):
        raise UnsupportedMedia(
            f"The body is sent as {quote(media_type)}. Send JSON with the header "
            "Content-Type: application/json, or files, where a route takes them, as multipart."
        )
    settings = request.app.state.resources.settings
    if len(content) < 2**20:
        check_json(content, settings)
    else:
        await run_in_threadpool(check_json, content, settings)
    return content


async def _json_or_form(request: Request) -> AsyncIterator[bytes | Form]:
    if _media_type(request) != "multipart/form-data":
        yield await _json(request)
        return
    with closing(Spool()) as spool:
        await spool.fill(request.headers["content-type"], request.stream())
        yield Form.of(spool.parts)


Json = Annotated[bytes, Depends(_spec)]
JsonOrForm = Annotated[bytes | Form, Depends(_json_or_form)]
