"""The newest plan, loading, failure and floor of each plant, and who is listening for them."""

import asyncio
import hashlib
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from shopplan_contracts import Kind


class Slot(NamedTuple):
    plant: str
    event: Literal["plan", "loading", "failure", "floor"]
    kind: Kind | None = None


@dataclass(frozen=True)
class Item:
    slot: Slot
    version: tuple[int, int]
    data: bytes | None
    """Its JSON. None for a failure that has been cleared."""

    @cached_property
    def etag(self) -> str:
        return etag_of(self.data or b"")

    @cached_property
    def frame(self) -> bytes:
        """As a server-sent event. All listeners share this one copy."""
        if self.data is None:
            cleared = {"plant": self.slot.plant, "kind": self.slot.kind}
            return frame("failure-cleared", json.dumps(cleared).encode())
        return frame(self.slot.event, self.data)


def frame(event: str, data: bytes) -> bytes:
    # In JSON a line break can only be white space.
    return b"event: %b\ndata: %b\n\n" % (event.encode(), data.translate(None, b"\r\n"))


def etag_of(content: bytes) -> str:
    return f'"{hashlib.sha256(content).hexdigest()[:32]}"'


class Listener:
    """Holds only which slots have news, so falling behind costs no memory."""

    def __init__(self, items: dict[Slot, Item], wants: Callable[[Slot], bool]) -> None:
        self.dismissed = False
        self._items, self._wants = items, wants
        self._unsent = {slot: None for slot, item in items.items() if item.data and wants(slot)}
        self._woken = asyncio.Event()

    def notify(self, slot: Slot) -> None:
        if self._wants(slot):
            self._unsent[slot] = None
            self._woken.set()

    def dismiss(self) -> None:
        self.dismissed = True
        self._woken.set()

    def take(self) -> Item | None:
        """The newest item of the slot that has waited longest."""
        if not self._unsent:
            self._woken.clear()
            return None
        slot = next(iter(self._unsent))
        del self._unsent[slot]
        return self._items[slot]

    async def wait(self) -> None:
        await self._woken.wait()


class Board:
    def __init__(self) -> None:
        self._items: dict[Slot, Item] = {}
        self._listeners: set[Listener] = set()

    def get(self, slot: Slot) -> Item | None:
        return self._items.get(slot)

    def plants(self) -> set[str]:
        return {slot.plant for slot in self._items}

    def put(self, item: Item) -> None:
        """Ignored if it is older than what is held, or a repeat."""
        held = self._items.get(item.slot)
        if held is None or (item.version >= held.version and item != held):
            self._items[item.slot] = item
            if item.data or (held and held.data):
                for listener in self._listeners:
                    listener.notify(item.slot)

    @contextmanager
    def listening(self, wants: Callable[[Slot], bool]) -> Iterator[Listener]:
        listener = Listener(self._items, wants)
        self._listeners.add(listener)
        try:
            yield listener
        finally:
            self._listeners.remove(listener)

    def dismiss_all(self) -> None:
        for listener in self._listeners:
            listener.dismiss()
