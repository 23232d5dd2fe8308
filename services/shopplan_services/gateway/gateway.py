"""The parts that the routes work with, and the tasks that keep them current."""

import asyncio
import logging
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from shopplan_services.gateway.board import Board
from shopplan_services.gateway.bodies import Bodies
from shopplan_services.gateway.desk import Desk
from shopplan_services.gateway.letters import Letters
from shopplan_services.gateway.limits import Limits
from shopplan_services.gateway.links import KAFKA_AWAY, Sender
from shopplan_services.gateway.plans import REDIS_AWAY, Plans
from shopplan_services.gateway.states import States
from shopplan_services.gateway.worker import Worker
from shopplan_shared.live.connection import redis_options
from shopplan_shared.live.health import Health
from shopplan_shared.live.kafka import cancel

_NICENESS = 10
_CHECK_SECONDS = 0.5
_QUIET_START_CHECKS = 10

_log = logging.getLogger(__name__)


class Gateway:
    def __init__(self, redis: str, desk: Desk, limits: Limits) -> None:
        self.desk, self.limits = desk, limits
        self._redis = _redis_client(redis)
        self.board = Board()
        self.plans = Plans(self._redis, self.board)
        self.states = States(self.board)
        self.letters = Letters()
        self.sender = Sender(limits.kafka_seconds)
        self.bodies = Bodies(limits)
        self.streams: Counter[str] = Counter()
        """How many each client has open."""
        # One for each kind of work, so that a promise never waits behind a long job.
        self.promise_worker = Worker(limits.waiting_jobs, partial(desk.warm_up, False))
        self.what_if_worker = Worker(limits.waiting_jobs, partial(desk.warm_up, True), _NICENESS)
        self.file_worker = Worker(limits.waiting_jobs)
        self._redis_answers = False

    @property
    def streaming(self) -> bool:
        return self.plans.follower.current and self.states.follower.current

    def faults(self) -> list[str]:
        kafka = self.streaming and self.sender.current and self.letters.follower.current
        return [KAFKA_AWAY] * (not kafka) + [REDIS_AWAY] * (not self._redis_answers)

    @asynccontextmanager
    async def running(self, kafka: str, health: Health) -> AsyncIterator[None]:
        links = (self.plans.follower, self.states.follower, self.letters.follower, self.sender)
        work = [*(link.run(kafka) for link in links), self._watch(kafka, health)]
        tasks = [asyncio.create_task(each) for each in (*work, self.promise_worker.keep_warm())]
        try:
            yield
        finally:
            await asyncio.gather(*map(cancel, tasks))
            await self.close()

    async def close(self) -> None:
        for worker in (self.promise_worker, self.what_if_worker, self.file_worker):
            await worker.stop()
        await self._redis.aclose()

    async def _watch(self, kafka: str, health: Health) -> None:
        names = {KAFKA_AWAY: f"Kafka at {kafka}", REDIS_AWAY: "Redis"}
        reported, checks = None, 0
        while True:
            self._redis_answers = await self.plans.reachable()
            if not self.streaming:
                # A stream that went on pinging would pass old plans off as current.
                self.board.dismiss_all()
            faults, checks = self.faults(), checks + 1
            if not faults:
                health.well()
            if faults != reported and (not faults or checks > _QUIET_START_CHECKS):
                if reported := faults:
                    _log.warning("waiting for %s", " and ".join(names[f] for f in faults))
                else:
                    _log.info("connected to Kafka at %s and to Redis", kafka)
            await asyncio.sleep(_CHECK_SECONDS)


def _redis_client(url: str) -> Redis:
    pool = BlockingConnectionPool.from_url(
        url,
        max_connections=16,
        timeout=5,
        socket_timeout=3,
        socket_connect_timeout=2,
        # Once, for a connection that Redis closed while it lay in the pool.
        retry=Retry(NoBackoff(), 1),
        **redis_options(url),
    )
    return Redis.from_pool(pool)
