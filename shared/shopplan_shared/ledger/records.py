"""What a ledger remembers. These are stored in snapshots: new fields need defaults.

Orders, downtime and pins are kept as they were sent, and get their zone only when they are read.
"""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Generic, NamedTuple, TypeVar

from pydantic import Field

from shopplan_contracts.events import Event
from shopplan_contracts.plant import Downtime, Order, Pin
from shopplan_shared.state import Condition, Progress

_T = TypeVar("_T")


@dataclass(frozen=True)
class Tally:
    count: int = 0
    """Goes up with each event and each new order, to remember what came first."""
    newest: datetime | None = None
    """The latest time that any event stated and that was believed."""


@dataclass(frozen=True)
class Listed:
    """The downtime and pins of the plant's definition."""

    downtime: tuple[Downtime, ...] = ()
    pins: tuple[Pin, ...] = ()
    stamp: datetime | None = None
    """Here and below: the latest time stated for this subject. Older events are ignored."""
    counted: datetime | None = None
    """When the definition came, if it states any stock."""


@dataclass(frozen=True)
class HeldOrder:
    order: Order
    rank: int
    stamp: datetime | None = None


@dataclass(frozen=True)
class Change(Generic[_T]):
    """What events made of one subject. No value means cancelled, or replaced by a definition."""

    value: _T | None
    time: datetime
    timed: bool
    stamp: datetime | None = None


@dataclass(frozen=True)
class HeldCondition:
    condition: Condition
    stamp: datetime | None = None


@dataclass(frozen=True)
class Step:
    """What one report added to the one before."""

    machine: str
    units: float
    begun: bool
    time: datetime
    timed: bool
    rank: int


@dataclass(frozen=True)
class Report:
    latest: Progress
    accepted: Progress | None = None
    """The latest report whose order, operation and machine were known."""
    uncounted: tuple[Step, ...] = ()
    """Steps that are in no machine's usage yet, for want of a standard time."""
    stamp: datetime | None = None
    begun: datetime | None = None
    """The time of the earliest report."""


class Work(NamedTuple):
    moment: float
    """Seconds since 1970."""
    minutes: float
    jobs: int


@dataclass(frozen=True)
class LastWork:
    lot: str
    operation: str
    family: str
    time: datetime
    rank: int


@dataclass(frozen=True)
class History:
    """A machine's work keeps its times, since news of a service may come after later work."""

    work: tuple[Work, ...] = ()
    last: LastWork | None = None
    serviced: datetime | None = None
    """When its last reported maintenance ended."""
    counts_from: float = 0
    """The end of its last maintenance of any kind, save downtime that is still on the books."""


@dataclass(frozen=True)
class Early:
    """An event that came before its plant, without which its times cannot be read."""

    event: Annotated[Event, Field(discriminator="type")]
    received: datetime
    rank: int
