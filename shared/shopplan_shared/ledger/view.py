"""Reads the books as a `PlantState`: what can take effect, and warnings about the rest."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta, tzinfo
from typing import Generic, TypeVar

from shopplan_contracts.base import Model
from shopplan_contracts.plant import Downtime, Order, Pin
from shopplan_shared.ledger.amendments import amended, on_hand
from shopplan_shared.ledger.books import Books
from shopplan_shared.ledger.clocks import wrong_clocks
from shopplan_shared.ledger.lots import operations_named, product_of
from shopplan_shared.ledger.usage import passed_maintenance, usage_of
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import Condition, PlantState, Progress, Usage
from shopplan_shared.times import absolute, seconds

_T = TypeVar("_T")
_Record = TypeVar("_Record", bound=Model)
_WARNINGS_OF_A_KIND = 5


class _Section(Generic[_T]):
    """A piece of the state, worked out again only when its sources change."""

    def __init__(self, read: Callable[[MasterData], _T]) -> None:
        self._read = read
        self._held: tuple[object, _T] | None = None

    def get(self, master: MasterData, *sources: object) -> _T:
        if self._held is None or self._held[0] != (master, sources):
            self._held = (master, sources), self._read(master)
        return self._held[1]


class View:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._master = _Section(lambda defined: amended(books, defined))
        self._stock = _Section(lambda defined: on_hand(books, defined))
        self._begun = _Section(self._read_begun)
        self._orders = _Section(self._read_orders)
        self._progress = _Section(self._read_progress)
        self._pins = _Section(self._read_pins)
        self._downtime = _Section(self._read_downtime)
        self._zoned_orders: dict[str, tuple[Order, tzinfo, Order]] = {}

    def state(self, wall_clock: datetime) -> PlantState | None:
        books, master = self._books, self._books.master
        if master is None:
            return None
        now = seconds(books.now(wall_clock))
        open_orders = books.orders.revision
        orders, of_orders = self._orders.get(master, open_orders)
        progress, of_reports = self._progress.get(master, open_orders, books.reports.revision)
        pins, of_pins = self._pins.get(master, open_orders, books.listed, books.pins.revision)
        periods = self._downtime.get(master, books.listed, books.downtime.revision)
        downtime, of_downtime = _still_ahead(master, periods, now)
        conditions, of_machines = self._conditions(master, periods, now)
        in_force, of_master = self._master.get(
            master, books.tooling.revision, books.calendars.revision
        )
        stock, of_stock = self._stock.get(master, books.listed.counted, books.stock.revision)
        warnings = (
            *of_orders,
            *of_reports,
            *of_pins,
            *of_downtime,
            *of_machines,
            *_few(of_master, "toolings and calendars are not used"),
            *_few(of_stock, "unknown products have stock"),
            *_few(wrong_clocks(books), "clocks are too far ahead"),
        )
        return PlantState(
            master=in_force,
            now=now,
            orders=orders,
            progress=progress,
            conditions=conditions,
            usage=self._usage(master, periods, now),
            downtime=downtime,
            pins=pins,
            warnings=warnings,
            stock=stock,
            begun=self._begun.get(master, books.reports.revision) if stock else {},
        )

    def _read_orders(self, master: MasterData) -> tuple[dict[str, Order], list[str]]:
        zoned, warnings = {}, []
        for name, held in sorted(self._books.orders.items(), key=lambda item: item[1].rank):
            order = held.order
            if order.product not in master.products:
                warnings.append(
                    f"order {name!r} is not planned yet: product {order.product!r} is unknown; "
                    "load a plant that has it"
                )
                continue
            known = self._zoned_orders.get(name)
            if known is None or known[0] is not order or known[1] is not master.zone:
                known = order, master.zone, _zoned(order, master.zone)
            zoned[name] = known
        self._zoned_orders = zoned
        orders = {name: order for name, (_, _, order) in zoned.items()}
        return orders, _few(warnings, "orders wait for their product")

    def _read_progress(
        self, master: MasterData
    ) -> tuple[dict[str, dict[str, Progress]], list[str]]:
        progress, warnings = {}, []
        for lot, reports in self._books.reports.items():
            accepted = {name: r.accepted for name, r in reports.items() if r.accepted}
            if accepted and product_of(self._books, lot):
                progress[lot] = accepted
            for name, report in reports.items():
                waits = report.uncounted and report.accepted != report.latest
                if waits and (lack := self._lack(master, lot, name, report.latest.machine)):
                    warnings.append(f"the report on {name!r} of {lot!r} is not used yet: {lack}")
        return progress, _few(warnings, "reports are not used yet")

    def _read_begun(self, master: MasterData) -> dict[str, dict[str, datetime]]:
        return {
            lot: {name: report.begun or report.latest.time for name, report in reports.items()}
            for lot, reports in self._books.reports.items()
        }

    def _read_pins(self, master: MasterData) -> tuple[dict[tuple[str, str], Pin], list[str]]:
        pins, warnings = {}, []
        for pin in self._books.current_pins().values():
            if lack := self._lack(master, pin.order, pin.operation, pin.machine):
                warnings.append(
                    f"the pin on {pin.operation!r} of {pin.order!r} is not used yet: {lack}"
                )
            else:
                pins[pin.order, pin.operation] = _zoned(pin, master.zone)
        return pins, _few(warnings, "pins are not used yet")

    def _read_downtime(self, master: MasterData) -> list[Downtime]:
        return [_zoned(d, master.zone) for d in self._books.current_downtime().values()]

    def _lack(self, master: MasterData, lot: str, operation: str, machine: str) -> str | None:
        product = product_of(self._books, lot)
        if product is None and (held := self._books.orders.get(lot)):
            return f"product {held.order.product!r} is unknown; load a plant that has it"
        if product is None:
            return "the order is unknown; send it, or close it"
        if not operations_named(product, operation):
            return f"product {product.id!r} has no such operation; load a plant in which it does"
        if machine not in master.machines:
            return f"machine {machine!r} is unknown; load a plant that has it"
        return None

    def _conditions(
        self, master: MasterData, periods: list[Downtime], now: int
    ) -> tuple[dict[str, Condition], list[str]]:
        conditions, unknown, stale = {}, [], []
        for machine, held in self._books.conditions.items():
            condition = held.condition
            if machine not in master.machines:
                unknown.append(
                    f"the state of machine {machine!r} is not used yet: the machine is unknown; "
                    "load a plant that has it"
                )
                continue
            if condition.stale:
                stale.append(
                    f"machine {machine!r} reports its state as unknown and is still planned as "
                    f"{condition.state}; check its connection"
                )
            if condition.state == "maintenance" and condition.until is None:
                own = (period for period in periods if period.machine == machine)
                if end := _missed_end(condition, own, now):
                    condition = condition.model_copy(update={"until": end})
            conditions[machine] = condition
        return conditions, [
            *_few(unknown, "unknown machines report a state"),
            *_few(stale, "machines report their state as unknown"),
        ]

    def _usage(self, master: MasterData, periods: list[Downtime], now: int) -> dict[str, Usage]:
        passed = passed_maintenance(self._books, periods, now)
        return {
            machine: usage_of(history, passed.get(machine, 0))
            for machine, history in self._books.histories.items()
            if machine in master.machines and (history.last or history.serviced)
        }


def _still_ahead(
    master: MasterData, periods: list[Downtime], now: int
) -> tuple[dict[str, Downtime], list[str]]:
    ahead, warnings = {}, []
    for period in periods:
        if max(seconds(period.start), seconds(period.end)) <= now:
            continue
        if period.machine not in master.machines:
            warnings.append(
                f"downtime {period.id!r} is not used yet: machine {period.machine!r} is unknown; "
                "load a plant that has it"
            )
        elif period.end <= period.start:
            warnings.append(
                f"downtime {period.id!r} is not used: in {master.plant.timezone} its end is not "
                "after its start; give both times an offset"
            )
        else:
            ahead[period.id] = period
    return ahead, _few(warnings, "downtime periods are not used")


def _missed_end(condition: Condition, periods: Iterable[Downtime], now: int) -> datetime | None:
    """When a maintenance should have ended, if its downtime has left the state."""
    ends = []
    for period in periods:
        if period.kind != "maintenance" or period.end <= condition.since:
            continue
        if seconds(period.start) <= now < seconds(period.end):
            return None
        if seconds(period.end) <= now:
            movable = period.minutes
            ends.append(condition.since + timedelta(minutes=movable) if movable else period.end)
    return max(ends, default=None)


def _few(warnings: list[str], others: str) -> list[str]:
    extra = len(warnings) - _WARNINGS_OF_A_KIND
    return warnings if extra <= 1 else [*warnings[:_WARNINGS_OF_A_KIND], f"{extra} more {others}"]


def _zoned(record: _Record, zone: tzinfo) -> _Record:
    times = {name: absolute(value, zone) for name, value in record if isinstance(value, datetime)}
    return record.model_copy(update=times) if times else record
