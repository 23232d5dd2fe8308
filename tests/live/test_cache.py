"""Failures and stale writers, against a real Redis."""

import asyncio
import json
from contextlib import closing

import pytest
from redis.asyncio import Redis

from shopplan_contracts.plans import Failure
from shopplan_services.cache.store import Store
from shopplan_shared.live.kafka import writing
from shopplan_shared.live.outputs import Output, failure_cleared, failure_record
from tests.live.outsider import Outsider
from tests.waiting import eventually

pytestmark = pytest.mark.live


def output(version, revision):
    plant = '","state_version":999,"revision":999'
    fields = {"format_version": 1, "plant": plant, "state_version": version, "revision": revision}
    data = json.dumps(fields, separators=(",", ":")).encode()
    return Output(plant, "cells", (version, revision), data)


def test_a_stale_writer_cannot_take_a_key_back(brokers):
    async def scenario():
        async with Redis.from_url(brokers.redis) as redis:
            store, key, held = Store(redis), "test:stale-writer", []
            for version in [(9, 2), (9, 1), (10, 0), (9, 30), (10, 1)]:
                await store.put(key, output(*version))
                value = json.loads(await redis.get(key))
                held.append((value["state_version"], value["revision"]))
            assert held == [(9, 2), (9, 2), (10, 0), (10, 0), (10, 1)]
            assert await store.behind({key: output(10, 1)}) == []
            assert await store.behind({key: output(10, 2)}) == [key]

    asyncio.run(scenario())


def test_a_failure_shows_in_redis_until_it_is_cleared(system):
    async def publish(record):
        async with writing(system.kafka) as writer:
            await writer.send([record])

    with closing(Outsider(system)) as erp:
        failure = Failure(plant=erp.plant, kind="cells", state_version=4, reason="no luck")
        asyncio.run(publish(failure_record(failure)))
        assert eventually(lambda: erp.cached("failure:cells"), "a failure")["reason"] == "no luck"
        asyncio.run(publish(failure_cleared(erp.plant, "cells", 4)))
        eventually(lambda: not erp.cached("failure:cells"), "the failure to go")
