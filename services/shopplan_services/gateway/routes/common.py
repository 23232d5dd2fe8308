"""What every route is given, and answers with an ETag."""

from typing import Annotated, cast
from urllib.parse import unquote

from fastapi import Depends, Path, Request, Response

from shopplan_services.gateway.gateway import Gateway
from shopplan_services.gateway.tokens import Grant

JSON = "application/json"


# Asynchronous, or FastAPI would run each in a thread.
async def _gateway(request: Request) -> Gateway:
    return cast("Gateway", request.app.state.gateway)


async def _grant(request: Request) -> Grant:
    return cast("Grant", request.scope["grant"])


Parts = Annotated[Gateway, Depends(_gateway)]
Caller = Annotated[Grant, Depends(_grant)]


async def _plant(
    grant: Caller, plant: Annotated[str, Path(description="The plant's id, percent-encoded.")]
) -> str:
    grant.require_plant(name := unquote(plant))
    return name


PlantId = Annotated[str, Depends(_plant)]


def unchanged(request: Request, etag: str) -> Response | None:
    offered = ",".join(request.headers.getlist("if-none-match")).split(",")
    if {tag.strip().removeprefix("W/") for tag in offered} & {etag.removeprefix("W/"), "*"}:
        return Response(status_code=304, headers={"ETag": etag})
    return None


def tagged(request: Request, content: bytes | None, etag: str, media_type: str = JSON) -> Response:
    return unchanged(request, etag) or Response(content, 200, {"ETag": etag}, media_type)
