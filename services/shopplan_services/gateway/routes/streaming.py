"""The stream of server-sent events."""

import asyncio
import math
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from typing import Annotated

from fastapi import APIRouter, Query, Response
from starlette.responses import StreamingResponse
from starlette.types import Receive, Scope, Send

from shopplan_contracts import KINDS
from shopplan_contracts.faults import Speller, shown
from shopplan_services.gateway.board import Listener, Slot, frame
from shopplan_services.gateway.gateway import Gateway
from shopplan_services.gateway.links import KAFKA_AWAY
from shopplan_services.gateway.openapi import described
from shopplan_services.gateway.refusals import RefusalError, unavailable
from shopplan_services.gateway.routes.common import Caller, Parts, PlantId
from shopplan_services.gateway.tokens import Grant

_CHOICES = (*KINDS, "loading", "failure", "floor")
_PING = frame("ping", b"{}")
# All that a stalled client has a copy of.
_PIECE_BYTES = 128 * 1024

Kinds = Annotated[
    list[str] | None,
    Query(description=f"Only these, with commas between them: {', '.join(_CHOICES)}."),
]

router = APIRouter()


@router.get("/api/plants/{plant}/stream", openapi_extra=described(None))
async def stream_plant(
    parts: Parts, grant: Caller, plant: PlantId, kinds: Kinds = None
) -> Response:
    """Server-sent events: first what is current, then each change.

    The data of `plan`, `loading` and `failure` is the whole record. `floor` has only `plant` and
    `state_version`, and `failure-cleared` only `plant` and `kind`. `ping` comes every few seconds.
    A client that falls behind gets the newest of each and skips those between.
    """
    return _Stream(parts, grant, _filter(kinds, lambda name: name == plant))


@router.get("/api/stream", openapi_extra=described(None))
async def stream_all(parts: Parts, grant: Caller, kinds: Kinds = None) -> Response:
    """The same stream, for every plant that the caller may see."""
    return _Stream(parts, grant, _filter(kinds, grant.covers))


def _filter(kinds: list[str] | None, covers: Callable[[str], bool]) -> Callable[[Slot], bool]:
    names = {name.strip() for name in ",".join(kinds or ()).split(",")} - {""} or set(_CHOICES)
    if unknown := sorted(names.difference(_CHOICES)):
        advice = Speller().advice(unknown[0], _CHOICES)
        raise RefusalError(422, f"kinds: unknown kind {shown(unknown[0])}; {advice}")
    return lambda slot: covers(slot.plant) and (slot.kind in names or slot.event in names)


class _Stream(Response):
    def __init__(self, parts: Gateway, grant: Grant, wants: Callable[[Slot], bool]) -> None:
        super().__init__()
        self._parts, self._client, self._wants = parts, grant.client, wants

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        parts, streams, limits = self._parts, self._parts.streams, self._parts.limits
        if not parts.streaming:
            raise unavailable(KAFKA_AWAY)
        if streams.total() >= limits.streams or streams[self._client] >= limits.streams_per_client:
            fault = "too many streams are open; close one, or try again later"
            raise RefusalError(429, fault, headers={"Retry-After": "5"})
        # The second keeps nginx from holding events back.
        headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        streams[self._client] += 1
        try:
            with parts.board.listening(self._wants) as listener:
                if scope.get("head"):
                    listener.dismiss()
                async with aclosing(_pieces(listener, limits.ping_seconds)) as pieces:
                    response = StreamingResponse(pieces, 200, headers, "text/event-stream")
                    await response(scope, receive, send)
        finally:
            streams[self._client] -= 1
            if not streams[self._client]:
                del streams[self._client]


async def _pieces(listener: Listener, ping_seconds: float) -> AsyncGenerator[bytes, None]:
    # The first ping follows the current items, and so marks their end.
    ping_at = math.inf
    while not listener.dismissed:
        if time.monotonic() >= ping_at:
            ping_at = time.monotonic() + ping_seconds
            yield _PING
        elif item := listener.take():
            for start in range(0, len(item.frame), _PIECE_BYTES):
                yield item.frame[start : start + _PIECE_BYTES]
                # A client that keeps up never makes the sending wait, and others need their turn.
                await asyncio.sleep(0)
        elif ping_at == math.inf:
            ping_at = 0
        else:
            with suppress(TimeoutError):
                async with asyncio.timeout(ping_at - time.monotonic()):
                    await listener.wait()
