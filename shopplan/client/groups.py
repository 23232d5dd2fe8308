"""Which services run and keep up, as their consumer groups show it."""

import asyncio
import time
from collections.abc import Mapping
from typing import Literal, NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient

from shopplan_contracts import KINDS, topics
from shopplan_shared.live.connection import group_name, topic_name
from shopplan_shared.live.kafka import consuming
from shopplan_shared.live.topics import INPUTS, OUTPUTS

_READS: dict[str, tuple[str, ...]] = {
    "intake": INPUTS,
    "state": (topics.LOG,),
    **dict.fromkeys(map(str, KINDS), (topics.STATE,)),
    "cache": OUTPUTS,
}
# Services commit every second, so some lag is always there while events flow.
_CATCH_UP_SECONDS = 5


class Group(NamedTuple):
    name: str
    state: Literal["running", "behind", "rebalancing", "stopped", "unknown"]
    processes: int | None
    lag: int | None


async def group_states(
    kafka: str, admin: AIOKafkaAdminClient, partitions: Mapping[str, int]
) -> list[Group]:
    """`partitions` has the count for each topic that can be read."""

    def read_by(name: str) -> list[TopicPartition]:
        counts = {topic_name(topic): partitions.get(topic, 0) for topic in _READS[name]}
        return [TopicPartition(topic, n) for topic, count in counts.items() for n in range(count)]

    every = sorted({partition for name in _READS for partition in read_by(name)})
    async with consuming(kafka, isolation_level="read_committed", fetch_max_wait_ms=20) as consumer:
        starts = await consumer.beginning_offsets(every) if every else {}
        ends = await consumer.end_offsets(every) if every else {}

        async def unread(name: str) -> dict[TopicPartition, int]:
            """Where it is, in the partitions whose end it has not reached."""
            if not (own := read_by(name)):
                return {}
            done = await admin.list_consumer_group_offsets(group_name(name), partitions=own)
            places = {p: max(starts[p], done[p].offset if p in done else 0) for p in own}
            return {partition: at for partition, at in places.items() if at < ends[partition]}

        async def state_of(name: str) -> Group:
            try:
                stable, processes = await _members(admin, group_name(name))
            except errors.GroupAuthorizationFailedError:
                return Group(name, "unknown", None, None)
            except errors.GroupCoordinatorNotAvailableError:
                return Group(name, "stopped", 0, None)  # no group has ever used this cluster
            deadline = time.monotonic() + (_CATCH_UP_SECONDS if processes else 0)
            while (places := await unread(name)) and time.monotonic() < deadline:
                await asyncio.sleep(0.25)
            if name == "intake":
                places = await _with_records(consumer, places, ends)
            lag = sum(ends[partition] - at for partition, at in places.items())
            if not processes:
                return Group(name, "stopped", 0, lag)
            state: Literal["running", "behind"] = "behind" if lag else "running"
            return Group(name, state if stable else "rebalancing", processes, lag)

        return await asyncio.gather(*map(state_of, _READS))


async def _members(admin: AIOKafkaAdminClient, group: str) -> tuple[bool, int]:
    (response,) = await admin.describe_consumer_groups([group])
    code, _, state, _, _, members, *_ = response.groups[0]
    if code not in (0, errors.GroupIdNotFound.errno):
        raise errors.for_code(code)(group)
    return state == "Stable", len(members)


async def _with_records(
    consumer: AIOKafkaConsumer,
    places: dict[TopicPartition, int],
    ends: Mapping[TopicPartition, int],
) -> dict[TopicPartition, int]:
    """A producer's transactions leave offsets that hold no record, and that nobody commits."""
    waiting = {}
    for partition, at in places.items():
        consumer.assign([partition])
        consumer.seek(partition, at)
        while await consumer.position(partition) < ends[partition]:
            if batch := await consumer.getmany(timeout_ms=100, max_records=1):
                if batch[partition][0].offset < ends[partition]:
                    waiting[partition] = at
                break
    return waiting
