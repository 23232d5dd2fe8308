"""Everything a ledger holds, as named parts that can be stored and restored one by one."""

import json
from datetime import UTC, datetime, tzinfo
from typing import Any, TypeVar

from pydantic import TypeAdapter

from shopplan_contracts import topics
from shopplan_contracts.plant import Calendar, Downtime, Pin, Plant
from shopplan_shared.ledger.records import (
    Change,
    Early,
    HeldCondition,
    HeldOrder,
    History,
    Listed,
    Report,
    Tally,
)
from shopplan_shared.ledger.tables import Ring, Table
from shopplan_shared.master_data import MasterData
from shopplan_shared.times import absolute

_T = TypeVar("_T")
_LISTED = TypeAdapter(Listed)
_ORDERS = TypeAdapter(dict[str, HeldOrder])
_REPORTS = TypeAdapter(dict[str, dict[str, Report]])
_CONDITIONS = TypeAdapter(dict[str, HeldCondition])
_HISTORIES = TypeAdapter(dict[str, History])
_DOWNTIME = TypeAdapter(dict[str, Change[Downtime]])
_PINS = TypeAdapter(dict[str, Change[Pin]])
_TOOLING = TypeAdapter(dict[str, Change[tuple[str, ...]]])
_CALENDARS = TypeAdapter(dict[str, Change[Calendar]])
_STOCK = TypeAdapter(dict[str, Change[float]])
_CLOCKS = TypeAdapter(dict[str, datetime])
_EARLY = TypeAdapter(dict[str, tuple[Early, ...]])


class Books:
    def __init__(self) -> None:
        self.changed: set[str] = set()
        """The parts that have changed since whoever stores them last cleared this."""
        self.tally = Tally()
        self.master: MasterData | None = None
        """As defined. `amendments` lays the tooling and calendars of events over it."""
        self.listed = Listed()
        self.orders = Table("orders", _ORDERS, 64, self.changed)
        self.reports = Table("reports", _REPORTS, 64, self.changed)
        """By lot, then by operation."""
        self.conditions = Table("conditions", _CONDITIONS, 16, self.changed)
        self.histories = Table("histories", _HISTORIES, 32, self.changed)
        self.downtime = Table("downtime", _DOWNTIME, 8, self.changed)
        self.pins = Table("pins", _PINS, 8, self.changed)
        """By `pin_key`."""
        self.tooling = Table("tooling", _TOOLING, 1, self.changed)
        self.calendars = Table("calendars", _CALENDARS, 1, self.changed)
        self.stock = Table("stock", _STOCK, 32, self.changed)
        self.clocks = Table("clocks", _CLOCKS, 1, self.changed)
        """Those that are far ahead, each with the first such time that it gave."""
        self.early = Table("early", _EARLY, 64, self.changed)
        self.closed = Ring("closed", 2000, 501, self.changed)
        # One ring a topic, so that chatty machines do not push out the memory of order events.
        self.seen = {
            topics.MASTER_DATA: Ring("seen-master-data", 500, 21, self.changed),
            topics.ORDERS: Ring("seen-orders", 500, 201, self.changed),
            topics.MACHINE_STATUS: Ring("seen-machine-status", 500, 201, self.changed),
        }
        self._paged: dict[str, Table[Any] | Ring] = {
            held.name: held
            for held in (*vars(self).values(), *self.seen.values())
            if isinstance(held, Table | Ring)
        }

    @property
    def zone(self) -> tzinfo:
        return self.master.zone if self.master else UTC

    def now(self, wall_clock: datetime) -> datetime:
        """The plant's time."""
        if self.master is None or self.master.plant.now is None:
            return wall_clock
        start = self.master.derived(_start)
        return max(start, self.tally.newest or start)

    def next_rank(self) -> int:
        self.tally = Tally(self.tally.count + 1, self.tally.newest)
        return self.tally.count

    def set_master(self, plant: Plant) -> None:
        if self.master is None or self.master.plant != plant:
            self.master = MasterData(plant)
            self.changed.add("master")

    def set_listed(self, listed: Listed) -> None:
        if listed != self.listed:
            self.listed = listed
            self.changed.add("listed")

    def current_downtime(self) -> dict[str, Downtime]:
        return self._overlay({d.id: d for d in self.listed.downtime}, self.downtime)

    def current_pins(self) -> dict[str, Pin]:
        listed = {pin_key(pin.order, pin.operation): pin for pin in self.listed.pins}
        return self._overlay(listed, self.pins)

    def dump(self, part: str) -> bytes:
        if part == "master":
            assert self.master is not None
            return self.master.plant.model_dump_json(by_alias=True, exclude_unset=True).encode()
        if part == "listed":
            return _LISTED.dump_json(self.listed)
        name, _, page = part.partition(".")
        return self._paged[name].dump(int(page))

    def restore(self, part: str, stored: bytes) -> None:
        if part == "master":
            self.set_master(Plant.model_validate_json(stored))
            self.changed.discard(part)
        elif part == "listed":
            self.listed = _LISTED.validate_json(stored)
        else:
            name, _, page = part.partition(".")
            self._paged[name].restore(int(page), stored)

    def _overlay(self, listed: dict[str, _T], changes: Table[Change[_T]]) -> dict[str, _T]:
        """Events beat the definition, unless it lists the same thing and is known to be newer."""
        current, stamp = dict(listed), self.listed.stamp
        for key, change in changes.items():
            if key in listed and change.timed and stamp and change.time < stamp:
                continue
            if change.value is None:
                current.pop(key, None)
            else:
                current[key] = change.value
        return current


def shapes_state(part: str) -> bool:
    """Whether a part is needed to read the state. The others are only needed to fold events."""
    return not part.startswith(("seen-", "closed.", "early."))


def shapes_answers(part: str) -> bool:
    """Whether a question may need a part. The ids of past events are large, and none does."""
    return not part.startswith("seen-")


def pin_key(lot: str, operation: str) -> str:
    return json.dumps([lot, operation])


def pinned_lot(key: str) -> str:
    return str(json.loads(key)[0])


def _start(master: MasterData) -> datetime:
    assert master.plant.now is not None
    return absolute(master.plant.now, master.zone)
