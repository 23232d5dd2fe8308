"""What a live feed keeps in Kafka about each machine, so that it can acknowledge at once."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel

from shopplan.feeds.facts import Mode, Reported


class Held(BaseModel):
    """A state that has not yet lasted long enough to be sent."""

    state: Reported
    seconds: float
    origin: str
    reading: str
    position: str
    stated: datetime | None
    ahead: bool
    date: datetime | None


class Memory(BaseModel):
    format_version: Literal[1] = 1
    sent: Reported | None = None
    known: Reported | None = None
    """The last state sent that was not `unknown`."""
    identity: str = ""
    """Of the last event."""
    dated: datetime | None = None
    """The newest time that an event was given."""
    stated: datetime | None = None
    """When the machine last changed, by its own clock."""
    loss: bool = False
    """`unknown` was sent because the feed lost its source."""
    pending: Held | None = None
    long_stop: Held | None = None
    escalated: bool = False
    reported: Reported | None = None
    """The state before the mode is applied."""
    mode: Mode = "production"
    offline: bool = False
