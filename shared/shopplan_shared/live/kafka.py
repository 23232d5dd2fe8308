"""Clients set for low delay, and the loop that runs a service on its share of the partitions.

Callers name topics as the contracts do. The prefix is put on and taken off here.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterable, Sequence
from contextlib import asynccontextmanager, suppress
from functools import lru_cache
from typing import Any

from aiokafka import (
    AIOKafkaConsumer,
    AIOKafkaProducer,
    ConsumerRebalanceListener,
    ConsumerRecord,
    TopicPartition,
)
from aiokafka.errors import KafkaError
from aiokafka.partitioner import DefaultPartitioner, murmur2

from shopplan_contracts.topics import ALL
from shopplan_shared.live import telemetry
from shopplan_shared.live.connection import group_name, kafka_options, topic_name
from shopplan_shared.live.health import Health
from shopplan_shared.live.records import Outgoing
from shopplan_shared.live.topics import MAX_MESSAGE_BYTES

SESSION_SECONDS = 8
"""How long after a process dies its partitions go to another."""
_REQUEST_MS = 15_000
_CLOSE_SECONDS = 2
_LONGEST_KEPT_KEY = 500
# Kafka answers as soon as there is data. This only sets how often an idle reader asks.
_FETCH_WAIT_MS = 250
_UNREAD_SECONDS = 3600


class Writer:
    def __init__(self, producer: AIOKafkaProducer) -> None:
        self._producer = producer
        self._names = {topic: topic_name(topic) for topic in ALL}

    async def send(self, records: Iterable[Outgoing]) -> None:
        """Return once Kafka has them all. Records of one partition keep their order."""
        deliveries = []
        try:
            for topic, key, value, headers, partition in records:
                name = self._names.get(topic, topic)
                sent = self._producer.send(name, value, key, partition, headers=list(headers))
                deliveries.append(await sent)
        except KafkaError:
            await asyncio.gather(*deliveries, return_exceptions=True)
            raise
        # Shielded, because cancelling a delivery does not stop its record anyway.
        for outcome in await asyncio.shield(asyncio.gather(*deliveries, return_exceptions=True)):
            if isinstance(outcome, BaseException):
                raise outcome

    async def reachable(self) -> bool:
        return bool(await self._producer.client.force_metadata_update())


class Reader:
    """Reads some partitions from a place that the service chooses, never from committed offsets."""

    def __init__(self, consumer: AIOKafkaConsumer, partitions: Iterable[TopicPartition]) -> None:
        self.partitions: list[TopicPartition] = sorted(partitions)
        self.caught_up = not self.partitions
        """Whether it has once been at the end of every partition."""
        self._consumer = consumer
        # Once a partition's records have lain unread for 0.1 s, aiokafka would ask for the idle
        # ones alone, and its next records would wait until Kafka gave up on those. We always read
        # every partition, so it can as well wait for us. There is no option for this.
        consumer._fetcher._prefetch_backoff = _UNREAD_SECONDS
        self._behind = set(self.partitions)
        self._polled = 0.0
        self._topics = {name: topic for topic in ALL if (name := topic_name(topic)) != topic}

    def start_at(self, offsets: dict[int, int]) -> None:
        """By partition number. The others start at their beginning."""
        for partition in self.partitions:
            self._consumer.seek(partition, offsets.get(partition.partition, 0))

    async def skip_to_last(self, count: int) -> None:
        """Jump ahead wherever more than `count` records are known to be waiting."""
        for partition in self.partitions:
            end = self._consumer.highwater(partition)
            if end is not None and await self._consumer.position(partition) < end - count:
                self._consumer.seek(partition, end - count)

    async def read(self, seconds: float = 0.5) -> list[ConsumerRecord]:
        """What has arrived, waiting at most `seconds` for the first record."""
        if not self.caught_up:
            seconds = min(seconds, 0.05)
        batches = await self._consumer.getmany(timeout_ms=1000 * seconds, max_records=2000)
        # With records at hand, nothing above lets the heartbeat run.
        await asyncio.sleep(0)
        self._polled = time.monotonic()
        for partition in list(self._behind):
            # Not `end_offsets`, which the memory-only broker gets wrong.
            end = self._consumer.highwater(partition)
            if end is not None and await self._consumer.position(partition) >= end:
                self._behind.remove(partition)
        self.caught_up = not self._behind
        records = [record for batch in batches.values() for record in batch]
        if self._topics:
            for record in records:
                record.topic = self._topics.get(record.topic, record.topic)
        return records

    async def lag(self) -> dict[tuple[str, int], int]:
        """How many records were waiting in each partition when Kafka last answered."""
        waiting = {}
        for partition in self.partitions:
            # The share may change at any moment, and a position is unknown during a reset.
            with suppress(KafkaError, AssertionError, TimeoutError):
                if (end := self._consumer.highwater(partition)) is not None:
                    async with asyncio.timeout(0.01):
                        waiting[partition] = max(0, end - await self._consumer.position(partition))
        return waiting

    @property
    def flowing(self) -> bool:
        """Whether the service keeps reading and Kafka keeps answering."""
        answered = [self._consumer.last_poll_timestamp(p) or 0 for p in self.partitions]
        recent = all(time.time() - moment / 1000 < SESSION_SECONDS for moment in answered)
        return recent and time.monotonic() - self._polled < SESSION_SECONDS


@asynccontextmanager
async def writing(kafka: str) -> AsyncIterator[Writer]:
    # Not idempotent, which the memory-only broker lacks: every reader copes with repeats.
    producer = AIOKafkaProducer(
        **kafka_options(kafka),
        acks="all",
        linger_ms=0,
        # aiokafka's LZ4 is fixed at a level that takes six times as long, for a larger result.
        compression_type="zstd",
        partitioner=_partition,
        max_batch_size=512 * 1024,
        max_request_size=MAX_MESSAGE_BYTES,
        request_timeout_ms=_REQUEST_MS,
    )
    async with _running(producer):
        yield Writer(producer)


def _partition(key: bytes | None, partitions: list[int], available: list[int]) -> int:
    """As aiokafka and Java choose it, but without hashing a plant's id again for each event."""
    if key is None or len(key) > _LONGEST_KEPT_KEY:
        return int(DefaultPartitioner()(key, partitions, available))
    return partitions[_hash(key) % len(partitions)]


