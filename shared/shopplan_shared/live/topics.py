"""The topics that shopplan needs, and how they are made."""

import asyncio
import logging

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from shopplan_contracts import KINDS, topics
from shopplan_shared.live.connection import kafka_options, topic_name

PARTITIONS = 4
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
    **dict.fromkeys(OUTPUTS, _COMPACTED),
    # Every change stays for a week, and each work centre's last one for good.
    topics.OVERLOADS: {**_COMPACTED, "min.compaction.lag.ms": str(7 * 86_400_000)},
}

_log = logging.getLogger(__name__)


async def ensure_topics(kafka: str) -> None:
    """Create the topics that are missing. Many processes may do so at once.

    Raises a `KafkaError` if Kafka cannot be reached or refuses.
    """
    admin = AIOKafkaAdminClient(**kafka_options(kafka), request_timeout_ms=15_000)
    try:
        await admin.start()
        for attempt in range(100):
            existing = set(await admin.list_topics())
            missing = [name for name in CONFIGS if topic_name(name) not in existing]
            if not missing:
                return
            if attempt:
                # A new topic takes a moment to show in every broker's list.
                await asyncio.sleep(0.1)
            await _create(admin, missing)
        raise KafkaError(f"these topics did not appear after they were created: {missing}")
    finally:
        await admin.close()


async def _create(admin: AIOKafkaAdminClient, names: list[str]) -> None:
    copies = min(3, len((await admin.describe_cluster())["brokers"]))
    wanted = [
        NewTopic(topic_name(name), PARTITIONS, copies, topic_configs=CONFIGS[name])
        for name in names
    ]
    response = await admin.create_topics(wanted)
    for name, code, *detail in response.topic_errors:
        if code == 0:
            _log.info("created topic %s", name)
        elif code != TopicAlreadyExistsError.errno:
            raise for_code(code)(f"cannot create topic {name}: {detail}")
