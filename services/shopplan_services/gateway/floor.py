"""The plant as it is now, cut down to what a reader of its plans needs beside them."""

from datetime import datetime, tzinfo

from pydantic import AwareDatetime

from shopplan_contracts.balancing import Line
from shopplan_contracts.base import FORMAT_VERSION, Model
from shopplan_contracts.events import MachineState
from shopplan_contracts.plant import Calendar, Downtime, ExtraShift, Machine, Order, Pin, Product
from shopplan_shared.availability import Outage, outages
from shopplan_shared.calendars import extra_intervals
from shopplan_shared.demand import open_lots
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState
from shopplan_shared.times import local, seconds
from shopplan_shared.workload import excess


class FloorMachine(Model):
    id: str
    work_center: str
    line: str | None = None
    """The assembly line of which it is a station."""
    calendar: str | None = None
    """It is closed outside this calendar's shifts. Without one it is always open."""
    state: MachineState = "unknown"
    """The last one reported; `unknown` if there has been none."""
    since: AwareDatetime | None = None
    stale: bool = False
    """It has since reported its state as unknown."""
    expected_back: AwareDatetime | None = None
    """Until when the planners count it as out."""
    operation_types: tuple[str, ...] | None = None
    """What it is tooled for today."""


class OperationMachines(Model):
    routing: str
    operation: str
    machines: tuple[str, ...]


class FloorProduct(Model):
    id: str
    family: str
    operations: tuple[OperationMachines, ...] = ()
    """Where each operation can be done. Listed only while the product is on order."""


class ComponentLot(Model):
    id: str
    """What a schedule gives as the `order` of its operations."""
    order: str
    product: str


class Floor(Model):
    format_version: int = FORMAT_VERSION
    plant: str
    state_version: int
    timezone: str
    now: AwareDatetime
    event_time: bool
    """Whether only events move `now` on. If not, it follows the wall clock."""
    calendars: tuple[Calendar, ...] = ()
    """The times of their extra shifts have an offset."""
    machines: tuple[FloorMachine, ...] = ()
    products: tuple[FloorProduct, ...] = ()
    orders: tuple[Order, ...] = ()
    """Open orders."""
    component_lots: tuple[ComponentLot, ...] = ()
    """Empty while the plant is past a limit that holds for all planners."""
    downtime: tuple[Downtime, ...] = ()
    """What has not ended yet."""
    pins: tuple[Pin, ...] = ()
    lines: tuple[Line, ...] = ()
    warnings: tuple[str, ...] = ()


def floor_of(state: PlantState, state_version: int) -> Floor:
    plant, out = state.plant, outages(state)
    # A few orders with deep bills can have more lots than fit in memory.
    lots = [] if excess("capacity", state) else open_lots(state)
    on_order = {lot.product.id for lot in lots}
    return Floor(
        plant=plant.id,
        state_version=state_version,
        timezone=plant.timezone,
        now=local(state.now, state.master.zone),
        event_time=plant.now is not None,
        calendars=tuple(_calendar(calendar, state.master.zone) for calendar in plant.calendars),
        machines=tuple(_machine(state, m, out.get(m.id)) for m in plant.machines),
        products=tuple(_product(state.master, p, p.id in on_order) for p in plant.products),
        orders=tuple(state.orders.values()),
        component_lots=tuple(
            ComponentLot(id=lot.id, order=lot.order.id, product=lot.product.id)
            for lot in lots
            if lot.parent is not None
        ),
        downtime=tuple(state.downtime.values()),
        pins=tuple(state.pins.values()),
        lines=plant.lines,
        warnings=state.warnings,
    )


def _calendar(calendar: Calendar, zone: tzinfo) -> Calendar:
    shifts = tuple(
        ExtraShift(start=local(start, zone), end=local(end, zone))
        for start, end in extra_intervals(calendar, zone)
    )
    return calendar.model_copy(update={"extra_shifts": shifts})


def _machine(state: PlantState, machine: Machine, outage: Outage | None) -> FloorMachine:
    def in_zone(moment: int) -> datetime:
        return local(moment, state.master.zone)

    condition = state.conditions.get(machine.id)
    return FloorMachine(
        id=machine.id,
        work_center=machine.work_center,
        line=machine.line,
        calendar=machine.calendar,
        state=condition.state if condition else "unknown",
        since=in_zone(seconds(condition.since)) if condition else None,
        stale=condition.stale if condition else False,
        expected_back=in_zone(outage.end) if outage else None,
        operation_types=machine.operation_types,
    )


def _product(master: MasterData, product: Product, on_order: bool) -> FloorProduct:
    if not on_order:
        return FloorProduct(id=product.id, family=product.family)
    # A floor is made after each event, and routings change far less often.
    known = master.derived(_products_on_order)
    if product.id not in known:
        operations = tuple(
            OperationMachines(
                routing=routing.id,
                operation=operation.id,
                machines=tuple(master.options_by_machine(operation)),
            )
            for routing in product.routings
            for operation in routing.operations
        )
        known[product.id] = FloorProduct(
            id=product.id, family=product.family, operations=operations
        )
    return known[product.id]


def _products_on_order(master: MasterData) -> dict[str, FloorProduct]:
    return {}
