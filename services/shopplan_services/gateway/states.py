"""Each plant's newest snapshot. It is parsed only when someone asks for the floor."""

import asyncio
import json
import time
from dataclasses import replace
from datetime import UTC, datetime

from shopplan_contracts import topics
from shopplan_contracts.faults import shown
from shopplan_services.gateway.board import Board, Item, Slot
from shopplan_services.gateway.floor import floor_of
from shopplan_services.gateway.links import Follower
from shopplan_services.gateway.refusals import RefusalError
from shopplan_shared.ledger.books import shapes_answers, shapes_state
from shopplan_shared.live.kafka import Reader
from shopplan_shared.live.snapshots import Collector, Replica, Snapshot

# On the wall clock, a floor ages even without events.
_FRESH_SECONDS = 5
_MASTER = "master"


class States:
    def __init__(self, board: Board) -> None:
        self.follower = Follower([topics.STATE], self._follow)
        self._board = board
        self._snapshots: dict[str, Snapshot] = {}
        self._floors: dict[str, _Floor] = {}

    def snapshot(self, plant: str) -> Snapshot:
        self.follower.require_current()
        if plant not in self._snapshots:
            raise not_loaded(plant)
        return self._snapshots[plant]

    def master_data(self, plant: str) -> bytes | None:
        """As JSON. None for a plant that has not been loaded."""
        return self._snapshots[plant].contents[_MASTER] if plant in self._snapshots else None

    async def floor(self, plant: str) -> Item:
        wanted = self.snapshot(plant).head.version
        floor = self._floors.setdefault(plant, _Floor(plant))
        # Those who ask while a floor is being made share it, or the next one.
        async with floor.lock:
            if floor.version < wanted or time.monotonic() - floor.made > _FRESH_SECONDS:
                await asyncio.to_thread(floor.make, self._snapshots[plant])
        if floor.item is None:
            raise not_loaded(plant)
        return floor.item

    def _offer(self, plant: str, snapshot: Snapshot) -> None:
        version = snapshot.head.version
        newest = version >= self._snapshots.get(plant, snapshot).head.version
        # Events for a plant that was never loaded do not make it one.
        if newest and _MASTER in snapshot.contents:
            self._snapshots[plant] = snapshot
            notice = json.dumps({"plant": plant, "state_version": version}).encode()
            self._board.put(Item(Slot(plant, "floor"), (version, 0), notice))

    async def _follow(self, reader: Reader) -> None:
        collector = Collector(shapes_answers)
        while True:
            for record in await reader.read():
                collector.add(record.key, record.value)
            if reader.caught_up:
                for plant, snapshot in collector.take().items():
                    self._offer(plant, snapshot)


def not_loaded(plant: str) -> RefusalError:
    fault = f"there is no plant {shown(plant)}; load it, or see /api/plants for those there are"
    return RefusalError(404, fault)


class _Floor:
    def __init__(self, plant: str) -> None:
        self.lock = asyncio.Lock()
        self.item: Item | None = None
        self.version, self.made = -1, 0.0
        self._slot, self._replica = Slot(plant, "floor"), Replica()

    def make(self, snapshot: Snapshot) -> None:
        parts = {part: content for part, content in snapshot.contents.items() if shapes_state(part)}
        self._replica.follow(replace(snapshot, contents=parts))
        version = snapshot.head.version
        if state := self._replica.ledger.state(datetime.now(UTC)):
            data = floor_of(state, version).model_dump_json(by_alias=True).encode()
            self.item = Item(self._slot, (version, 0), data)
        self.version, self.made = version, time.monotonic()
