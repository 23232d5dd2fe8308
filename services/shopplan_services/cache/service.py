"""Copies the newest plans, loading levels and failures to Redis, and refills what Redis loses."""

import asyncio
import logging
import time
from contextlib import suppress

from redis.asyncio import Redis
from redis.exceptions import RedisError

from shopplan_services.cache.store import Store
from shopplan_shared.live.cached import key_of
from shopplan_shared.live.connection import redis_options
from shopplan_shared.live.diagnosis import redis_fault
from shopplan_shared.live.health import Health
from shopplan_shared.live.kafka import SESSION_SECONDS, Reader, run_in_group
from shopplan_shared.live.outputs import Output, output_or_none
from shopplan_shared.live.topics import OUTPUTS

_SWEEP_SECONDS = 1.0
_STANDSTILL_SECONDS = SESSION_SECONDS - 2

_log = logging.getLogger(__name__)


async def run(kafka: str, redis: str, health: Health) -> None:
    client = Redis.from_url(
        redis, socket_timeout=5, socket_connect_timeout=2, **redis_options(redis)
    )
    mirror = _Mirror(Store(client), redis)
    try:
        await run_in_group(kafka, "cache", OUTPUTS, mirror.work, health, lambda: mirror.well)
    finally:
        await client.aclose()


class _Mirror:
    def __init__(self, store: Store, url: str) -> None:
        self.well = True
        self._store, self._url = store, url
        self._newest: dict[str, Output] = {}
        self._unwritten: set[str] = set()
        self._arrived = asyncio.Event()
        self._read_at = 0.0

    async def work(self, reader: Reader) -> None:
        self.well, self._newest, self._unwritten = False, {}, set()
        self._read_at = time.monotonic()
        reader.start_at({})
        try:
            # An empty Redis must not be walked through the history of the plans.
            while not reader.caught_up:
                await self._read(reader)
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._write())
                while True:
                    await self._read(reader)
        finally:
            self.well = True

    async def _read(self, reader: Reader) -> None:
        records = await reader.read()
        self._check_awake()
        self._read_at = time.monotonic()
        for record in records:
            if (output := output_or_none(record)) is None:
                continue
            key = key_of(record.topic, output)
            if output.version >= self._newest.get(key, output).version:
                self._newest[key] = output
                self._unwritten.add(key)
                self._arrived.set()

    def _check_awake(self) -> None:
        """A process that stood still may have been replaced, and know only outdated plans.

        Redis refuses those only while it holds newer ones, so start afresh.
        """
        if (seconds := time.monotonic() - self._read_at) > _STANDSTILL_SECONDS:
            raise RuntimeError(f"this process stood still for {seconds:.0f} s")

    async def _write(self) -> None:
        sweep_at, warned = 0.0, False
        while True:
            self._arrived.clear()
            try:
                if time.monotonic() >= sweep_at:
                    self._unwritten.update(await self._store.behind(dict(self._newest)))
                    sweep_at = time.monotonic() + _SWEEP_SECONDS
                while self._unwritten:
                    self._check_awake()
                    key = self._unwritten.pop()
                    await self._store.put(key, self._newest[key])
                self.well, warned = True, False
            except (RedisError, OSError) as error:
                if not warned:
                    _log.warning("waiting for Redis: %s", redis_fault(self._url, error))
                # The sweep finds what could not be written.
                self.well, warned, sweep_at = False, True, 0
                await asyncio.sleep(0.5)
            with suppress(TimeoutError):
                async with asyncio.timeout(max(0, sweep_at - time.monotonic())):
                    await self._arrived.wait()
