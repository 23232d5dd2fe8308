"""One plant's ledger, and what of it the state topic holds."""

import time
from collections import deque
from collections.abc import Iterable
from datetime import datetime

from shopplan_contracts import Event, topics
from shopplan_contracts.events import MachineStatus
from shopplan_shared.live.records import FOLDED, Outgoing, now_ms
from shopplan_shared.live.snapshots import (
    HEAD,
    HEAD_CODEC,
    RECENT_EVENTS,
    Head,
    Replica,
    Snapshot,
    part_key,
)

_WORKING = ("running", "idle", "setup")
_CHATTER_SECONDS = 1.0
"""The least time between a plant's snapshots while its machines only flip between these states."""


class Journal:
    def __init__(
        self,
        plant: str,
        partition: int,
        snapshot: Snapshot | None = None,
        stored: Iterable[tuple[str, int]] = (),
    ) -> None:
        """`stored` are the plant's keys on the topic, with any that a crash left behind."""
        replica = Replica()
        if snapshot:
            replica.follow(snapshot)
        self.ledger = replica.ledger
        self.version = snapshot.head.version if snapshot else -1
        self._plant = plant
        self.partition = partition
        self._parts = dict(snapshot.head.parts) if snapshot else {}
        self._recent = deque(snapshot.head.recent if snapshot else (), maxlen=RECENT_EVENTS)
        self._marks: dict[str, int] = {}
        self._unsent: set[str] = set()
        self._stored = set(stored)
        self.due = 0.0
        """The monotonic clock's time from which the next snapshot should go out."""

    @property
    def unpublished(self) -> bool:
        return bool(self._unsent)

    def fold(self, offset: int, event: Event, received: datetime, marks: dict[str, int]) -> None:
        if offset <= self.version:
            return
        if not self._is_chatter(event):
            self.due = 0
        try:
            self.ledger.apply(event, received)
        finally:
            # Even after a fault, so that a key's content never depends on when we restarted.
            if self.ledger.books.changed:
                self._advance(offset, event, marks)

    def _is_chatter(self, event: Event) -> bool:
        """It changes no plan, though every planner would have to read its snapshot."""
        if not isinstance(event, MachineStatus) or event.data.state not in _WORKING:
            return False
        held = self.ledger.books.conditions.get(event.data.machine)
        return held is not None and held.condition.state in _WORKING

    def _advance(self, offset: int, event: Event, marks: dict[str, int]) -> None:
        changed = self.ledger.books.changed
        self._parts.update(dict.fromkeys(changed, offset))
        self._unsent |= changed
        changed.clear()
        self.version, self._marks = offset, marks
        self._recent.append((offset, event.id))

    def snapshot(self) -> list[Outgoing]:
        """The parts that changed since the last snapshot, then the head."""
        books = self.ledger.books
        records = [self._put(p, self._parts[p], books.dump(p)) for p in sorted(self._unsent)]
        self._unsent.clear()
        self.due = time.monotonic() + _CHATTER_SECONDS
        marks = {**self._marks, FOLDED: now_ms()}
        head = Head(self.version, self._parts, books.tally, tuple(self._recent), marks)
        return [*records, self._put(HEAD, self.version, HEAD_CODEC.dump_json(head))]

    def deletions(self) -> list[Outgoing]:
        """Deletes what the last snapshot replaced. Only call it once Kafka has that snapshot."""
        assert not self._unsent
        current = {**self._parts, HEAD: self.version}
        old = sorted(key for key in self._stored if key[1] < current.get(key[0], -1))
        self._stored.difference_update(old)
        return [self._record(part, version, None) for part, version in old]

    def _put(self, part: str, version: int, content: bytes) -> Outgoing:
        self._stored.add((part, version))
        return self._record(part, version, content)

    def _record(self, part: str, version: int, content: bytes | None) -> Outgoing:
        key = part_key(self._plant, part, version)
        return Outgoing(topics.STATE, key, content, partition=self.partition)
