"""Where a feed's events go: to the terminal, or to Kafka."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from aiokafka.errors import KafkaError
from pydantic import ValidationError

from shopplan.errors import BrokerError
from shopplan.feeds import tally
from shopplan.feeds.feed import Feed
from shopplan.feeds.memory import Memory
from shopplan_contracts import topics
from shopplan_shared.live.cloudevents import STRUCTURED
from shopplan_shared.live.dead_letters import dead_letter
from shopplan_shared.live.kafka import Writer, read_all, writing
from shopplan_shared.live.records import Outgoing

_RETRY_SECONDS = 1
_RECALL_SECONDS = 60


@asynccontextmanager
async def kafka_outlet(
    kafka: str, feed: Feed, identity: str | None, *, live: bool
) -> AsyncIterator["KafkaOutlet"]:
    """With an `identity`, the feed goes on from where it stopped. A live one outwaits faults."""
    try:
        async with writing(kafka) as writer:
            outlet = KafkaOutlet(writer, feed, identity, live=live)
            if identity:
                await asyncio.wait_for(outlet.recall(kafka), _RECALL_SECONDS)
            yield outlet
    except (KafkaError, TimeoutError) as error:
        fix = "run the feed again, which sends nothing twice"
        raise BrokerError(f"Kafka at {kafka} failed ({type(error).__name__}); {fix}") from error


class KafkaOutlet:
    def __init__(self, writer: Writer, feed: Feed, identity: str | None, *, live: bool) -> None:
        self._writer, self._feed, self._identity, self._live = writer, feed, identity, live
        self._unsent: list[Outgoing] = []
        self._unsaved: dict[bytes, bytes] = {}
        self._saved: dict[bytes, bytes] = {}

    async def recall(self, kafka: str) -> None:
        own = self._key("")
        async for record in read_all(kafka, [topics.FEEDS]):
            if record.key and record.key.startswith(own):
                self._saved[record.key] = record.value or b"{}"
        for key, value in self._saved.items():
            machine = key.removeprefix(own).decode(errors="replace")
            try:
                self._feed.recall(machine, Memory.model_validate_json(value))
            except ValidationError:
                text = "what an earlier run kept of a machine cannot be read, and is passed over"
                self._feed.tally.add(tally.NOTES, text, machine)

    async def flush(self) -> None:
        """Returns once Kafka has all that follows from what the feed has taken.

        If it is cancelled, the next call sends what is left.
        """
        self._collect()
        while self._unsent or self._unsaved:
            try:
                # A memory says that events were sent, so it must never get there before them.
                await self._writer.send(self._unsent)
                self._unsent = []
                await self._writer.send(
                    Outgoing(topics.FEEDS, *kept) for kept in self._unsaved.items()
                )
                self._unsaved = {}
            except KafkaError as error:
                if not self._live:
                    raise
                text = f"Kafka does not take events ({type(error).__name__}); the feed waits for it"
                self._feed.tally.add(tally.NOTES, text)
                await asyncio.sleep(_RETRY_SECONDS)

    def _collect(self) -> None:
        events, refusals = self._feed.drain()
        key = self._feed.plant.encode()
        self._unsent += [
            Outgoing(t.event.topic, key, t.json().encode(), [STRUCTURED]) for t in events
        ]
        for message, reason in refusals:
            placed = replace(message, topic=message.topic or message.origin)
            self._unsent.append(dead_letter(placed, reason, "feed"))
        for machine, memory in self._feed.memories().items() if self._identity else ():
            key, value = self._key(machine), memory.model_dump_json().encode()
            if self._saved.get(key) != value:
                self._saved[key] = self._unsaved[key] = value

    def _key(self, machine: str) -> bytes:
        return f"{self._identity}/{machine}".encode()
