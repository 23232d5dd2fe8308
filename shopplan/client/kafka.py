"""Sends events and follows plans, for callers that are not asynchronous."""

import asyncio
import threading
import time
from collections.abc import Coroutine, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRecord
from aiokafka.errors import KafkaError

from shopplan.errors import BrokerError
from shopplan_contracts import Event, topics
from shopplan_shared.ledger.books import shapes_answers
from shopplan_shared.live.connection import kafka_options, topic_name
from shopplan_shared.live.diagnosis import kafka_fault
from shopplan_shared.live.inputs import event_record, send_events
from shopplan_shared.live.kafka import Reader, read_all, writing
from shopplan_shared.live.records import REVISION, STATE_VERSION, Outgoing, header_numbers
from shopplan_shared.live.snapshots import Collector, Snapshot
from shopplan_shared.live.topics import ensure_topics

_T = TypeVar("_T")
_ANSWER_SECONDS = 5
_START_SECONDS = 30
_LOST_SECONDS = 30
_LONGEST_READ_SECONDS = 300


def send(kafka: str, events: Sequence[Event]) -> None:
    records = [event_record(event) for event in events]
    with _background() as loop:
        with _errors(kafka):
            loop.run(ensure_topics(kafka, {record.topic for record in records}))
        with _errors(kafka, ". Some events may have arrived; sending them again does no harm"):
            loop.run(_send(kafka, records))


def follow(
    kafka: str, names: Sequence[str], seconds: float | None, current: bool
) -> Generator[ConsumerRecord | None, None, None]:
    """Yields None once it listens, then each new record until `seconds` have passed.

    With `current`, each key's newest record so far comes before the new ones.
    """
    with _background() as loop, _errors(kafka):
        loop.run(ensure_topics(kafka, names))
        tail = _Tail(kafka)
        try:
            newest = loop.run(tail.start(names, current))
            end = time.monotonic() + (float("inf") if seconds is None else seconds)
            yield None
            yield from newest
            while (left := end - time.monotonic()) > 0:
                yield from loop.run(tail.read(min(left, 0.5)))
        finally:
            loop.run(tail.stop())


def snapshot(kafka: str, plant: str) -> Snapshot | None:
    """The plant's newest state, or None if Kafka has none."""

    async def read() -> Snapshot | None:
        await ensure_topics(kafka, [topics.STATE])
        collector, own = Collector(shapes_answers), f"{plant}/".encode()
        async for record in read_all(kafka, [topics.STATE]):
            if record.key and record.key.startswith(own):
                collector.add(record.key, record.value)
        return collector.take().get(plant)

    return run(kafka, read())


def run(kafka: str, work: Coroutine[Any, Any, _T]) -> _T:
    """Wait for work that uses Kafka. Its troubles raise `BrokerError`."""
    with _background() as loop, _errors(kafka):
        return loop.run(asyncio.wait_for(work, _LONGEST_READ_SECONDS))


def _version(record: ConsumerRecord) -> tuple[int, int]:
    numbers = header_numbers(record.headers)
    return numbers.get(STATE_VERSION, -1), numbers.get(REVISION, -1)


async def _send(kafka: str, records: list[Outgoing]) -> None:
    async with writing(kafka) as writer:
        await send_events(writer, records)


class _Tail:
    def __init__(self, kafka: str) -> None:
        self._kafka = kafka
        self._consumer: AIOKafkaConsumer | None = None
        self._silent_seconds = 0.0

    async def start(self, names: Sequence[str], current: bool) -> list[ConsumerRecord]:
        names = list(map(topic_name, names))
        self._consumer = consumer = AIOKafkaConsumer(
            *names,
            **kafka_options(self._kafka),
            auto_offset_reset="earliest" if current else "latest",
            fetch_max_wait_ms=100,
            request_timeout_ms=3000 * _ANSWER_SECONDS,
        )
        async with asyncio.timeout(_START_SECONDS):
            await consumer.start()
            while {partition.topic for partition in consumer.assignment()} != set(names):
                await asyncio.sleep(0.02)
        self._reader = Reader(consumer, consumer.assignment())
        newest: dict[tuple[str, bytes], ConsumerRecord] = {}
        # The memory-only broker puts the end too early, so what follows it may still be old.
        while not self._reader.caught_up:
            for record in await self.read(1):
                place = record.topic, record.key
                if current and _version(record) >= _version(newest.get(place, record)):
                    newest[place] = record
        return list(newest.values())

    async def read(self, seconds: float) -> list[ConsumerRecord]:
        began = time.monotonic()
        records = await self._reader.read(seconds)
        waited = self._silent_seconds + time.monotonic() - began
        self._silent_seconds = 0 if self._reader.flowing else waited
        if self._silent_seconds > _LOST_SECONDS:
            raise TimeoutError
        return records

    async def stop(self) -> None:
        if self._consumer is not None:
            # Without a broker, aiokafka lets the cancellation of its own tasks escape.
            with suppress(KafkaError, TimeoutError, asyncio.CancelledError):
                await asyncio.wait_for(self._consumer.stop(), 1)


class _Loop:
    def __init__(self) -> None:
        self.loop = asyncio.new_event_loop()
        self.thread = threading.Thread(target=self.loop.run_forever, name="kafka", daemon=True)

    def run(self, work: Coroutine[Any, Any, _T]) -> _T:
        return asyncio.run_coroutine_threadsafe(work, self.loop).result()


@contextmanager
def _background() -> Iterator[_Loop]:
    """An event loop in its own thread, since the caller's may be running one, as notebooks do."""
    background = _Loop()
    background.thread.start()
    try:
        yield background
    finally:
        background.run(_cancel_others())
        background.loop.call_soon_threadsafe(background.loop.stop)
        background.thread.join()
        background.loop.close()


async def _cancel_others() -> None:
    if tasks := asyncio.all_tasks() - {asyncio.current_task()}:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks, timeout=3)


@contextmanager
def _errors(kafka: str, more: str = "") -> Iterator[None]:
    try:
        yield
    except (KafkaError, OSError) as error:
        raise BrokerError(kafka_fault(kafka, error) + more) from error
