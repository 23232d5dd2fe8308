"""Lists dead letters, and sends them again. A null value under a letter's key says it was sent."""

import base64
import heapq
import json
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime

from aiokafka import ConsumerRecord
from pydantic import AwareDatetime

from shopplan_contracts import Event, InputError, parse_event, topics
from shopplan_contracts.faults import shown
from shopplan_contracts.plans import DeadLetter
from shopplan_shared.live import cloudevents
from shopplan_shared.live.cloudevents import Header
from shopplan_shared.live.connection import topic_name
from shopplan_shared.live.inputs import event_record, send_events
from shopplan_shared.live.kafka import read_all, read_range, writing
from shopplan_shared.live.records import Outgoing, note_skipped
from shopplan_shared.live.topics import require_topics


class Letter(DeadLetter):
    id: str
    """`<topic>/<partition>/<offset>`."""
    time: AwareDatetime
    """When it was refused."""


async def waiting_count(kafka: str) -> int:
    return len(await _waiting(kafka))


async def newest_letters(kafka: str, most: int) -> tuple[list[Letter], int]:
    """Those that have not been sent again, oldest first, and how many there are in all."""
    waiting = await _waiting(kafka)
    newest = heapq.nlargest(most, waiting, key=waiting.__getitem__)
    found = {letter.id: letter async for letter in _letters(kafka, set(newest))}
    return [found[name] for key in reversed(newest) if (name := _name(key)) in found], len(waiting)


async def named_letters(kafka: str, names: Sequence[str]) -> list[Letter]:
    await require_topics(kafka, [topics.DEAD_LETTERS])
    keys = {name.encode(errors="replace") for name in names}
    found = {letter.id: letter async for letter in _letters(kafka, keys)}
    if unknown := [name for name in names if name not in found]:
        fix = "`shopplan dead-letters` lists their ids"
        raise InputError([f"there is no dead letter {shown(name)}; {fix}" for name in unknown])
    return [found[name] for name in dict.fromkeys(names)]


async def editable(kafka: str, letter: Letter) -> bytes:
    """The record's value. Of an event in binary mode, the whole event in structured mode."""
    value, headers = await _original(kafka, letter)
    with suppress(ValueError):
        if (event := cloudevents.decode(value, headers)) != json.loads(value):
            return json.dumps(event).encode()
    return value


async def send_again(
    kafka: str, letters: Sequence[Letter], corrected: Sequence[Event] | None
) -> Sequence[Event]:
    """Sends them as they were, or the corrected events instead. If any is faulty, none is sent."""
    events = await _events(kafka, letters) if corrected is None else corrected
    records = [event_record(event) for event in events]
    await require_topics(kafka, {record.topic for record in records})
    async with writing(kafka) as writer:
        await send_events(writer, records)
        await writer.send(Outgoing(topics.DEAD_LETTERS, e.id.encode(), None) for e in letters)
    return events


async def _events(kafka: str, letters: Sequence[Letter]) -> list[Event]:
    events, faults = [], []
    for letter in letters:
        try:
            events.append(parse_event(cloudevents.decode(*await _original(kafka, letter))))
        except InputError as error:
            faults += [f"{letter.id}: {fault}" for fault in error.faults]
    if faults:
        fix = "Save a letter with --print, mend it, and send that with --corrected."
        raise InputError([*faults, f"Nothing was sent. {fix}"])
    return events


async def _original(kafka: str, letter: Letter) -> tuple[bytes, Sequence[Header]]:
    if letter.value_base64 is not None or letter.value_text is None:
        headers = [(name, base64.b64decode(text or "")) for name, text in letter.headers_base64]
        return base64.b64decode(letter.value_base64 or ""), headers
    if letter.topic not in map(topic_name, topics.ALL):
        raise InputError([f"it was too large to copy; a feed read it from {shown(letter.topic)}"])
    place = letter.topic, letter.partition, letter.offset, letter.offset + 1
    for record in [record async for record in read_range(kafka, *place)]:
        return record.value, record.headers
    raise InputError([f"it was too large to copy, and {letter.topic} no longer has it"])


async def _waiting(kafka: str) -> dict[bytes, tuple[int, int]]:
    """By key, when each was written. The letters themselves could fill the memory."""
    await require_topics(kafka, [topics.DEAD_LETTERS])
    waiting: dict[bytes, tuple[int, int]] = {}
    async for record in read_all(kafka, [topics.DEAD_LETTERS]):
        if record.value is None:
            waiting.pop(record.key, None)
        elif record.key:
            waiting[record.key] = record.timestamp, record.offset
    return waiting


async def _letters(kafka: str, keys: set[bytes]) -> AsyncIterator[Letter]:
    async for record in read_all(kafka, [topics.DEAD_LETTERS]):
        if record.key in keys and record.value is not None:
            try:
                yield _letter(record)
            except ValueError as error:
                note_skipped(record, error)


def _letter(record: ConsumerRecord) -> Letter:
    letter = DeadLetter.model_validate(cloudevents.decode(record.value).get("data"))
    time = datetime.fromtimestamp(record.timestamp / 1000, UTC)
    return Letter(**dict(letter), id=_name(record.key), time=time)


def _name(key: bytes) -> str:
    return key.decode(errors="replace")
