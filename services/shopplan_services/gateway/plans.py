"""Plans, loading and failures: asked of Redis, and followed on Kafka for the stream.

Both put what they find on the board, and every answer comes from there. So whichever of the two
is ahead, nobody is shown something older than they have already seen.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

from redis.asyncio import Redis
from redis.exceptions import RedisError

from shopplan_contracts import KINDS, topics
from shopplan_services.gateway.board import Board, Item, Slot
from shopplan_services.gateway.links import Follower
from shopplan_services.gateway.refusals import unavailable
from shopplan_shared.live.connection import redis_key
from shopplan_shared.live.kafka import Reader
from shopplan_shared.live.outputs import read_output
from shopplan_shared.live.records import Incoming
from shopplan_shared.live.topics import OUTPUTS

REDIS_AWAY = "the gateway has no connection to Redis; try again shortly"

_VERSION = re.compile(rb'[,{]\s*"state_version":\s*(\d{1,19})(?:,\s*"revision":\s*(\d{1,19}))?')

_log = logging.getLogger(__name__)


class Plans:
    def __init__(self, redis: Redis, board: Board) -> None:
        self.follower = Follower(OUTPUTS, self._follow)
        self._redis, self._board = redis, board

    async def newest(self, *slots: Slot) -> list[Item]:
        """Those of the slots that hold something."""
        with _redis_errors():
            values = await self._redis.mget([_key(slot) for slot in slots])
        for slot, value in zip(slots, values, strict=True):
            if isinstance(value, bytes) and (match := _VERSION.search(value)):
                version, held = (int(match[1]), int(match[2] or 0)), self._board.get(slot)
                # At the same version Kafka knows better: Redis may hold a failure since cleared.
                if held is None or version > held.version:
                    self._board.put(Item(slot, version, value))
        return [item for slot in slots if (item := self._board.get(slot)) and item.data]

    async def plants(self) -> set[str]:
        slots = [Slot("\0", "loading")]
        slots += [Slot("\0", event, kind) for event in ("plan", "failure") for kind in KINDS]
        start, ends = _key(slots[0]).split("\0")[0], [_key(s).split("\0")[1] for s in slots]
        with _redis_errors():
            keys = [key async for key in self._redis.scan_iter(f"{start}*", count=1000)]
        names = (key.decode(errors="replace").removeprefix(start) for key in keys)
        found = {name.removesuffix(end) for name in names for end in ends if name.endswith(end)}
        return (found - {""}) | self._board.plants()

    async def reachable(self) -> bool:
        try:
            return bool(await self._redis.ping())
        except (RedisError, OSError):
            return False

    async def _follow(self, reader: Reader) -> None:
        arrived: dict[Slot, Item] = {}
        while True:
            for record in await reader.read():
                if (item := _item(record)) and item.version >= arrived.get(item.slot, item).version:
                    arrived[item.slot] = item
            # Listeners must not be walked through the history of the plans.
            if reader.caught_up:
                for item in arrived.values():
                    self._board.put(item)
                arrived.clear()


def _item(record: Incoming) -> Item | None:
    try:
        plant, kind, version, data = read_output(record)
    except ValueError as error:
        _log.warning("skipped offset %d of %s: %r", record.offset, record.topic, error)
        return None
    if record.topic == topics.FAILURES:
        return Item(Slot(plant, "failure", kind), version, data)
    return Item(Slot(plant, "plan" if kind else "loading", kind), version, data) if data else None


def _key(slot: Slot) -> str:
    if slot.kind is None:
        return redis_key(topics.loading_key(slot.plant))
    key = topics.plan_key if slot.event == "plan" else topics.failure_key
    return redis_key(key(slot.plant, slot.kind))


@contextmanager
def _redis_errors() -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError):
        raise unavailable(REDIS_AWAY) from None
