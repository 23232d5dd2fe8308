"""Apache Kafka as one KRaft node on loopback."""

import base64
import os
import shutil
import uuid
from collections.abc import Mapping

from shopplan.local.jars import kafka_jars
from shopplan.local.java import find_java, java_environment
from shopplan.local.ports import HOST
from shopplan.local.processes import Child, Family

MESSAGE_BYTES = 64 * 2**20

# Paths are relative to the data folder, so that they need no escaping and the folder can move.
_SCRATCH = "run/kafka"
_PROPERTIES = f"{_SCRATCH}/server.properties"
_FRESH = f"{_SCRATCH}/fresh"

_JAVA_OPTIONS = [
    "-Xms64m",
    "-Xmx768m",
    "-XX:+UseSerialGC",
    "-XX:TieredStopAtLevel=1",  # starts sooner, and leaves the cores to the solvers
    "-XX:-UsePerfData",
    "-XX:+ExitOnOutOfMemoryError",
    "-Djava.awt.headless=true",
    "-Djava.net.preferIPv4Stack=true",
    f"-Djava.io.tmpdir={_SCRATCH}",
    "--enable-native-access=ALL-UNNAMED",  # for the compression codecs
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.dateTimeFormat=yyyy-MM-dd HH:mm:ss",
]

_SETTINGS = {
    "process.roles": "broker,controller",
    "node.id": 1,
    "controller.listener.names": "CONTROLLER",
    "listener.security.protocol.map": "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT",
    "message.max.bytes": MESSAGE_BYTES,
    "replica.fetch.max.bytes": MESSAGE_BYTES,
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 1000,
    "offsets.topic.num.partitions": 1,
    "offsets.topic.replication.factor": 1,
    "transaction.state.log.num.partitions": 1,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "share.coordinator.state.topic.num.partitions": 1,
    "share.coordinator.state.topic.replication.factor": 1,
    "share.coordinator.state.topic.min.isr": 1,
    # A stack that was off for a holiday must find its events and its place in them.
    "log.retention.ms": -1,
    "offsets.retention.minutes": 10 * 365 * 24 * 60,
    # With no replica to recover from, what is not on disk is lost in a power cut.
    "log.flush.interval.ms": 1000,
    "log.flush.scheduler.interval.ms": 1000,
    "log.cleaner.dedupe.buffer.size": 16 * 2**20,
    "num.network.threads": 2,
    "num.io.threads": 4,
    "background.threads": 2,
}


def java_with_kafka(family: Family) -> list[str]:
    """The command up to the main class. Raises KafkaUnavailableError."""
    java = find_java()
    jars = kafka_jars(family.group)
    return [str(java), *_JAVA_OPTIONS, "-cp", os.pathsep.join(map(str, jars))]


def kafka_node(
    family: Family,
    java: list[str],
    port: int,
    controller_port: int,
    changes: Mapping[str, object] | None = None,
    cluster: uuid.UUID | None = None,
) -> Child:
    """Configure the node, and format its storage if this is its first start.

    `changes` are broker settings that replace ours. Nodes that work together share a `cluster`.
    """
    # A static quorum is not written into the data, which therefore opens on any ports.
    settings = _SETTINGS | {
        "controller.quorum.voters": f"1@{HOST}:{controller_port}",
        "listeners": f"PLAINTEXT://{HOST}:{port},CONTROLLER://{HOST}:{controller_port}",
        "advertised.listeners": f"PLAINTEXT://{HOST}:{port}",
        **(changes or {}),
    }
    environment = java_environment()

    def configure(log_dirs: str) -> None:
        lines = [f"{key}={value}\n" for key, value in (settings | {"log.dirs": log_dirs}).items()]
        (family.folder.path / _PROPERTIES).write_text("".join(lines))

    scratch = family.folder.path / _SCRATCH
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    if not family.folder.kafka.exists():
        # Formatted aside and then moved, so that an interrupted first start leaves no half.
        fresh = family.folder.path / _FRESH
        configure(_FRESH)
        name = base64.urlsafe_b64encode((cluster or uuid.uuid4()).bytes).decode().rstrip("=")
        tool = ["kafka.tools.StorageTool", "format", f"--cluster-id={name}", "-c", _PROPERTIES]
        formatter = Child(family, "kafka", [*java, *tool], environment)
        formatter.start()
        try:
            formatter.wait_until(lambda: formatter.exit_code == 0)
        finally:
            formatter.kill()
        fresh.rename(family.folder.kafka)
    configure(family.folder.kafka.name)
    return Child(family, "kafka", [*java, "kafka.Kafka", _PROPERTIES], environment)
