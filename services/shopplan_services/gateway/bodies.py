"""Reads request bodies within the limits of size and time."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from starlette.datastructures import Headers
from starlette.requests import Request

from shopplan_contracts.faults import shown
from shopplan_services.gateway.limits import MIB, Limits
from shopplan_services.gateway.refusals import RefusalError, unavailable

# The second is what `curl -d` says of anything.
_UNSTATED = ("", "application/x-www-form-urlencoded")


def media_type(headers: Headers) -> str:
    return headers.get("content-type", "").partition(";")[0].strip().lower()


def require_json(headers: Headers) -> None:
    stated = media_type(headers)
    if stated not in (*_UNSTATED, "application/json") and not stated.endswith("+json"):
        raise RefusalError(415, f"the Content-Type is {shown(stated)}; send application/json")


class Bodies:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._held = 0

    @asynccontextmanager
    async def of(self, request: Request, most: int) -> AsyncIterator[bytes]:
        """The body counts towards the limit on all bodies until the block ends."""
        if request.headers.get("content-encoding", "identity").lower() != "identity":
            raise RefusalError(415, "the body has a Content-Encoding; send it uncompressed")
        _require_at_most(int(request.headers.get("content-length", 0)), most)
        deadline = time.monotonic() + self._limits.body_seconds
        pieces, size, more = bytearray(), 0, True
        try:
            while more:
                piece, more = await self._next(request, deadline)
                pieces += piece
                size += len(piece)
                self._held += len(piece)
                _require_at_most(size, most)
                if self._held > self._limits.all_bodies_bytes:
                    raise unavailable("too many large requests are under way; try again shortly")
            body = bytes(pieces)
            pieces.clear()
            yield body
        finally:
            self._held -= size

    async def _next(self, request: Request, deadline: float) -> tuple[bytes, bool]:
        limits = self._limits
        try:
            async with asyncio.timeout(min(limits.silence_seconds, deadline - time.monotonic())):
                message = await request.receive()
        except TimeoutError:
            fault = (
                f"the body came too slowly; send it within {limits.body_seconds:g} s, "
                f"with no pause of {limits.silence_seconds:g} s"
            )
            raise RefusalError(408, fault, headers={"Connection": "close"}) from None
        if message["type"] != "http.request":
            raise RefusalError(400, "the connection closed before the body was complete")
        return message.get("body", b""), message.get("more_body", False)


def _require_at_most(size: int, most: int) -> None:
    if size > most:
        raise RefusalError(413, f"the body is larger than {most / MIB:g} MiB; send it in parts")
