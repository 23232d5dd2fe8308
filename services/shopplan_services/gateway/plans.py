"""Plans, loading and failures: asked of Redis, and followed on Kafka for the stream.

Both put what they find on the board, and every answer comes from there. So whichever of the two
is ahead, nobody is shown something older than they have already seen.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from redis.asyncio import Redis
from redis.exceptions import RedisError

from shopplan_contracts import topics
from shopplan_services.gateway.board import Board, Item, Slot
from shopplan_services.gateway.links import Follower
from shopplan_services.gateway.refusals import unavailable
from shopplan_shared.live.cached import every_key, key_for, plants_in, version_in
from shopplan_shared.live.kafka import Reader
from shopplan_shared.live.outputs import output_or_none
from shopplan_shared.live.records import Incoming
from shopplan_shared.live.topics import OUTPUTS

REDIS_AWAY = "the gateway has no connection to Redis; try again shortly"


class Plans:
    def __init__(self, redis: Redis, board: Board) -> None:
        self.follower = Follower(OUTPUTS, self._follow)
        self._redis, self._board = redis, board

    async def newest(self, *slots: Slot) -> list[Item]:
        """Those of the slots that hold something."""
        keys = [key_for(s.plant, s.kind, failure=s.event == "failure") for s in slots]
        with _redis_errors():
            values = await self._redis.mget(keys)
        for slot, value in zip(slots, values, strict=True):
            if isinstance(value, bytes) and (version := version_in(value)):
                held = self._board.get(slot)
                # At the same version Kafka knows better: Redis may hold a failure since cleared.
                if held is None or version > held.version:
                    self._board.put(Item(slot, version, value))
        return [item for slot in slots if (item := self._board.get(slot)) and item.data]

    async def plants(self) -> set[str]:
        with _redis_errors():
            keys = [key async for key in self._redis.scan_iter(every_key(), count=1000)]
        return plants_in(keys) | self._board.plants()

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
    if (output := output_or_none(record)) is None:
        return None
    plant, kind, version, data = output
    if record.topic == topics.FAILURES:
        return Item(Slot(plant, "failure", kind), version, data)
    return Item(Slot(plant, "plan" if kind else "loading", kind), version, data) if data else None


@contextmanager
def _redis_errors() -> Iterator[None]:
    try:
        yield
    except (RedisError, OSError):
        raise unavailable(REDIS_AWAY) from None
