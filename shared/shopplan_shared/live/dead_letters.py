"""Records that were refused, kept whole with the reason."""

import base64
from contextlib import suppress

from shopplan_contracts import topics
from shopplan_contracts.plans import DeadLetter
from shopplan_shared.live import cloudevents, telemetry
from shopplan_shared.live.connection import topic_name
from shopplan_shared.live.records import Incoming, Outgoing
from shopplan_shared.live.topics import MAX_MESSAGE_BYTES

# Base64 adds a third.
_ROOM = MAX_MESSAGE_BYTES * 2 // 3
_REASON_LENGTH = 20_000
_TEXT_BYTES = 2_000
_PARSED_BYTES = 2**20


def dead_letter(record: Incoming, reason: str, service: str, room: int = _ROOM) -> Outgoing:
    """If the record takes more than `room` bytes, the letter only says where it is."""
    key, value, headers = record.key, record.value, record.headers
    topic = topic_name(record.topic)
    place = f"{topic}/{record.partition}/{record.offset}"
    reason = reason[:_REASON_LENGTH].encode(errors="backslashreplace").decode()
    telemetry.record_refused(service, place, reason, _event_id(record))
    text = None if value is None else value[:_TEXT_BYTES].decode(errors="replace")
    size = len(key or b"") + len(value or b"")
    size += sum(6 * len(name) + len(content or b"") + 10 for name, content in headers)
    if size > room:
        key, value, headers = None, None, ()
        reason += "\nIt is too large to copy here; read it from its topic, partition and offset."
    letter = DeadLetter(
        reason=reason,
        topic=topic,
        partition=record.partition,
        offset=record.offset,
        key_base64=_base64(key),
        value_base64=_base64(value),
        value_text=text,
        headers_base64=tuple((name, _base64(content)) for name, content in headers),
    )
    event = cloudevents.wrap("shopplan.dead-letter", service, letter)
    return Outgoing(topics.DEAD_LETTERS, place.encode(), event, [cloudevents.STRUCTURED])


def _event_id(record: Incoming) -> str | None:
    if len(record.value or b"") <= _PARSED_BYTES:
        with suppress(ValueError):
            name = cloudevents.decode(record.value, record.headers).get("id")
            return name[:_TEXT_BYTES] if isinstance(name, str) else None
    return None


def _base64(content: bytes | None) -> str | None:
    return None if content is None else base64.b64encode(content).decode()
