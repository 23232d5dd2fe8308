"""The gateway's connections to Kafka. Each is made again for as long as the gateway runs."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence

from aiokafka.errors import KafkaError, MessageSizeTooLargeError, RecordListTooLargeError

from shopplan_services.gateway.refusals import RefusalError, unavailable
from shopplan_shared.live.inputs import send_events
from shopplan_shared.live.kafka import Reader, Writer, following, writing
from shopplan_shared.live.records import Outgoing
from shopplan_shared.live.topics import ensure_topics

KAFKA_AWAY = "the gateway has no connection to Kafka; try again shortly"

_log = logging.getLogger(__name__)


class Follower:
    """Reads whole topics from their beginning."""

    def __init__(self, topics: Sequence[str], work: Callable[[Reader], Awaitable[None]]) -> None:
        self._topics, self._work = topics, work
        self._reader: Reader | None = None

    @property
    def current(self) -> bool:
        return self._reader is not None and self._reader.caught_up and self._reader.flowing

    def require_current(self) -> None:
        if not self.current:
            raise unavailable(KAFKA_AWAY)

    async def run(self, kafka: str) -> None:
        async def follow() -> None:
            try:
                async with following(kafka, self._topics) as self._reader:
                    await self._work(self._reader)
            finally:
                self._reader = None

        await _persist(kafka, follow)


class Sender:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._writer: Writer | None = None
        self._failed = asyncio.Event()

    @property
    def current(self) -> bool:
        return self._writer is not None

    async def send(self, records: Sequence[Outgoing]) -> None:
        """Returns once Kafka has them all."""
        if (writer := self._writer) is None:
            raise unavailable(KAFKA_AWAY)
        try:
            async with asyncio.timeout(self._seconds):
                await send_events(writer, records)
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            fault = "an event is too large for Kafka; raise max.message.bytes on the input topics"
            raise RefusalError(413, fault) from None
        except (KafkaError, OSError) as error:
            _log.warning("Kafka did not acknowledge a post: %r", error)
            if writer is self._writer:
                self._writer = None
                self._failed.set()
            raise unavailable(
                "Kafka did not acknowledge the events. Some may have arrived; "
                "sending them again does no harm"
            ) from None

    async def run(self, kafka: str) -> None:
        async def write() -> None:
            self._failed.clear()
            async with writing(kafka) as self._writer:
                await self._failed.wait()

        await _persist(kafka, write)


async def _persist(kafka: str, work: Callable[[], Awaitable[None]]) -> None:
    while True:
        try:
            await ensure_topics(kafka)
            await work()
        except (KafkaError, OSError) as error:
            _log.debug("no connection to Kafka: %r", error)  # the health check reports it, once
        except Exception:
            _log.exception("connecting to Kafka afresh after a fault")
        await asyncio.sleep(1)
