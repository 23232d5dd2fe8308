"""Events out through Kafka and plans back from Redis, on connections that stay open.

`Client` connects anew for each call, which would count towards every measured delay.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Collection, Iterable, Sequence
from contextlib import asynccontextmanager
from itertools import groupby
from typing import NamedTuple

from aiokafka.errors import KafkaError
from redis import Redis, RedisError

from shopplan.demo.floor import ID_PREFIX
from shopplan.errors import BrokerError
from shopplan.tables.heading import failure_line
from shopplan_contracts import KINDS, AnyPlan, Event, Failure, Kind, SchedulingPlan, topics
from shopplan_contracts.plans import ANY_PLAN
from shopplan_shared.live.connection import redis_key, redis_options
from shopplan_shared.live.inputs import event_record
from shopplan_shared.live.kafka import Writer, writing
from shopplan_shared.planner import PlanningError

_POLL_SECONDS = 0.005
_TEND_SECONDS = 0.05
_PATIENCE_SECONDS = 120
_UNCHANGED_SECONDS = 10


class Arrival(NamedTuple):
    plan: AnyPlan
    seconds: float
    """From handing the event to the producer until the plan was read from Redis."""


class Link:
    def __init__(self, writer: Writer, redis: Redis, plant: str, tend: Callable[[], None]) -> None:
        self._writer, self._redis, self._plant, self._tend = writer, redis, plant, tend
        self.visited = False
        """Whether a plan has named an event that the demo did not send."""
        self._read: dict[Kind, tuple[bytes, AnyPlan]] = {}

    def plan(self, kind: Kind) -> AnyPlan | None:
        stored = self._redis.get(redis_key(topics.plan_key(self._plant, kind)))
        if not isinstance(stored, bytes):
            return None
        if kind not in self._read or self._read[kind][0] != stored:
            self._read[kind] = stored, ANY_PLAN.validate_json(stored)
            causes = self._read[kind][1].caused_by
            self.visited |= not all(cause.startswith(ID_PREFIX) for cause in causes)
        return self._read[kind][1]

    def schedule(self) -> SchedulingPlan:
        plan = self.plan("scheduling")
        if not isinstance(plan, SchedulingPlan):
            raise PlanningError(f"Redis holds no schedule for {self._plant}")
        return plan

    async def send(self, events: Iterable[Event]) -> None:
        await self._writer.send(map(event_record, events))

    async def answers(self, events: Sequence[Event], kinds: Collection[Kind]) -> list[Arrival]:
        """Send events of one topic, and wait for plans that name the last, in order of arrival.

        A plan is remade only if its inputs change, so the last event must change those of `kinds`.
        """
        began = time.monotonic()
        await self.send(events)
        cause, waiting, arrivals = events[-1].id, list(kinds), []
        while True:
            for kind in waiting.copy():
                if (plan := self.plan(kind)) and cause in plan.caused_by:
                    arrivals.append(Arrival(plan, time.monotonic() - began))
                    waiting.remove(kind)
                elif (failure := self._failure(kind)) and cause in failure.caused_by:
                    raise PlanningError(failure_line(failure))
            waited = time.monotonic() - began
            # A visitor may have done the same on the dashboard already, and then no plan changes.
            if not waiting or (self.visited and waited > _UNCHANGED_SECONDS):
                return arrivals
            if waited > _PATIENCE_SECONDS:
                raise PlanningError(
                    f"no {' or '.join(waiting)} plan named event {cause!r} within "
                    f"{_PATIENCE_SECONDS} s; check that every service is running"
                )
            self._tend()
            await asyncio.sleep(_POLL_SECONDS)

    async def catch_up(self, events: Iterable[Event]) -> None:
        """Send events in order, until the schedule knows of all. Topics overtake each other."""
        for _, run in groupby(events, lambda event: event.topic):
            await self.answers(list(run), ["scheduling"])

    async def pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._tend()
            for kind in KINDS:
                self.plan(kind)  # to notice a visitor
            await asyncio.sleep(min(left, _TEND_SECONDS))

    def _failure(self, kind: Kind) -> Failure | None:
        stored = self._redis.get(redis_key(topics.failure_key(self._plant, kind)))
        return Failure.model_validate_json(stored) if isinstance(stored, bytes) else None


@asynccontextmanager
async def linked(
    kafka: str, redis: str, plant: str, tend: Callable[[], None] = lambda: None
) -> AsyncIterator[Link]:
    """`tend` is called while waiting, so that a local stack can restart what has died."""
    try:
        with Redis.from_url(
            redis, socket_connect_timeout=5, socket_timeout=30, **redis_options(redis)
        ) as store:
            store.ping()
            async with writing(kafka) as writer:
                yield Link(writer, store, plant, tend)
    except RedisError as error:
        raise BrokerError(f"Redis does not answer ({error})") from error
    except KafkaError as error:
        raise BrokerError(f"Kafka at {kafka} does not answer ({error})") from error