@lru_cache(maxsize=4096)
def _hash(key: bytes) -> int:
    return int(murmur2(key)) & 0x7FFFFFFF


async def read_all(
    kafka: str, topics: Sequence[str], numbers: Iterable[int] | None = None
) -> AsyncIterator[ConsumerRecord]:
    """Every record now on these topics, or on their partitions with these numbers."""
    async with following(kafka, topics, numbers, fetch_wait_ms=20) as reader:
        while not reader.caught_up:
            for record in await reader.read():
                yield record


async def read_range(
    kafka: str, topic: str, number: int, start: int, end: int
) -> AsyncIterator[ConsumerRecord]:
    """The records of one partition from offset `start` to before `end`, where it has them."""
    async with following(kafka, [topic], [number], fetch_wait_ms=20) as reader:
        reader.start_at({number: start})
        while start < end and not reader.caught_up:
            for record in await reader.read():
                if record.offset >= end:
                    return
                if record.offset >= start:
                    yield record


@asynccontextmanager
async def consuming(kafka: str, **options: object) -> AsyncIterator[AIOKafkaConsumer]:
    """A bare consumer, which knows topics only by their names on Kafka."""
    consumer = _consumer(kafka, **options)
    async with _running(consumer):
        yield consumer


@asynccontextmanager
async def following(
    kafka: str,
    topics: Sequence[str],
    numbers: Iterable[int] | None = None,
    fetch_wait_ms: int = _FETCH_WAIT_MS,
) -> AsyncIterator[Reader]:
    """Read from the beginning, in no group: every partition, or those with these numbers."""
    names = list(map(topic_name, topics))
    async with consuming(kafka, fetch_max_wait_ms=fetch_wait_ms) as consumer:
        if numbers is None:
            consumer.subscribe(names)
            # Without a group, a subscription takes every partition.
            while {partition.topic for partition in consumer.assignment()} != set(names):
                await asyncio.sleep(0.02)
        else:
            consumer.assign([TopicPartition(name, n) for n in numbers for name in names])
        yield Reader(consumer, consumer.assignment())


