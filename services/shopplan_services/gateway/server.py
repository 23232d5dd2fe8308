"""uvicorn, with limits on what a connection may hold without making progress."""

import asyncio
import resource
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol

from shopplan_services.gateway.limits import Limits

_GRACE_SECONDS = 2
_SPARE_FILES = 256


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """They are handled as for every other service."""
        yield


async def serve_http(
    app: ASGIApp, listener: socket.socket, limits: Limits, on_stop: Callable[[], None]
) -> None:
    """Until cancelled. Then `on_stop` ends the streams, and other requests get a moment."""
    config = uvicorn.Config(
        app,
        http=_watched(limits, _allow_connections(limits.connections)),
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        server_header=False,
        proxy_headers=False,
    )
    # Connections inherit this. Without it, a body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server = _Server(config)
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        server.should_exit = True
        on_stop()
        await asyncio.wait([serving], timeout=_GRACE_SECONDS)
        server.force_exit = True
        for connection in list(server.server_state.connections):
            connection.transport.abort()
        await asyncio.wait([serving], timeout=1)


def _watched(limits: Limits, most_connections: int) -> type[asyncio.Protocol]:
    class Watched(H11Protocol):
        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._idle = self._stalled = self.loop.time()
            self._unsent, self._seen = 0, self.cycle
            self._timer = self.loop.call_soon(self._look)
            if len(self.connections) > most_connections:
                transport.abort()

        def connection_lost(self, exc: Exception | None) -> None:
            self._timer.cancel()
            super().connection_lost(exc)

        def resume_writing(self) -> None:
            self._stalled = self.loop.time()
            super().resume_writing()

        def _look(self) -> None:
            now, unsent = self.loop.time(), self.transport.get_write_buffer_size()
            busy = self.cycle is not None and not self.cycle.response_complete
            if busy or unsent or self.cycle is not self._seen:
                self._idle = now
            if not unsent or unsent < self._unsent:
                self._stalled = now
            self._unsent, self._seen = unsent, self.cycle
            if (
                now - self._idle > limits.silence_seconds
                or now - self._stalled > limits.stall_seconds
            ):
                self.transport.abort()
            else:
                self._timer = self.loop.call_later(limits.silence_seconds / 5, self._look)

    return Watched


def _allow_connections(wanted: int) -> int:
    """Raises the limit on open files if need be. Returns how many connections fit."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    needed = wanted + _SPARE_FILES
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return wanted
    with suppress(ValueError, OSError):
        raised = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    return max(soft - _SPARE_FILES, soft // 2)
