"""From a plan to the events behind it.

A plan's `state_version` is the log offset of its newest event, so the log alone says what went
into a plan, even after Kafka has compacted the plan away.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from aiokafka import TopicPartition
from aiokafka.partitioner import DefaultPartitioner
from pydantic import AwareDatetime
from pydantic_core import from_json

from shopplan_contracts import InputError, Kind, topics
from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_contracts.faults import Speller, shown
from shopplan_contracts.plans import Status
from shopplan_shared.live.connection import topic_name
from shopplan_shared.live.kafka import consuming, read_all, read_range
from shopplan_shared.live.outputs import read_output
from shopplan_shared.live.snapshots import RECENT_EVENTS
from shopplan_shared.live.topics import require_topics

_FIRST_WINDOW = 200


class PastPlan(Model):
    plant: str
    kind: Kind
    state_version: int
    revision: int
    published_at: AwareDatetime
    status: Status
    objective: float | None = None
    caused_by: tuple[str, ...] = ()


class LoggedEvent(Model):
    offset: int
    logged_at: AwareDatetime
    event: dict[str, Any]


class Trace(Model):
    format_version: int = FORMAT_VERSION
    plant: str
    kind: Kind
    state_version: int
    plan: PastPlan | None
    """Its last revision. None if Kafka has no plan for this state."""
    events: tuple[LoggedEvent, ...]
    complete: bool
    """False if the log no longer has all the events."""
    notes: tuple[str, ...]


async def past_plans(kafka: str, kind: Kind, plant: str | None) -> list[PastPlan]:
    """The plant's plans that Kafka still has, oldest first. There is at least one."""
    topic = topics.plan_topic(kind)
    await require_topics(kafka, [topic])
    found: dict[str, dict[tuple[int, int], PastPlan]] = {}
    async for record in read_all(kafka, [topic]):
        try:
            output = read_output(record)
            plans = found.setdefault(output.plant, {})
            if output.data and plant in (None, output.plant):
                plans[output.version] = _summary(output.data, record.timestamp)
        except ValueError:
            continue
    if not found:
        raise InputError([f"there is no {kind} plan yet; send a plant with `shopplan load`"])
    if plant is None and len(found) > 1:
        names = ", ".join(map(shown, sorted(found)[:20])) + ", ..." * (len(found) > 20)
        raise InputError([f"{len(found)} plants have plans ({names}); name one with --plant"])
    plant = next(iter(found)) if plant is None else plant
    if not found.get(plant):
        raise InputError([f"no {kind} plan for {shown(plant)}; {Speller().advice(plant, found)}"])
    return [plan for _, plan in sorted(found[plant].items())]


async def trace(
    kafka: str, kind: Kind, plant: str | None, version: int | None, everything: bool
) -> Trace:
    """The events that were new to the plan for state `version`, or `everything` up to it."""
    plans = await past_plans(kafka, kind, plant)
    plant = plans[-1].plant
    version = plans[-1].state_version if version is None else version
    plan = next((plan for plan in reversed(plans) if plan.state_version == version), None)
    before = max((p.state_version for p in plans if p.state_version < version), default=-1)
    log = await _Log.of(kafka, plant)
    if not await log.may_have(version):
        fix = "--list shows the states that have plans"
        raise InputError([f"{shown(plant)} never had a state {version}; {fix}"])
    notes = []
    if plan is None:
        notes.append(
            f"Kafka has no {kind} plan for this state: none was made, or it was compacted."
        )
    if plan is not None and len(plan.caused_by) < RECENT_EVENTS and not everything:
        events = await log.named(plan.caused_by, before + 1, version + 1)
        lost = set(plan.caused_by) - {each.event.get("id") for each in events}
        complete = not lost
        if lost:
            names = ", ".join(shown(name) for name in plan.caused_by if name in lost)
            notes.append(f"The log no longer has these events: {names}.")
    else:
        after = -1 if everything else before
        events, complete = await log.between(after + 1, version + 1), log.start <= after + 1
        if not everything:
            since = f"state {after}, the plan before it in Kafka" if after >= 0 else "the start"
            capped = f"A plan names at most {RECENT_EVENTS} events. " if plan else ""
            notes.append(f"{capped}These are all the events since {since}.")
        if not complete:
            notes.append(f"The log no longer has the events before offset {log.start}.")
    return Trace(
        plant=plant,
        kind=kind,
        state_version=version,
        plan=plan,
        events=tuple(events),
        complete=complete,
        notes=tuple(notes),
    )


def _summary(data: bytes, timestamp_ms: int) -> PastPlan:
    # The result comes last and is most of it. Quotes within strings are escaped.
    start, cut, _ = data.partition(b',"result":')
    fields = from_json(start + b"}" * bool(cut))
    known = {name: fields[name] for name in PastPlan.model_fields if name in fields}
    return PastPlan(**known, published_at=_moment(timestamp_ms))


def _moment(timestamp_ms: int) -> datetime:
    return datetime.fromtimestamp(timestamp_ms / 1000, UTC)


class _Log:
    """One plant's entries in the log."""

    def __init__(self, kafka: str, key: bytes, partition: int, start: int) -> None:
        self._kafka, self._key, self._partition = kafka, key, partition
        self.start = start

    @classmethod
    async def of(cls, kafka: str, plant: str) -> "_Log":
        cluster = await require_topics(kafka, [topics.LOG])
        numbers = list(range(len(cluster.partitions[topics.LOG])))
        number = DefaultPartitioner()(plant.encode(), numbers, numbers)
        partition = TopicPartition(topic_name(topics.LOG), number)
        async with consuming(kafka) as consumer:
            starts: Mapping[TopicPartition, int] = await consumer.beginning_offsets([partition])
        return cls(kafka, plant.encode(), number, starts[partition])

    async def may_have(self, offset: int) -> bool:
        if not 0 <= offset < 2**62:
            return False
        return offset < self.start or bool(await self.between(offset, offset + 1))

    async def between(self, start: int, end: int) -> list[LoggedEvent]:
        return _once(await self._entries(start, end))

    async def named(self, ids: Sequence[str], start: int, end: int) -> list[LoggedEvent]:
        """They are near the end, and the start may be weeks before it."""
        found: list[LoggedEvent] = []
        start, window, wanted = max(start, self.start), _FIRST_WINDOW, set(ids)
        while end > start and len(_once(found)) < len(ids):
            entries = await self._entries(max(start, end - window), end)
            found = [each for each in entries if each.event.get("id") in wanted] + found
            end, window = end - window, min(4 * window, 100_000)
        return _once(found)

    async def _entries(self, start: int, end: int) -> list[LoggedEvent]:
        entries = []
        start = max(start, self.start)
        async for record in read_range(self._kafka, topics.LOG, self._partition, start, end):
            if record.key == self._key:
                try:
                    place = {"offset": record.offset, "logged_at": _moment(record.timestamp)}
                    entries.append(LoggedEvent(**place, event=from_json(record.value or b"")))
                except ValueError:
                    continue  # `state` made a dead letter of it
        return entries


def _once(entries: list[LoggedEvent]) -> list[LoggedEvent]:
    """A repeat of an event changed nothing."""
    first: dict[tuple[str, str], LoggedEvent] = {}
    for each in entries:
        first.setdefault((str(each.event.get("source")), str(each.event.get("id"))), each)
    return list(first.values())
