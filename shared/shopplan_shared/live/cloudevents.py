"""CloudEvents 1.0 on Kafka: structured mode is written, both modes are read."""

import json
import uuid
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic import BaseModel
from pydantic_core import from_json

from shopplan_contracts import Event, InputError
from shopplan_contracts.limits import too_bulky

Header = tuple[str, bytes | None]
STRUCTURED: Header = ("content-type", b"application/cloudevents+json; charset=UTF-8")
"""The header to send with what `encode` and `wrap` return."""

_DATA = b',"data":'
_ALWAYS = {"specversion", "type"}
_TIGHT = (",", ":")
_SURELY_SMALL = 2**20


def encode(event: Event) -> bytes:
    """An event of the contracts, as a record's value."""
    fields = event.model_dump_json(by_alias=True, exclude_unset=True, exclude=_ALWAYS)
    return f'{{"specversion":"{event.specversion}","type":"{event.type}",{fields[1:]}'.encode()


def wrap(event_type: str, service: str, data: BaseModel, subject: str | None = None) -> bytes:
    """A record that a service publishes, as the `data` of a new event."""
    envelope = {
        "specversion": "1.0",
        "id": str(uuid.uuid4()),
        "source": f"/shopplan/{service}",
        "type": event_type,
        **({"subject": subject} if subject else {}),
        "time": datetime.now(UTC).isoformat(),
        "datacontenttype": "application/json",
    }
    start = json.dumps(envelope, separators=_TIGHT).encode()[:-1]
    return b"".join((start, _DATA, data.model_dump_json(by_alias=True).encode(), b"}"))


def unwrap(value: bytes) -> bytes:
    """The JSON of the data that `wrap` was given, without parsing it."""
    # Quotes within strings are escaped, so the first match is the member itself.
    return value[value.index(_DATA) + len(_DATA) : -1]


def decode(value: bytes | None, headers: Sequence[Header] = ()) -> dict[str, Any]:
    """A record as a plain event in structured form. Raises `InputError` if it is none."""
    if not value:
        raise InputError(["the record has no value; send a CloudEvent as JSON"])
    body = read_json(value, "the value")
    named = {name.lower(): content for name, content in headers if content is not None}
    structured = named.get("content-type", b"").lower().startswith(b"application/cloudevents")
    # Many producers send the structured form with no headers at all.
    if not structured and any(name.startswith("ce_") for name in named) and not _is_envelope(body):
        body = {**_attributes(named.items()), "data": body}
    if not isinstance(body, dict):
        raise InputError(["the value is not a JSON object; send one CloudEvent in each record"])
    if "specversion" not in body:
        raise InputError(
            ['specversion is missing; send "1.0" in it, or in a ce_specversion header']
        )
    return body


def read_json(content: bytes, name: str) -> object:
    """Raises `InputError`, before parsing if the result would take too much memory."""
    if len(content) > _SURELY_SMALL:
        records = content.count(b"{")
        if faults := too_bulky(content.count(b",") + content.count(b"[") + records, records):
            raise InputError(faults)
    try:
        # Unlike the standard parser, this refuses deep nesting and lone surrogates.
        return from_json(content.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
    except ValueError as error:
        fault = f"{name} is not JSON in UTF-8: {error}"
        if "recursion" in fault:
            fault = f"{name} is nested more than 200 deep; check its brackets"
        raise InputError([fault]) from None


def _is_envelope(body: object) -> bool:
    return isinstance(body, dict) and "specversion" in body and "plant" not in body


def _attributes(headers: Iterable[tuple[str, bytes]]) -> dict[str, str]:
    attributes = {}
    for name, content in headers:
        if name.startswith("ce_"):
            try:
                attributes[name[3:]] = content.decode()
            except UnicodeDecodeError:
                raise InputError([f"header {name!r} is not UTF-8; send it as UTF-8"]) from None
    return attributes
