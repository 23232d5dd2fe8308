"""Compares the topics that exist with what shopplan needs of them."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from shopplan_contracts import topics
from shopplan_shared.live.connection import topic_name
from shopplan_shared.live.topics import (
    CONFIGS,
    INPUTS,
    MAX_MESSAGE_BYTES,
    REPLICAS,
    Cluster,
    layout_settings,
    least_in_sync,
    listed,
)

_DAY_MS = 86_400_000

_Fault = tuple[str, bool]
"""What is wrong and its fix, and whether it is unsafe."""


class Finding(NamedTuple):
    topics: list[str]
    fault: str
    unsafe: bool
    """Data will be lost or cannot be written, even with every broker up."""

    @property
    def halts(self) -> bool:
        """Whether the services do better to wait. A plant's history is safe in the inputs."""
        return self.unsafe and not {topics.LOG, topics.STATE}.isdisjoint(self.topics)

    def __str__(self) -> str:
        whole = len(self.topics) == len(CONFIGS)
        return f"{'every topic' if whole else listed(self.topics)}: {self.fault}"


async def check_topics(
    admin: AIOKafkaAdminClient, cluster: Cluster, among: Collection[str] = topics.ALL
) -> list[Finding]:
    """One finding for all the topics that have the same fault."""
    present = [topic for topic in cluster.partitions if topic in among]
    configs = await _configs(admin, present)
    found: dict[_Fault, list[str]] = defaultdict(list)
    for topic in present:
        faults = list(_layout_faults(topic, cluster))
        if topic in configs:
            replicas = _replicas(cluster.partitions[topic])
            faults += _config_faults(topic, configs[topic], replicas)
        else:
            fix = "grant this user DescribeConfigs, or compare it with `shopplan status --topics`"
            faults.append((f"its configuration could not be checked; {fix}", False))
        for fault in faults:
            found[fault].append(topic)
    return [Finding(names, *fault) for fault, names in found.items()]


async def _configs(admin: AIOKafkaAdminClient, present: list[str]) -> dict[str, dict[str, str]]:
    names = {topic_name(topic): topic for topic in present}
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
    return {
        names[name]: {key: value for key, value, *_ in entries if value is not None}
        for response in await admin.describe_configs(resources)
        for code, _, _, name, entries in response.resources
        if code == 0
    }


def _replicas(partitions: list[dict[str, Any]]) -> int:
    return min(len(partition["replicas"]) for partition in partitions)


def _layout_faults(topic: str, cluster: Cluster) -> Iterator[_Fault]:
    partitions = cluster.partitions[topic]
    count, replicas = len(partitions), _replicas(partitions)
    asked_count, asked_replicas = layout_settings()
    logged = len(cluster.partitions.get(topics.LOG, ()))
    if topic == topics.STATE and logged and count != logged:
        fault = f"it has {count} partitions and {topic_name(topics.LOG)} has {logged}"
        if count < logged:
            yield f"{fault}, so some plants have no place in it; raise it to {logged}", True
        else:
            yield f"{fault}, so some stay empty; do not add any to a log that is in use", False
    elif asked_count and count != asked_count:
        fault = f"it has {count} partitions, not the {asked_count} of SHOPPLAN_PARTITIONS"
        yield f"{fault}, which applies only to new topics; set that to {count}", False
    if replicas < (wanted := asked_replicas or min(REPLICAS, cluster.brokers)):
        fix = f"reassign its partitions to {wanted} brokers, or set SHOPPLAN_REPLICAS={replicas}"
        yield f"its replication factor is {replicas}; {fix}", False


def _config_faults(topic: str, config: dict[str, str], replicas: int) -> Iterator[_Fault]:
    def number(key: str, otherwise: int) -> int:
        return int(config.get(key, otherwise))

    wanted = CONFIGS[topic]["cleanup.policy"]
    policy = config.get("cleanup.policy", wanted)
    fault, fix = f"cleanup.policy is {policy!r}", f"set cleanup.policy={wanted}"
    expires = max(number("retention.ms", -1), number("retention.bytes", -1)) >= 0
    if wanted == "delete" and "compact" in policy:
        yield f"{fault}, so Kafka drops all but the last record of each key; {fix}", True
    elif wanted == "compact" and "compact" not in policy:
        yield f"{fault}, so it either expires what is still in force or grows for ever; {fix}", True
    elif wanted == "compact" and "delete" in policy and expires:
        yield f"{fault}, so Kafka expires what is still in force; {fix}", True
    if topic in (*INPUTS, topics.LOG) and 0 <= (kept := number("retention.ms", -1)) < _DAY_MS:
        fix = f"set retention.ms={7 * _DAY_MS} or more"
        yield f"retention.ms is {kept}, so a longer stop of the services loses events; {fix}", False
    if (size := number("max.message.bytes", MAX_MESSAGE_BYTES)) < MAX_MESSAGE_BYTES:
        fix = f"set max.message.bytes={MAX_MESSAGE_BYTES}"
        yield f"max.message.bytes is {size}, so a large plant or plan is refused; {fix}", False
    least = least_in_sync(replicas)
    in_sync, fix = number("min.insync.replicas", least), f"set min.insync.replicas={least}"
    fault = f"min.insync.replicas is {in_sync} of {replicas} replicas"
    if in_sync < least:
        yield f"{fault}, so one broker may hold the only copy of an event; {fix}", False
    elif in_sync >= replicas > 1:
        yield f"{fault}, so losing one broker stops all writing; {fix}", False
    if config.get("unclean.leader.election.enable") == "true" and replicas > 1:
        fault = "a replica that is behind may become its leader, and lose events"
        yield f"{fault}; set unclean.leader.election.enable=false", False
