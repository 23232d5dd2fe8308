"""A service waits for brokers that are away or set up wrongly, and says what it is waiting for."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from aiokafka.errors import GroupCoordinatorNotAvailableError, KafkaError

from shopplan_contracts import KINDS, InputError, topics
from shopplan_shared.live.connection import group_name, kafka_options, redis_options
from shopplan_shared.live.diagnosis import KafkaFaultError, kafka_fault, probe_redis
from shopplan_shared.live.health import Health, StuckError
from shopplan_shared.live.topic_checks import Finding, check_topics
from shopplan_shared.live.topics import (
    INPUTS,
    OUTPUTS,
    administering,
    describe,
    ensure_topics,
    layout_settings,
)

_EXPLAIN_SECONDS = 5

_PLANNING: dict[str, tuple[str, ...]] = {
    kind: (topics.STATE, topics.plan_topic(kind), topics.FAILURES) for kind in KINDS
}
_LOADING = (topics.plan_topic("scheduling"), topics.LOADING, topics.OVERLOADS)
_TOPICS_USED = {
    "intake": (*INPUTS, topics.LOG, topics.DEAD_LETTERS),
    "state": (topics.LOG, topics.STATE, topics.DEAD_LETTERS),
    **_PLANNING,
    "capacity": (*_PLANNING["capacity"], *_LOADING),
    "cache": OUTPUTS,
    "gateway": (*INPUTS, *OUTPUTS, topics.STATE, topics.DEAD_LETTERS),
}

_log = logging.getLogger(__name__)


def check_settings(kafka: str, redis: str | None) -> None:
    """Raises `InputError` for what no amount of waiting would mend."""
    kafka_options(kafka)
    layout_settings()
    if redis is not None:
        redis_options(redis)


async def keep_running(
    name: str, kafka: str, run: Callable[[], Awaitable[None]], stop: asyncio.Event, health: Health
) -> None:
    """After any fault a service starts afresh from what Kafka holds, as it would after a crash."""
    said: list[Finding] | None = None
    while not stop.is_set():
        try:
            if (findings := await _check_kafka(name, kafka)) != said:
                said = findings
                _log.info("started on Kafka at %s", kafka)
                for finding in findings:
                    _log.log(logging.ERROR if finding.unsafe else logging.WARNING, "%s", finding)
            await run()
        except InputError:
            raise
        except StuckError as error:
            _log.error("%s; start the service again", error)
            raise
        except (KafkaError, OSError) as error:
            health.waiting("Kafka", kafka_fault(kafka, error))
        except Exception:
            _log.exception("starting afresh after a fault")
        await asyncio.sleep(1)


async def explain_waits(name: str, kafka: str, redis: str | None, health: Health) -> None:
    """The clients of a running service try again without a word, so the reason is sought here."""
    while True:
        await asyncio.sleep(_EXPLAIN_SECONDS)
        if health.fault is None:
            continue
        try:
            await _check_kafka(name, kafka)
            if redis and (fault := await probe_redis(redis)) and health.fault:
                health.waiting("Redis", fault)
        except (KafkaError, OSError, InputError) as error:
            if health.fault:
                health.waiting("Kafka", kafka_fault(kafka, error))


async def _check_kafka(name: str, kafka: str) -> list[Finding]:
    """Raises a `KafkaError` unless the service can work. Returns what is wrong all the same."""
    await ensure_topics(kafka, _TOPICS_USED[name])
    async with administering(kafka) as admin:
        findings = await check_topics(admin, await describe(admin), _TOPICS_USED[name])
        if name != "gateway":
            # Faust would wait in silence for a group that it may not join.
            with suppress(GroupCoordinatorNotAvailableError):
                await admin.find_coordinator(group_name(name))
    if halting := [str(finding) for finding in findings if finding.halts]:
        raise KafkaFaultError(". ".join(halting))
    return findings