async def run_in_group(
    kafka: str,
    name: str,
    topics: Sequence[str],
    work: Callable[[Reader], Coroutine[Any, Any, None]],
    health: Health,
    well: Callable[[], bool] = lambda: True,
) -> None:
    """Run `work` on this process's share of the topics. Returns only by raising.

    It is cancelled and started afresh whenever the share changes, so a rebalance takes the same
    path as recovery from a crash. Offsets are committed only so that tools can show the lag.
    """
    consumer = _consumer(
        kafka,
        group_id=group_name(name),
        fetch_max_wait_ms=_FETCH_WAIT_MS,
        session_timeout_ms=1000 * SESSION_SECONDS,
        heartbeat_interval_ms=1000,
        rebalance_timeout_ms=10_000,
        auto_commit_interval_ms=1000,
    )
    share = _Share(consumer, work)
    consumer.subscribe(list(map(topic_name, topics)), listener=share)
    async with _running(consumer):
        try:
            while not share.failure.done():
                reader = share.reader
                if reader and (not reader.partitions or reader.flowing) and well():
                    health.well()
                if reader:
                    telemetry.lag_is(await reader.lag())
                await asyncio.wait([share.failure], timeout=0.25)
            raise share.failure.result()
        finally:
            await share.close()


class _Share(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, consumer: AIOKafkaConsumer, work: Callable[[Reader], Coroutine[Any, Any, None]]
    ) -> None:
        self.reader: Reader | None = None
        self.failure: asyncio.Future[Exception] = asyncio.get_running_loop().create_future()
        self._consumer = consumer
        self._work = work
        self._task: asyncio.Task[None] | None = None
        self._closed = False

    async def on_partitions_revoked(self, revoked: Iterable[TopicPartition]) -> None:
        task, self._task, self.reader = self._task, None, None
        if task:
            await cancel(task)
        telemetry.share_given_up()

    async def on_partitions_assigned(self, assigned: Iterable[TopicPartition]) -> None:
        await self.on_partitions_revoked(())
        self.reader = Reader(self._consumer, assigned)
        if self.reader.partitions and not self._closed:
            self._task = asyncio.create_task(self._run(self.reader))

    async def close(self) -> None:
        self._closed = True
        await self.on_partitions_revoked(())

    async def _run(self, reader: Reader) -> None:
        try:
            await self._work(reader)
        except Exception as error:
            if not self.failure.done():
                # A task group wraps the error that tells what went wrong.
                grouped = isinstance(error, ExceptionGroup) and error.exceptions[0]
                self.failure.set_result(grouped or error)


async def cancel(task: asyncio.Task[Any]) -> None:
    """Cancel a task and wait for it. aiokafka can swallow a cancellation, so it is repeated."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=2 * _CLOSE_SECONDS + 1)


def _consumer(kafka: str, **options: object) -> AIOKafkaConsumer:
    return AIOKafkaConsumer(
        **kafka_options(kafka),
        auto_offset_reset="earliest",
        # Kafka sends a larger record all the same.
        max_partition_fetch_bytes=4 * 2**20,
        request_timeout_ms=_REQUEST_MS,
        **options,
    )


@asynccontextmanager
async def _running(client: AIOKafkaConsumer | AIOKafkaProducer) -> AsyncIterator[None]:
    try:
        await client.start()
        yield
    finally:
        # Closing waits for the broker, which may be gone.
        await asyncio.wait([asyncio.create_task(_close(client.stop()))], timeout=_CLOSE_SECONDS)


async def _close(closing: Awaitable[None]) -> None:
    with suppress(KafkaError):
        await closing
