"""The web console and the API reference: static files, which need no key and hold no data."""

import hashlib
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Request, Response

from algorithms.base.errors import quote
from service.errors import NotFound

router = APIRouter(include_in_schema=False)

FOLDER = Path(__file__).parents[1] / "console"
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_NOTHING = "default-src 'none'; base-uri 'none'; form-action 'none'"
# Trusted types with no policy: no string can ever be parsed as markup in the console's own page.
POLICY = (
    f"{_NOTHING}; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; "
    "frame-src 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'; "
    "trusted-types 'none'"
)
# A report has inline styles, so it is shown in a frame of its own, where no script can run.
FRAME_POLICY = f"{_NOTHING}; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"


@cache
def _files() -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in FOLDER.iterdir() if path.suffix in MEDIA_TYPES}


@router.get("/")
async def show_console(request: Request) -> Response:
    return _send(request, "index.html")


@router.get("/docs")
async def show_reference(request: Request) -> Response:
    return _send(request, "reference.html")


@router.get("/console/{name}")
async def get_console_file(request: Request, name: str) -> Response:
    if name not in _files():
        raise NotFound(f"The console has no file {quote(name)}.")
    return _send(request, name)


def _send(request: Request, name: str) -> Response:
    content = _files()[name]
    headers = {
        "Content-Security-Policy": FRAME_POLICY if name == "frame.html" else POLICY,
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
        "Cache-Control": "no-cache",  # so that an upgrade never mixes old and new scripts
        "ETag": f'"{hashlib.sha256(content).hexdigest()[:24]}"',
    }
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=MEDIA_TYPES[Path(name).suffix])
