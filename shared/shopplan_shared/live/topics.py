"""The topics that shopplan needs, and how they are made."""

import asyncio
import logging
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Any

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.protocol.metadata import MetadataRequest

from shopplan_contracts import KINDS, topics
from shopplan_shared.live.connection import kafka_options, topic_name, whole_setting
from shopplan_shared.live.diagnosis import KafkaFaultError, probe_kafka

PARTITIONS = 4
REPLICAS = 3
MAX_MESSAGE_BYTES = 64 * 2**20

INPUTS = (topics.MASTER_DATA, topics.ORDERS, topics.MACHINE_STATUS)
OUTPUTS = (*map(topics.plan_topic, KINDS), topics.LOADING, topics.FAILURES)

_PLAIN = {"max.message.bytes": str(MAX_MESSAGE_BYTES), "cleanup.policy": "delete"}
# Services read these from the start, and Kafka compacts only closed segments: close them often.
_COMPACTED = {
    **_PLAIN,
    "cleanup.policy": "compact",
    "segment.bytes": str(2 * MAX_MESSAGE_BYTES),
    "segment.ms": "600000",
    "min.cleanable.dirty.ratio": "0.2",
}
CONFIGS = {
    **dict.fromkeys((*INPUTS, topics.LOG), _PLAIN),
    topics.DEAD_LETTERS: {**_PLAIN, "retention.ms": str(30 * 86_400_000)},
    topics.STATE: {**_COMPACTED, "delete.retention.ms": "3600000"},
    topics.FEEDS: _COMPACTED,
    **dict.fromkeys(OUTPUTS, _COMPACTED),
    # Every change stays for a week, and each work centre's last one for good.
    topics.OVERLOADS: {**_COMPACTED, "min.compaction.lag.ms": str(7 * 86_400_000)},
}

_FORBIDDEN = (
    errors.TopicAuthorizationFailedError.errno,
    errors.ClusterAuthorizationFailedError.errno,
)

_log = logging.getLogger(__name__)


@dataclass
class Cluster:
    """What Kafka says of our topics, which go by their names in the contracts."""

    brokers: int
    partitions: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    """Each with its `leader`, `replicas` and `isr`."""
    missing: list[str] = field(default_factory=list)
    hidden: list[str] = field(default_factory=list)
    """This user has no right to them, and cannot tell whether they exist."""


def layout_settings() -> tuple[int | None, int | None]:
    """The partitions and replicas that were asked for, if any."""
    return whole_setting("SHOPPLAN_PARTITIONS", 1, 1000), whole_setting("SHOPPLAN_REPLICAS", 1, 9)


def least_in_sync(replicas: int) -> int:
    """Of three, one may be lost without losing an acknowledged record or refusing new ones."""
    return 2 if replicas >= 3 else 1


@asynccontextmanager
async def administering(kafka: str) -> AsyncIterator[AIOKafkaAdminClient]:
    await probe_kafka(kafka)
    admin = AIOKafkaAdminClient(**kafka_options(kafka), request_timeout_ms=15_000)
    try:
        await admin.start()
        yield admin
    finally:
        await admin.close()


async def describe(admin: AIOKafkaAdminClient) -> Cluster:
    names = {topic_name(topic): topic for topic in CONFIGS}
    # Not `describe_topics`, which has Kafka create the missing ones with its own defaults.
    answer = (await admin._send_request(MetadataRequest(list(names), False))).to_object()
    cluster = Cluster(len(answer["brokers"]))
    found = {each["topic"]: each for each in answer["topics"]}
    for name, topic in names.items():
        if name in found and found[name]["error_code"] in _FORBIDDEN:
            cluster.hidden.append(topic)
        elif name in found and found[name]["partitions"]:
            cluster.partitions[topic] = found[name]["partitions"]
        else:
            cluster.missing.append(topic)
    return cluster


async def ensure_topics(kafka: str, needed: Collection[str] = ()) -> None:
    """Create the topics that are missing. Many processes may do so at once.

    Raises a `KafkaError` if Kafka cannot be reached or refuses. Where its ACLs forbid something,
    that matters only for the `needed` topics.
    """
    async with administering(kafka) as admin:
        forbidden: list[str] = []
        for attempt in range(100):
            cluster = await describe(admin)
            _refuse_hidden(cluster, needed)
            if not (missing := [topic for topic in cluster.missing if topic not in forbidden]):
                break
            if attempt:
                # A new topic takes a moment to show in every broker's list.
                await asyncio.sleep(0.1)
            forbidden += await _create(admin, cluster, missing)
        else:
            raise KafkaFaultError(f"{listed(missing)} did not appear after they were created")
    if absent := [topic for topic in cluster.missing if topic in needed]:
        fix = "grant it Create, or have them made as `shopplan status --topics` shows"
        raise KafkaFaultError(f"this Kafka user may not create the missing {listed(absent)}; {fix}")


async def require_topics(kafka: str, needed: Collection[str]) -> Cluster:
    """For those who only look. Raises a `KafkaError` unless these topics are there."""
    async with administering(kafka) as admin:
        cluster = await describe(admin)
    _refuse_hidden(cluster, needed)
    if absent := [topic for topic in cluster.missing if topic in needed]:
        fix = "start the services, or check SHOPPLAN_PREFIX"
        raise KafkaFaultError(f"Kafka at {kafka} does not have {listed(absent)}; {fix}")
    return cluster


def _refuse_hidden(cluster: Cluster, needed: Collection[str]) -> None:
    if hidden := [topic for topic in cluster.hidden if topic in needed]:
        fix = "grant it Read or Write on them, and check SHOPPLAN_PREFIX"
        raise KafkaFaultError(f"this Kafka user has no right to {listed(hidden)}; {fix}")


def listed(names: Collection[str]) -> str:
    return ", ".join(map(topic_name, names))


def new_topic(topic: str, cluster: Cluster) -> NewTopic:
    partitions, replicas = layout_settings()
    replicas = replicas or min(REPLICAS, cluster.brokers)
    twin = {topics.LOG: topics.STATE, topics.STATE: topics.LOG}.get(topic, "")
    partitions = len(cluster.partitions.get(twin, ())) or partitions or PARTITIONS
    config = {**CONFIGS[topic], "min.insync.replicas": str(least_in_sync(replicas))}
    return NewTopic(topic_name(topic), partitions, replicas, topic_configs=config)


async def _create(admin: AIOKafkaAdminClient, cluster: Cluster, missing: list[str]) -> list[str]:
    """Returns those that this user may not create."""
    response = await admin.create_topics([new_topic(topic, cluster) for topic in missing])
    forbidden = set()
    for name, code, *detail in response.topic_errors:
        if code == 0:
            _log.info("created topic %s", name)
        elif code in _FORBIDDEN:
            forbidden.add(name)
        elif code != errors.TopicAlreadyExistsError.errno:
            why = str(detail[0]).rstrip(".") if any(detail) else errors.for_code(code).__name__
            if code == errors.InvalidReplicationFactorError.errno:
                fix = "start more brokers, or lower SHOPPLAN_REPLICAS"
            else:
                fix = "create it yourself, as near to `shopplan status --topics` as Kafka allows"
            raise KafkaFaultError(f"Kafka will not create {name} ({why}); {fix}")
    return [topic for topic in missing if topic_name(topic) in forbidden]
