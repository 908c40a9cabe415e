"""Every failure as an RFC 9457 problem document."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from algorithms.base.errors import InputError, quote
from service.errors import Invalid, Problem, Unavailable
from service.store.database import OUTAGES

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
MOST_ERRORS = 20


def respond(problem: Problem) -> Response:
    document: dict[str, Any] = {
        "type": f"urn:blockpls:{problem.code}",
        "title": HTTPStatus(problem.status).phrase,
        "status": problem.status,
        "detail": problem.detail,
        "code": problem.code,
    }
    if problem.errors:
        document["errors"] = problem.errors
    return Response(to_json(document), problem.status, problem.headers, MEDIA_TYPE)


def invalid_fields(found: Iterable[Mapping[str, Any]], document: Any, prefix: str = "") -> Invalid:
    """Pydantic's errors, one for each place in the document, and without the input."""
    messages: dict[str, list[str]] = {}
    for error in found:
        steps = [*_steps(error["loc"], document, error["type"] == "missing")]
        location = ".".join(filter(None, [prefix, *steps])) or "body"
        if location in messages or len(messages) < MOST_ERRORS:
            messages.setdefault(location, []).append(_message(error))
    errors = [
        {"location": location, "message": ", or ".join(dict.fromkeys(texts))}
        for location, texts in messages.items()
    ]
    detail = " ".join(f"{error['location']}: {error['message']}." for error in errors[:5])
    return Invalid(detail, errors=errors)


def _steps(path: Sequence[str | int], document: Any, missing: bool) -> Iterable[str]:
    """The path without the names that Pydantic gives to the branches of a union."""
    for position, step in enumerate(path):
        if isinstance(document, dict | list) and step in (
            document if isinstance(document, dict) else range(len(document))
        ):
            document = document[step]  # type: ignore[index]
            yield str(step)[:80]
        elif missing and position == len(path) - 1:
            yield str(step)


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        return "There is no such field"
    if error["type"] in ("model_type", "model_attributes_type", "dict_type"):
        return "Input should be an object"
    if error["type"] == "union_tag_invalid":
        context = error["ctx"]
        return f"The type {quote(context['tag'])} is none of {context['expected_tags']}"
    if error["type"] == "union_tag_not_found":
        return "It needs a `type`"
    return str(error["msg"]).removeprefix("Value error, ")


def as_problem(error: Exception) -> Problem:
    if isinstance(error, Problem):
        return error
    if isinstance(error, InputError):
        place = [{"location": error.location, "message": error.message}] if error.location else []
        return Invalid(str(error), code="invalid_input", errors=place)
    if isinstance(error, RequestValidationError):
        found = [{**e, "loc": e["loc"][-1:]} for e in error.errors()]
        return invalid_fields(found, {e["loc"][0]: None for e in found})
    if isinstance(error, HTTPException):
        code = {404: "not_found", 405: "method_not_allowed", 413: "too_large"}
        problem = Problem(
            f"{error.detail.rstrip('.')}.",
            code=code.get(error.status_code, "bad_request"),
            headers=error.headers,
        )
        problem.status = error.status_code
        return problem
    if isinstance(error, ClientDisconnect):
        return Invalid("The client hung up before its request was complete.")
    if isinstance(error, (*OUTAGES, OSError, MemoryError)):
        log.warning("A request was turned away: %r", getattr(error, "orig", error))
        return Unavailable(
            "The store is away or busy, or the server is out of disk or memory. Try again shortly.",
            headers={"Retry-After": "5"},
        )
    log.error("A request failed unexpectedly.", exc_info=error)
    return Problem("The request failed unexpectedly. The service's log says why.")


def install(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return respond(as_problem(error))

    expected = (Problem, InputError, RequestValidationError, HTTPException, ClientDisconnect)
    for kind in (*expected, *OUTAGES, OSError, MemoryError):  # the gate takes any other
        app.add_exception_handler(kind, handle)
