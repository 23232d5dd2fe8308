"""Reads a plant's own Kafka topics, and commits offsets only when told to."""

import asyncio
import re
import ssl
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaConnectionError, KafkaError

from shopplan.errors import BrokerError
from shopplan.feeds import tally
from shopplan.feeds.addresses import PASSWORD, Address, is_address, read_address
from shopplan.feeds.facts import Fact, Link
from shopplan.feeds.feed import Feed
from shopplan.feeds.kafka_partitions import Partitions
from shopplan.feeds.mapper import Mapper
from shopplan_contracts import InputError, topics
from shopplan_contracts.faults import Speller, shown
from shopplan_shared.live.connection import group_name, kafka_options, topic_name

_TOPIC = re.compile(r"[A-Za-z0-9._-]{1,249}")
_EXAMPLE = "kafka://broker:9092/umh.messages"
_PORTS = {"kafka": 9092, "kafkas": 9093}
_MECHANISMS = {f"sasl={name.lower()}": name for name in ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")}
_LOST_SECONDS = 20
_LOOK_SECONDS = 60
_CLOSE_SECONDS = 2


class Topics:
    def __init__(
        self, sources: Sequence[str], machine: str | None, own_kafka: Callable[[], str]
    ) -> None:
        """A bare name is a topic on shopplan's own Kafka."""
        addresses = [read_address(s, _PORTS, _EXAMPLE) for s in sources if is_address(s)]
        bare = [source for source in sources if not is_address(source)]
        logins = {(a.scheme, a.server, a.user, a.path.partition("?")[2]) for a in addresses}
        if len(logins) + bool(bare) > 1:
            raise InputError(["a feed reads one Kafka cluster as one user; start one for each"])
        self._topics = sorted({*bare, *(a.path.partition("?")[0] for a in addresses)})
        self._machine = machine
        if not all(map(_TOPIC.fullmatch, self._topics)):
            raise InputError([f"SOURCE is not a topic; write its name, or such as {_EXAMPLE}"])
        if own := set(self._topics) & set(map(topic_name, topics.ALL)):
            raise InputError([f"{min(own)} is one of shopplan's topics; name one of the plant's"])
        self._server = addresses[0].server if addresses else own_kafka()
        # shopplan's credentials go to no other cluster.
        self._options = kafka_options(self._server) if bare else _foreign_options(addresses[0])
        self.name = f"{'' if bare else f'kafka://{self._server}/'}{' '.join(self._topics)}"

    @asynccontextmanager
    async def open(self, feed: Feed, identity: str | None) -> AsyncIterator["_Reading"]:
        consumer = AIOKafkaConsumer(
            **self._options,
            group_id=identity and group_name(f"feed.{identity}"),
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            fetch_max_wait_ms=250,
            request_timeout_ms=10_000,
        )
        reading = _Reading(consumer, self._topics, bool(identity), feed, self._machine)
        try:
            try:
                await consumer.start()
                await reading.start()
            except (KafkaError, OSError) as error:
                silent = isinstance(error, OSError | KafkaConnectionError)
                what = "does not answer" if silent else f"failed ({error})"
                fix = f"check its address, and any TLS (kafkas://), user and {PASSWORD}"
                fix = fix if is_address(self.name) else "check its address"
                raise BrokerError(f"Kafka at {self._server} {what}; {fix}") from None
            yield reading
        finally:
            await asyncio.wait([asyncio.create_task(_close(consumer))], timeout=_CLOSE_SECONDS)


def _foreign_options(address: Address) -> dict[str, Any]:
    tls, query = address.scheme == "kafkas", address.path.partition("?")[2].lower()
    options: dict[str, Any] = {
        "bootstrap_servers": address.server,
        "security_protocol": "SASL_" * bool(address.user) + ("SSL" if tls else "PLAINTEXT"),
        "ssl_context": ssl.create_default_context() if tls else None,
    }
    if not (address.user or query):
        return options
    if not (address.user and address.password and query in _MECHANISMS):
        fix = f"a user, a password in {PASSWORD}, and after the topic ?{' or ?'.join(_MECHANISMS)}"
        raise InputError([f"the Kafka address lacks part of a login; give {fix}"])
    return options | {
        "sasl_mechanism": _MECHANISMS[query],
        "sasl_plain_username": address.user,
        "sasl_plain_password": address.password,
    }


async def _close(consumer: AIOKafkaConsumer) -> None:
    with suppress(KafkaError):
        await consumer.stop()


class _Reading:
    """It takes every partition, since one machine's messages may be spread over them."""

    def __init__(
        self,
        consumer: AIOKafkaConsumer,
        names: list[str],
        commits: bool,
        feed: Feed,
        machine: str | None,
    ) -> None:
        self._consumer, self._names, self._commits = consumer, names, commits
        self._feed, self._mapper = feed, Mapper(feed, machine)
        self._partitions = Partitions(consumer)
        self._uncommitted = False
        self._linked = False
        self._looked = self._heard = time.time()

    async def start(self) -> None:
        # Asking for a topic by name would create it on some clusters.
        existing = await self._consumer.topics()
        for name in self._names:
            if name not in existing:
                advice = Speller().advice(name, existing, "create it, or let this user read it")
                raise InputError([f"Kafka has no topic {shown(name)}; {advice}"])
        await self._assign()

    async def read(self) -> Sequence[Fact | Link]:
        try:
            if time.time() - self._looked > _LOOK_SECONDS and self._linked:
                await self._assign()
            messages = await self._partitions.read()
        except KafkaError as error:
            self._note(f"Kafka failed ({error})")
            messages = []
            await asyncio.sleep(1)
        await asyncio.sleep(0)  # lets a signal through
        polled = (self._consumer.last_poll_timestamp(p) or 0 for p in self._consumer.assignment())
        self._heard = time.time() if messages else max(self._heard, max(polled, default=0) / 1000)
        news: list[Fact | Link] = []
        if (linked := time.time() - self._heard < _LOST_SECONDS) != self._linked:
            self._linked = linked
            news.append(Link.RESUMED if linked else Link.LOST)
            if not linked:
                self._note("lost Kafka")
        self._uncommitted |= bool(messages)
        for message in messages:
            news += self._mapper.read(message)
        return news

    async def acknowledge(self) -> None:
        if self._commits and self._uncommitted and self._linked:
            try:
                async with asyncio.timeout(_LOST_SECONDS / 4):
                    await self._consumer.commit(self._partitions.offsets)
                self._uncommitted = False
            except (KafkaError, TimeoutError) as error:
                self._note(f"offsets were not committed ({type(error).__name__})")

    async def _assign(self) -> None:
        self._looked = time.time()
        cluster = await self._consumer._client.fetch_all_metadata()
        wanted = {
            TopicPartition(name, number)
            for name in self._names
            for number in cluster.partitions_for_topic(name) or ()
        }
        self._partitions.assign(wanted)

    def _note(self, text: str) -> None:
        self._feed.tally.add(tally.NOTES, text, " ".join(self._names))
