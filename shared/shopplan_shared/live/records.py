"""Kafka records as the services read and write them, and the headers that they add."""

import logging
import time
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from shopplan_shared.live.cloudevents import Header

STATE_VERSION = "shopplan-state-version"
REVISION = "shopplan-revision"

# Timing marks in milliseconds since 1970, of the newest event behind a plan.
PRODUCED = "shopplan-produced-ms"
LOGGED = "shopplan-logged-ms"
FOLDED = "shopplan-folded-ms"
STARTED = "shopplan-started-ms"
SOLVED = "shopplan-solved-ms"

_log = logging.getLogger(__name__)


class Incoming(Protocol):
    @property
    def topic(self) -> str: ...
    @property
    def partition(self) -> int: ...
    @property
    def offset(self) -> int: ...
    @property
    def key(self) -> bytes | None: ...
    @property
    def value(self) -> bytes | None: ...
    @property
    def headers(self) -> Sequence[Header]: ...


class Outgoing(NamedTuple):
    topic: str
    key: bytes | None
    value: bytes | None
    headers: Sequence[Header] = ()
    partition: int | None = None


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def note_skipped(record: Incoming, error: ValueError) -> None:
    _log.warning("skipped offset %d of %s: %.500r", record.offset, record.topic, error)


def number_headers(numbers: dict[str, int]) -> list[Header]:
    return [(name, b"%d" % number) for name, number in numbers.items()]


def header_numbers(headers: Sequence[Header]) -> dict[str, int]:
    """The values of shopplan's own headers."""
    return {
        name: int(value)
        for name, value in headers
        if name.startswith("shopplan-") and value and value.isdigit() and len(value) < 20
    }
