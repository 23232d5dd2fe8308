"""What sources say, before the noise is taken out."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import Enum
from typing import Any, Literal

from shopplan_shared.live.cloudevents import Header

Reported = Literal["running", "idle", "stopped", "setup", "down", "maintenance", "off", "unknown"]
"""A machine's states, and `stopped`: idle, but down if it lasts."""
Mode = Literal["production", "setup", "maintenance"]
Role = Literal["availability", "execution", "emergency_stop", "functional_mode", "condition"]


class UnreadableError(ValueError):
    """One message cannot be used. The feed goes on."""


@dataclass(slots=True)
class Message:
    """Bytes as they came, in the form that a dead letter keeps."""

    origin: str
    """Where a person finds it."""
    position: str
    """Tells it from other messages, if it states no time."""
    value: bytes | None
    topic: str = ""
    key: bytes | None = None
    partition: int = 0
    offset: int = 0
    headers: Sequence[Header] = ()
    arrived: datetime | None = None
    """The broker's time for it."""
    retained: bool = False
    """It tells how things stand, and may be old: a retained message, or an agent's snapshot."""


@dataclass(slots=True)
class Sighting:
    """Where and when a fact was seen."""

    message: Message
    stated: datetime | None
    """By the device's own clock."""
    ahead: bool = False
    """Whether that clock is too far ahead to be believed."""
    date: datetime | None = None
    """The time to give an event."""
    now: float | None = None
    """The feed's clock: a timer when live, otherwise the recording's own time."""

    def seconds_until(self, later: "Sighting") -> float:
        if self.stated and later.stated and self.ahead == later.ahead:
            return moment(later.stated) - moment(self.stated)
        if self.now is None or later.now is None:
            return math.inf
        return later.now - self.now


@dataclass(slots=True)
class Signal:
    """A machine's state or mode, or both, from a JSON message."""

    seen: Sighting
    machine: str
    reading: str
    state: Reported | None = None
    mode: Mode | None = None
    lost: bool = False
    """The device has gone offline."""


@dataclass(slots=True)
class Datum:
    """An MTConnect observation that bears on a machine's state."""

    seen: Sighting
    machine: str
    item: str
    """The data item's id, where that is known."""
    name: str
    role: Role
    value: str
    """In capitals. Of a condition, its level."""
    code: str = ""
    condition_id: str = ""
    text: str = ""
    settled: bool = True
    """False if more belongs with it before the machine's state can be told."""


@dataclass(slots=True)
class Notice:
    """News of an order or of downtime, which passes straight through."""

    seen: Sighting
    type: str
    data: dict[str, Any]


Fact = Signal | Datum | Notice


class Link(Enum):
    """What a live source says of its own connection."""

    LOST = "lost"
    RESUMED = "resumed"
    """Back, and nothing was missed."""
    GAP = "gap"
    """Back, but something may have been missed."""
    AFRESH = "afresh"
    """Something may have been missed, and the state of every machine follows."""
    ENDED = "ended"
    """There is no more to come, as at the end of a file."""


def moment(time: datetime) -> float:
    """Seconds since 1970. A time without an offset counts as UTC, which keeps its order."""
    return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()


def digest(*parts: str | bytes) -> str:
    hashed = hashlib.sha256()
    for part in parts:
        content = part.encode(errors="replace") if isinstance(part, str) else part
        hashed.update(b"%d:%b" % (len(content), content))
    return hashed.hexdigest()[:24]
