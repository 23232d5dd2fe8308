"""The services' reader, on Kafka."""

import asyncio
import uuid

import pytest
from aiokafka.admin import NewTopic

from shopplan_shared.live.kafka import following, writing
from shopplan_shared.live.records import Outgoing
from shopplan_shared.live.topics import administering

pytestmark = pytest.mark.live

FOR_EVER_MS = 3_600_000


def test_records_that_lay_unread_do_not_hold_up_the_next(brokers, monkeypatch):
    if not brokers.real_kafka:
        pytest.skip("the memory-only broker waits out every fetch")
    monkeypatch.setattr("shopplan_shared.live.kafka._REQUEST_MS", 2 * FOR_EVER_MS)
    topic = uuid.uuid4().hex

    async def scenario():
        async with administering(brokers.kafka) as admin:
            await admin.create_topics([NewTopic(topic, 2, 1)])
        async with writing(brokers.kafka) as writer:
            await writer.send([Outgoing(topic, None, b"first", partition=0)])
            async with following(brokers.kafka, [topic], [0, 1], FOR_EVER_MS) as reader:
                reader.start_at({})
                while 1 not in (await reader.lag()).values():
                    await asyncio.sleep(0.01)
                # The service is busy, and partition 1 has nothing to end a fetch with.
                await asyncio.sleep(0.3)
                await writer.send([Outgoing(topic, None, b"second", partition=0)])
                values = []
                while len(values) < 2:
                    values += [record.value for record in await reader.read()]
                return values

    assert asyncio.run(asyncio.wait_for(scenario(), 30)) == [b"first", b"second"]
