"""Merges a consumer's partitions by Kafka's times, since one machine may write to several.

A fetch gives one partition's backlog long before another's. A message therefore waits until every
other partition has shown its next one, or has none.
"""

import heapq
import time
from collections import defaultdict, deque
from datetime import UTC, datetime

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

from shopplan.feeds.facts import Message
from shopplan.feeds.times import in_future

_MOST_AT_ONCE = 1000
_WAIT_MS = 100
_PATIENCE_SECONDS = 5


class Partitions:
    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer
        self._held: dict[TopicPartition, deque[Message]] = defaultdict(deque)
        self._awaited_since: dict[TopicPartition, float] = {}
        self._flowing = False
        self.offsets: dict[TopicPartition, int] = {}
        """Of the first message that has not been handed on."""

    def assign(self, partitions: set[TopicPartition]) -> None:
        """Adds those that are new, which makes the consumer forget where it was."""
        if partitions - self._consumer.assignment():
            self._consumer.assign(list(partitions | self._consumer.assignment()))
            self._held.clear()
            for partition, offset in self.offsets.items():
                self._consumer.seek(partition, offset)

    async def read(self) -> list[Message]:
        """Each partition's messages stay in their own order."""
        await self._fetch()
        unread = {p for p in self._consumer.assignment() if await self._is_awaited(p)}
        heads = [(_moment(held[0]), p) for p, held in self._held.items() if held]
        heapq.heapify(heads)
        blocked = any(not self._held[partition] for partition in unread)
        messages: list[Message] = []
        while heads and not blocked and len(messages) < _MOST_AT_ONCE:
            _, partition = heapq.heappop(heads)
            held = self._held[partition]
            messages.append(held.popleft())
            self.offsets[partition] = messages[-1].offset + 1
            if held:
                heapq.heappush(heads, (_moment(held[0]), partition))
            else:
                blocked = partition in unread
        self._flowing = bool(heads) and not blocked
        return messages

    async def _fetch(self) -> None:
        wanted = [p for p in self._consumer.assignment() if len(self._held[p]) < _MOST_AT_ONCE]
        if wanted:
            batches = await self._consumer.getmany(
                *wanted, timeout_ms=0 if self._flowing else _WAIT_MS, max_records=_MOST_AT_ONCE
            )
            wall_clock = datetime.now(UTC)
            for partition, records in batches.items():
                self._held[partition].extend(_message(record, wall_clock) for record in records)

    async def _is_awaited(self, partition: TopicPartition) -> bool:
        """Whether it has more to fetch. One that gives nothing is awaited only so long."""
        consumer, now = self._consumer, time.monotonic()
        end = consumer.last_stable_offset(partition) or consumer.highwater(partition)
        unread = end is None or await consumer.position(partition) < end
        if self._held[partition] or not unread:
            self._awaited_since.pop(partition, None)
            return unread
        return now - self._awaited_since.setdefault(partition, now) < _PATIENCE_SECONDS


def _moment(message: Message) -> float:
    """Without a time, a message follows the one before it at once."""
    return message.arrived.timestamp() if message.arrived else 0


def _message(record: ConsumerRecord, wall_clock: datetime) -> Message:
    place = f"{record.topic}/{record.partition}/{record.offset}"
    seconds = (record.timestamp or 0) / 1000
    arrived = datetime.fromtimestamp(seconds, UTC) if 0 < seconds < 2**32 else None
    return Message(
        origin=place,
        position=f"{place} {record.timestamp}",  # offsets start again if a topic is made anew
        value=record.value,
        topic=record.topic,
        key=record.key,
        partition=record.partition,
        offset=record.offset,
        headers=record.headers,
        arrived=None if arrived and in_future(arrived, wall_clock) else arrived,
    )
