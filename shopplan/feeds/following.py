"""Runs a feed on a live source: read, send what follows, and only then acknowledge."""

import asyncio
import signal
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AbstractAsyncContextManager, suppress
from datetime import UTC, datetime
from typing import Protocol

from shopplan import terminal
from shopplan.feeds import tally
from shopplan.feeds.facts import Fact, Link
from shopplan.feeds.feed import Feed
from shopplan.feeds.times import date_live
from shopplan_contracts.faults import shown
from shopplan_shared.live.kafka import cancel

_STALL_SECONDS = 1
_FAREWELL_SECONDS = 3
_REPORT_SECONDS = 600

Flush = Callable[[], Awaitable[None]]


class Connection(Protocol):
    async def read(self) -> Sequence[Fact | Link]:
        """What has come, after a short wait at most while the source answers."""

    async def acknowledge(self) -> None:
        """All that has been read."""


class Source(Protocol):
    name: str
    """Holds no secret, and is the same for each run."""

    def open(self, feed: Feed, identity: str | None) -> AbstractAsyncContextManager[Connection]:
        """Without an `identity` it leaves no trace, and takes nothing from another feed."""


async def follow(
    source: Source, feed: Feed, flush: Flush, identity: str | None, seconds: float | None
) -> None:
    """Until SIGINT or SIGTERM, until it has listened for `seconds`, or until the source ends."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError, RuntimeError):  # Windows, or not the main thread
            loop.add_signal_handler(number, stop.set)

    async def listen() -> None:
        async with source.open(feed, identity) as connection:
            if seconds is not None:
                loop.call_later(seconds, stop.set)
            await _relay(connection, feed, flush, source.name)

    listening = asyncio.create_task(listen())
    listening.add_done_callback(lambda _: stop.set())
    try:
        await stop.wait()
    finally:
        await cancel(listening)
        failure = None if listening.cancelled() else listening.exception()
        ended = not (listening.cancelled() or failure)
        for machine in feed.held_back():
            feed.tally.add(tally.NOTES, f"a change of {shown(machine)} is still held back")
        if identity and not ended:
            # From now on nobody watches these machines.
            feed.link(Link.LOST, 0, datetime.now(UTC))
            with suppress(TimeoutError):
                await asyncio.wait_for(flush(), _FAREWELL_SECONDS)
    if failure:
        raise failure


async def _relay(connection: Connection, feed: Feed, flush: Flush, name: str) -> None:
    stalled, reported_at, reported = 0.0, time.monotonic(), 0
    linked = False
    while True:
        news = await connection.read()
        now, wall_clock = time.monotonic() - stalled, datetime.now(UTC)
        for item in news:
            if isinstance(item, Link):
                feed.link(item, now, wall_clock)
                was_linked, linked = linked, item is not Link.LOST
                if linked != was_linked:
                    terminal.note(f"Following {name}" if linked else f"Lost {name}; trying again")
            else:
                date_live(item.seen, wall_clock, now)
                feed.take(item)
        feed.tick(now)
        began = time.monotonic()
        await flush()
        await connection.acknowledge()
        if news and news[-1] is Link.ENDED:
            return
        # While the feed waits for Kafka, it cannot hear that a stop has ended.
        if (waited := time.monotonic() - began) > _STALL_SECONDS:
            stalled += waited
        if began - reported_at > _REPORT_SECONDS and feed.tally.troubles > reported:
            reported_at, reported = began, feed.tally.troubles
            for line in feed.tally.lines():
                terminal.note(line)
