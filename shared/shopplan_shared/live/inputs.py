"""Events as records on the input topics, for whatever sends them on a user's behalf."""

from collections.abc import Iterable
from itertools import groupby

from shopplan_contracts import Event, InputError, topics
from shopplan_shared.live import cloudevents
from shopplan_shared.live.kafka import Writer
from shopplan_shared.live.records import Outgoing
from shopplan_shared.live.topics import MAX_MESSAGE_BYTES

MAX_EVENT_BYTES = MAX_MESSAGE_BYTES // 2


def check_size(value: bytes | None, name: str = "the event") -> None:
    if value and len(value) > MAX_EVENT_BYTES:
        size = f"{name} takes {len(value):,} bytes and the limit is {MAX_EVENT_BYTES:,}"
        raise InputError([f"{size}; send a large plant's orders as events of their own"])


def event_record(event: Event) -> Outgoing:
    """Raises `InputError` for an event that `intake` would find too large."""
    value = cloudevents.encode(event)
    check_size(value, f"event {event.id!r}")
    return Outgoing(event.topic, event.data.plant.encode(), value, [cloudevents.STRUCTURED])


async def send_events(writer: Writer, records: Iterable[Outgoing]) -> None:
    # Topics overtake each other, and a large plant is slow: it goes by itself.
    for _, run in groupby(records, lambda record: record.topic == topics.MASTER_DATA):
        await writer.send(run)
