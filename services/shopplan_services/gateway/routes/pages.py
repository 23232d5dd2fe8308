"""The dashboard's files. Only those that are in its folder have a route."""

from collections.abc import Awaitable, Callable
from pathlib import Path

from fastapi import APIRouter, Request, Response

from shopplan_services.gateway.board import etag_of
from shopplan_services.gateway.routes.common import tagged

_FOLDER = Path(__file__).parents[1] / "dashboard"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_TYPES |= {".svg": "image/svg+xml", ".png": "image/png"}


def pages() -> APIRouter:
    router = APIRouter(include_in_schema=False)
    router.add_api_route("/", _page(_FOLDER / "index.html"))
    for path in sorted(_FOLDER.rglob("*")):
        if path.suffix in _TYPES:
            router.add_api_route(f"/{path.relative_to(_FOLDER).as_posix()}", _page(path))
    return router


def _page(path: Path) -> Callable[[Request], Awaitable[Response]]:
    async def page(request: Request) -> Response:
        content = path.read_bytes()
        return tagged(request, content, etag_of(content), _TYPES[path.suffix])

    return page
