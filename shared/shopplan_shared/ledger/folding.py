"""The rules by which each event changes the books.

The outcome depends only on the events and on when each was received, never on a clock. So any
process that folds the same log writes the same snapshots.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypeVar

from shopplan_contracts import events
from shopplan_contracts.plant import Downtime, Order, Pin, Plant
from shopplan_shared.ledger import amendments, early, usage
from shopplan_shared.ledger.books import Books, pin_key, pinned_lot
from shopplan_shared.ledger.clocks import When, note_clock, read_time
from shopplan_shared.ledger.lots import is_closed
from shopplan_shared.ledger.records import (
    Change,
    HeldCondition,
    HeldOrder,
    Listed,
    Report,
    Step,
)
from shopplan_shared.ledger.tables import Table
from shopplan_shared.ledger.view import View
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import Condition, PlantState, Progress
from shopplan_shared.times import absolute

_T = TypeVar("_T")
_OUT = ("down", "maintenance", "off")
_SWEEP_EVERY = 100
_PAST_DOWNTIME_KEPT = timedelta(days=90)


class Ledger:
    def __init__(self) -> None:
        self.books = Books()
        self._view = View(self.books)

    def state(self, wall_clock: datetime) -> PlantState | None:
        """None until the plant has been loaded."""
        return self._view.state(wall_clock)

    def load(self, plant: Plant, received: datetime, time: datetime | None = None) -> None:
        """Replace master data, unless `time` is older than the definition held."""
        books = self.books
        if books.master is None:
            # The zone is needed to read `time`.
            books.set_master(_master_data_of(plant))
        when = read_time(books, time, received)
        if when.before(books.listed.stamp):
            return
        usage.remember_passed(
            books, self._listed_downtime_in_force(), min(when.time, books.now(received))
        )
        before = books.master
        books.set_master(_master_data_of(plant))
        assert before is not None
        self._supersede(before, when)
        for order in plant.orders:
            self._put_order(order, when)
        pins = tuple(pin for pin in plant.pins if not is_closed(books, pin.order))
        counted = when.time if any(p.stock is not None for p in plant.products) else None
        books.set_listed(Listed(plant.downtime, pins, when.raised(books.listed.stamp), counted))
        for lot, _ in books.reports.items():
            usage.settle(books, lot, books.now(received))
        # The definition may have brought a later `now`. A clock that is still wrong shows again.
        for clock in list(books.clocks):
            books.clocks.remove(clock)
        for entry in early.take(books):
            self._apply(entry.event, entry.received)

    def apply(self, event: events.Event, received: datetime) -> bool:
        """Fold one event. False if it had been folded before."""
        books = self.books
        if not books.seen[event.topic].add(f"{len(event.source)}:{event.source}{event.id}"):
            return False
        if books.master is None and not isinstance(event, events.PlantLoaded):
            early.keep(books, event, received)
        else:
            self._apply(event, received)
        return True

    def _apply(self, event: events.Event, received: datetime) -> None:
        if isinstance(event, events.PlantLoaded):
            self.load(event.data.definition, received, event.time)
            return
        books = self.books
        when = read_time(books, event.time, received)
        note_clock(books, event, when)
        now = books.now(received)
        match event:
            case events.ToolingAccepted():
                for machine in event.data.machines:
                    types = machine.operation_types
                    self._amend(books.tooling, amendments.stated_tooling, machine.id, types, when)
            case events.CalendarUpdated():
                new = event.data.calendar
                self._amend(books.calendars, amendments.stated_calendars, new.id, new, when)
            case events.StockUpdated():
                product, quantity = event.data.product, event.data.quantity
                self._amend(books.stock, amendments.stated_stock, product, quantity, when)
            case events.OrderUpdated():
                self._put_order(event.data.order, when)
                for lot in self._reported_lots(event.data.order.id):
                    usage.settle(self.books, lot, now)
            case events.OrderClosed():
                self._close(event.data.order_id)
            case events.OperationReported():
                self._report(event.data, when)
                usage.settle(self.books, event.data.order_id, now)
            case events.OperationPinned():
                self._pin(event.data.pin.order, event.data.pin.operation, event.data.pin, when)
            case events.OperationUnpinned():
                self._pin(event.data.order_id, event.data.operation, None, when)
            case events.MachineStatus():
                self._status(event.data, when)
            case events.DowntimeUpdated():
                self._downtime(event.data.downtime.id, event.data.downtime, when, now)
            case events.DowntimeCancelled():
                self._downtime(event.data.downtime_id, None, when, now)

    def _amend(
        self, table: Table[Change[_T]], stated: amendments.Stated, key: str, value: _T, when: When
    ) -> None:
        books = self.books
        assert books.master is not None
        if not (when.before(books.listed.stamp) and key in books.master.derived(stated)):
            _change(table, key, value, when)

    def _supersede(self, before: MasterData, when: When) -> None:
        """A definition replaces an event if it is newer or, lacking times, says something new."""
        assert self.books.master is not None
        for table, stated in amendments.tables(self.books):
            old, new = before.derived(stated), self.books.master.derived(stated)
            for key, change in table.items():
                timed = when.timed and change.timed
                if key in new and (change.time <= when.time if timed else new[key] != old.get(key)):
                    table.put(key, replace(change, value=None))

    def _put_order(self, order: Order, when: When) -> None:
        books = self.books
        held = books.orders.get(order.id)
        stamp = held.stamp if held else None
        if order.id not in books.closed and not when.before(stamp):
            rank = held.rank if held else books.next_rank()
            books.orders.put(order.id, HeldOrder(order, rank, when.raised(stamp)))

    def _reported_lots(self, order_id: str) -> list[str]:
        """Lots that may belong to the order."""
        books = self.books
        assert books.master is not None
        held = books.orders.get(order_id)
        product = books.master.products.get(held.order.product) if held else None
        if product and not product.components:
            return [order_id]
        prefix = f"{order_id}/"
        return [order_id, *sorted(lot for lot in books.reports if lot.startswith(prefix))]

    def _close(self, order_id: str) -> None:
        books = self.books
        lots = self._reported_lots(order_id)
        books.closed.add(order_id)
        books.orders.remove(order_id)
        for lot in lots:
            if is_closed(books, lot):
                books.reports.remove(lot)

        def gone(lot: str) -> bool:
            return lot.startswith(order_id) and is_closed(books, lot)

        for key in [key for key in books.pins if gone(pinned_lot(key))]:
            books.pins.remove(key)
        pins = tuple(pin for pin in books.listed.pins if not gone(pin.order))
        books.set_listed(replace(books.listed, pins=pins))

    def _report(self, data: events.OperationReportedData, when: When) -> None:
        books = self.books
        reports = books.reports.get(data.order_id) or {}
        held = reports.get(data.operation)
        if is_closed(books, data.order_id):
            return
        begun = min(held.begun or when.time, when.time) if held else when.time
        if held and when.before(held.stamp):
            earlier = replace(held, begun=begun)
            books.reports.put(data.order_id, {**reports, data.operation: earlier})
            return
        step = Step(
            machine=data.machine,
            units=data.quantity_done - (held.latest.quantity_done if held else 0),
            begun=held is None or held.latest.machine != data.machine,
            time=when.time,
            timed=when.timed,
            rank=books.next_rank(),
        )
        report = Report(
            latest=Progress(machine=data.machine, quantity_done=data.quantity_done, time=when.time),
            accepted=held.accepted if held else None,
            uncounted=usage.with_step(held.uncounted if held else (), step),
            stamp=when.raised(held.stamp if held else None),
            begun=begun,
        )
        books.reports.put(data.order_id, {**reports, data.operation: report})

    def _pin(self, lot: str, operation: str, pin: Pin | None, when: When) -> None:
        if not is_closed(self.books, lot):
            _change(self.books.pins, pin_key(lot, operation), pin, when)

    def _status(self, data: events.MachineStatusData, when: When) -> None:
        books = self.books
        entry = books.conditions.get(data.machine)
        held, stamp = (entry.condition, entry.stamp) if entry else (None, None)
        if when.before(stamp):
            return
        until = when.corrected(absolute(data.until, books.zone)) if data.until else None
        if data.state == "unknown":
            condition = held or Condition(state="idle", since=when.time)
            condition = condition.model_copy(update={"stale": True})
        elif held and held.state == data.state and data.state in _OUT:
            condition = Condition(state=data.state, since=held.since, until=until or held.until)
        else:
            condition = Condition(state=data.state, since=when.time, until=until)
            if held and held.state == "maintenance":
                usage.end_service(books, data.machine, when.time, timed=when.timed)
        books.conditions.put(data.machine, HeldCondition(condition, when.raised(stamp)))

    def _downtime(self, name: str, downtime: Downtime | None, when: When, now: datetime) -> None:
        books = self.books
        held = books.downtime.get(name)
        listed = (period for period in books.listed.downtime if period.id == name)
        before = held.value if held else next(listed, None)
        if _change(books.downtime, name, downtime, when) and before:
            usage.remember_passed(books, [before], min(when.time, now))
        if len(books.downtime) % _SWEEP_EVERY == 0 and held is None:
            self._forget_old_downtime(min(when.time, now))

    def _forget_old_downtime(self, now: datetime) -> None:
        books = self.books
        listed = {period.id for period in books.listed.downtime}
        limit = now - _PAST_DOWNTIME_KEPT
        for name, change in books.downtime.items():
            if name in listed or change.time >= limit:
                continue
            if change.value is None or absolute(change.value.end, books.zone) < limit:
                usage.remember_passed(books, [change.value] if change.value else [], now)
                books.downtime.remove(name)

    def _listed_downtime_in_force(self) -> list[Downtime]:
        current = self.books.current_downtime()
        return [period for period in self.books.listed.downtime if current.get(period.id) == period]


def fold(plant: Plant, history: Iterable[events.Event], wall_clock: datetime) -> PlantState:
    """The state of a plant after some events, with no broker."""
    ledger = Ledger()
    ledger.load(plant, wall_clock)
    for event in history:
        ledger.apply(event, wall_clock)
    state = ledger.state(wall_clock)
    assert state is not None
    return state


def _master_data_of(plant: Plant) -> Plant:
    return plant.model_copy(update={"orders": (), "downtime": (), "pins": ()})


def _change(table: Table[Change[_T]], key: str, value: _T | None, when: When) -> bool:
    held = table.get(key)
    stamp = held.stamp if held else None
    if when.before(stamp):
        return False
    table.put(key, Change(value, when.time, when.timed, when.raised(stamp)))
    return True
