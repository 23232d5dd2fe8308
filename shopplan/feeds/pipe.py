"""JSON messages on standard input, from a program that may never end."""

import asyncio
import codecs
import os
import queue
import stat
import sys
import threading
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, suppress
from itertools import chain

from shopplan.feeds.facts import Fact, Link, Message
from shopplan.feeds.feed import Feed
from shopplan.feeds.files import file_of
from shopplan.feeds.json_files import messages_in
from shopplan.feeds.mapper import Mapper
from shopplan.files.text import STDIN, label

_OPENING_SECONDS = 1
_MOST_OPENING_BYTES = 2**26
_WAIT_SECONDS = 0.1
_CHUNK_BYTES = 2**16
_LONGEST_LINE = 2**24
_MOST_WAITING = 1000


def is_pipe() -> bool:
    with suppress(OSError, ValueError, AttributeError):
        return not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    return False


class Pipe:
    """Its threads are daemons, since a read that waits cannot be cancelled."""

    name = label(STDIN)

    def __init__(self, machine: str | None) -> None:
        self._machine = machine
        self._chunks: queue.Queue[bytes] = queue.Queue(_MOST_WAITING)
        self._opening = bytearray()
        threading.Thread(target=self._read, args=[sys.stdin.fileno()], daemon=True).start()

    def whole(self, patience: float | None) -> bytes | None:
        """All of it, if it ends soon after it begins, as a file that is piped in does."""
        with suppress(queue.Empty):
            chunk = self._chunks.get(timeout=patience)
            deadline = time.monotonic() + _OPENING_SECONDS
            while chunk:
                self._opening += chunk
                left = deadline - time.monotonic()
                if left <= 0 or len(self._opening) > _MOST_OPENING_BYTES:
                    return None
                chunk = self._chunks.get(timeout=left)
            return bytes(self._opening)
        return None if self._opening else b""

    @asynccontextmanager
    async def open(self, feed: Feed, identity: str | None) -> AsyncIterator["_Flow"]:
        messages: queue.Queue[Message | Link] = queue.Queue(_MOST_WAITING)

        def split() -> None:
            messages.put(Link.RESUMED)
            for message in messages_in(self._lines(), file_of(STDIN, b"")):
                messages.put(message)
            messages.put(Link.ENDED)

        threading.Thread(target=split, daemon=True).start()
        yield _Flow(messages, Mapper(feed, self._machine))

    def _read(self, descriptor: int) -> None:
        with suppress(OSError):
            while chunk := os.read(descriptor, _CHUNK_BYTES):
                self._chunks.put(chunk)
        self._chunks.put(b"")

    def _lines(self) -> Iterator[bytes]:
        opening, rest = bytes(self._opening).removeprefix(codecs.BOM_UTF8), b""
        self._opening.clear()
        for chunk in chain([opening], iter(self._chunks.get, b"")):
            *lines, rest = (rest + chunk).split(b"\n")
            yield from lines
            rest = rest[:_LONGEST_LINE]  # it is then refused, as no JSON
        yield rest


class _Flow:
    def __init__(self, messages: queue.Queue[Message | Link], mapper: Mapper) -> None:
        self._messages, self._mapper = messages, mapper

    async def read(self) -> Sequence[Fact | Link]:
        await asyncio.sleep(_WAIT_SECONDS if self._messages.empty() else 0)
        news: list[Fact | Link] = []
        for _ in range(self._messages.qsize()):
            item = self._messages.get_nowait()
            news += [item] if isinstance(item, Link) else self._mapper.read(item)
        return news

    async def acknowledge(self) -> None:
        """A pipe cannot say anything again."""
