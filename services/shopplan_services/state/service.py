"""Reads the log and writes snapshots. The state topic is its only checkpoint.

A plant's snapshots go to the partition with the same number as its partition of the log.
"""

import asyncio
import json
import logging
import math
import time
from datetime import UTC, datetime

from aiokafka import ConsumerRecord

from shopplan_contracts import topics
from shopplan_contracts.events import ANY_EVENT
from shopplan_services.state.journal import Journal
from shopplan_shared.live import telemetry
from shopplan_shared.live.dead_letters import dead_letter
from shopplan_shared.live.health import Health
from shopplan_shared.live.kafka import Reader, Writer, read_all, run_in_group, writing
from shopplan_shared.live.records import LOGGED, Outgoing, header_numbers
from shopplan_shared.live.snapshots import FORMAT_VERSION, Collector, split_key

_CHECKPOINT = b"checkpoint"
_CHECKPOINT_SECONDS = 2.0
_SNAPSHOT_GAP_SECONDS = 0.03
"""The least time between two snapshots. The first event after a quiet spell does not wait."""

_log = logging.getLogger(__name__)


async def run(kafka: str, health: Health) -> None:
    async def work(reader: Reader) -> None:
        async with writing(kafka) as writer:
            folder = _Folder(writer)
            await folder.recover(kafka, reader)
            await folder.follow(reader)

    await run_in_group(kafka, "state", [topics.LOG], work, health)


class _Folder:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._journals: dict[str, Journal] = {}
        self._next_offsets: dict[int, int] = {}
        self._checkpoints: dict[int, int] = {}
        self._unpublished: set[Journal] = set()
        self._untidy: set[Journal] = set()
        self._refused: list[Outgoing] = []

    async def recover(self, kafka: str, reader: Reader) -> None:
        collector, partitions = Collector(), {}
        numbers = [partition.partition for partition in reader.partitions]
        async for record in read_all(kafka, [topics.STATE], numbers):
            if record.key == _CHECKPOINT and record.value:
                self._checkpoints[record.partition] = json.loads(record.value)["next_offset"]
            elif split := split_key(record.key):
                partitions[split[0]] = record.partition
                collector.add(record.key, record.value)
        snapshots = collector.take()
        for plant, stored in collector.stored.items():
            self._journals[plant] = await asyncio.to_thread(
                Journal, plant, partitions[plant], snapshots.get(plant), stored
            )
        self._untidy.update(self._journals.values())
        self._next_offsets = dict(self._checkpoints)
        reader.start_at(self._checkpoints)
        _log.info("recovered %d plants from partitions %s", len(snapshots), numbers)

    async def follow(self, reader: Reader) -> None:
        snapshot_at = checkpoint_at = time.monotonic()
        while True:
            due = min((journal.due for journal in self._unpublished), default=math.inf)
            wait = min(0.5, max(0, max(due, snapshot_at) - time.monotonic()))
            for record in await reader.read(wait):
                self._fold(record)
            now = time.monotonic()
            if now < snapshot_at:
                continue
            journals = {j for j in self._unpublished if now >= min(j.due, checkpoint_at)}
            if journals or self._refused:
                snapshot_at = now + _SNAPSHOT_GAP_SECONDS
                await self._publish(journals)
            if now >= checkpoint_at:
                checkpoint_at = now + _CHECKPOINT_SECONDS
                await self._checkpoint()

    def _fold(self, record: ConsumerRecord) -> None:
        expected = self._next_offsets.get(record.partition, 0)
        if record.offset != expected:
            _log.error(
                "partition %d of the log goes on at offset %d, not %d: events were deleted before "
                "they were folded. Load its plants again, and raise the log's retention.ms",
                *(record.partition, record.offset, expected),
            )
        self._next_offsets[record.partition] = record.offset + 1
        try:
            event = ANY_EVENT.validate_json(record.value or b"")
        except ValueError as error:
            self._refused.append(dead_letter(record, f"not an entry of the log: {error}", "state"))
            return
        telemetry.event_folded(event, record.offset)
        plant = event.data.plant
        if plant not in self._journals:
            self._journals[plant] = Journal(plant, record.partition)
        journal = self._journals[plant]
        if journal.partition != record.partition:
            reason = f"plant {plant!r} has its history in partition {journal.partition} of the log"
            self._refused.append(dead_letter(record, reason, "state"))
            return
        received = datetime.fromtimestamp(record.timestamp / 1000, UTC)
        marks = {**header_numbers(record.headers), LOGGED: record.timestamp}
        try:
            journal.fold(record.offset, event, received, marks)
        except Exception as error:
            # Reading it again would fail again, and stop every plant of this partition.
            _log.exception(
                "could not fold event %r of plant %r", event.id, plant, extra=telemetry.about(event)
            )
            self._refused.append(dead_letter(record, f"it could not be folded: {error!r}", "state"))
        if journal.unpublished:
            self._unpublished.add(journal)

    async def _publish(self, journals: set[Journal]) -> None:
        if self._refused:
            # First, since after a crash a snapshot has the events before it skipped.
            await self._writer.send(self._refused)
            self._refused = []
        await self._writer.send([record for journal in journals for record in journal.snapshot()])
        self._untidy |= journals
        self._unpublished -= journals

    async def _checkpoint(self) -> None:
        """Every event read so far is in a snapshot that Kafka has acknowledged."""
        records = [record for journal in self._untidy for record in journal.deletions()]
        for partition, offset in self._next_offsets.items():
            if self._checkpoints.get(partition) != offset:
                value = json.dumps({"format_version": FORMAT_VERSION, "next_offset": offset})
                records.append(Outgoing(topics.STATE, _CHECKPOINT, value.encode(), (), partition))
        await self._writer.send(records)
        self._untidy, self._checkpoints = set(), dict(self._next_offsets)
