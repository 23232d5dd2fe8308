"""Kafka's topics as an outside program sees them, through librdkafka."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from confluent_kafka import (
    OFFSET_BEGINNING,
    Consumer,
    KafkaError,
    KafkaException,
    Message,
    TopicPartition,
)
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

Place = tuple[str, int, int]
"""Topic, partition and offset."""

INPUTS = ("shopplan.master-data", "shopplan.orders", "shopplan.machine-status")
PATIENCE_SECONDS = 120

_T = TypeVar("_T")


def client_settings(kafka: str) -> dict[str, Any]:
    return {"bootstrap.servers": kafka, "log_level": 0, "reconnect.backoff.max.ms": 500}


def partitions_of(client: Any, topic: str) -> list[int]:
    def listed() -> list[int]:
        return sorted(client.list_topics(topic, PATIENCE_SECONDS).topics[topic].partitions)

    return wait_for(listed, f"the partitions of {topic}")


def read_topics(kafka: str, topics: Iterable[str]) -> list[Message]:
    """All that they hold, in the order of each partition."""
    records, deadline = [], time.monotonic() + PATIENCE_SECONDS
    with _consumer(kafka) as consumer:
        unread = {(topic, n) for topic in topics for n in partitions_of(consumer, topic)}
        consumer.assign([TopicPartition(*place, OFFSET_BEGINNING) for place in unread])
        while unread:
            if time.monotonic() > deadline:
                raise TimeoutError(f"gave up reading {sorted(unread)}")
            for record in consumer.consume(10_000, 0.02):
                if not record.error():
                    records.append(record)
                elif record.error().code() == KafkaError._PARTITION_EOF:
                    unread.discard((record.topic(), record.partition()))
    return records


def offsets(kafka: str, topic: str) -> list[tuple[int, int]]:
    """Of each partition, the first that is kept and the next to be written."""
    with _consumer(kafka) as consumer:
        return [
            consumer.get_watermark_offsets(TopicPartition(topic, number), PATIENCE_SECONDS)
            for number in partitions_of(consumer, topic)
        ]


def copies(kafka: str) -> set[int]:
    """How many replicas are in step, over all partitions."""
    topics = AdminClient(client_settings(kafka)).list_topics(timeout=PATIENCE_SECONDS).topics
    return {len(each.isrs) for topic in topics.values() for each in topic.partitions.values()}


def configure(kafka: str, topics: Iterable[str], settings: dict[str, object]) -> None:
    entries = [
        ConfigEntry(name, str(value), incremental_operation=AlterConfigOpType.SET)
        for name, value in settings.items()
    ]
    resources = [ConfigResource("topic", topic, incremental_configs=entries) for topic in topics]
    admin = AdminClient(client_settings(kafka))

    def altered() -> bool:
        for outcome in admin.incremental_alter_configs(resources).values():
            outcome.result(PATIENCE_SECONDS)
        return True

    wait_for(altered, "Kafka to take the settings")


def wait_for(look: Callable[[], _T | None], what: str, pause: float = 0.05) -> _T:
    deadline, refusal = time.monotonic() + PATIENCE_SECONDS, None
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except KafkaException as error:  # a broker that has just started leads nothing yet
            refusal = error
        time.sleep(pause)
    raise TimeoutError(f"gave up waiting for {what}") from refusal


@contextmanager
def _consumer(kafka: str) -> Iterator[Consumer]:
    settings = {
        "group.id": "benchmark",
        "enable.auto.commit": False,
        "enable.partition.eof": True,
        "auto.offset.reset": "earliest",
        "fetch.wait.max.ms": 20,
    }
    with closing(Consumer(client_settings(kafka) | settings)) as consumer:
        yield consumer
