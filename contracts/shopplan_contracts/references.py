"""Checks what one part of a plant says about another.

It takes a plant or plain data of any shape, so that these faults are reported together with the
structural ones. Whatever is malformed is passed over, since validation names it.
"""

from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter, ValidationError

from shopplan_contracts.base import Time
from shopplan_contracts.faults import Fault, Place, Speller, as_id, child, fields_of, shown
from shopplan_contracts.loops import loops
from shopplan_contracts.records import Record

_TIME: TypeAdapter[datetime] = TypeAdapter(Time)
_FLAG = TypeAdapter(bool)
_MOST_FAULTS = 100_000


def reference_faults(plant: object, place: Place = ()) -> list[Fault]:
    """`place` is where the plant stands in the data that holds it."""
    faults: list[Fault] = []
    try:
        _Review(Record(place, fields_of(plant)), faults).run()
    except _TooManyFaultsError:
        faults.append(
            Fault(place, f"the check stopped at {_MOST_FAULTS:,} faults; mend these first")
        )
    return faults


class _TooManyFaultsError(Exception):
    pass


class _Review:
    def __init__(self, plant: Record, faults: list[Fault]) -> None:
        self.plant = plant
        self.faults = faults
        self.speller = Speller()
        self.zone = _zone(plant.fields.get("timezone"))
        self.products = self.index(plant, "products")
        self.orders = self.index(plant, "orders")
        machines = self.index(plant, "machines")
        centers = (m.id("work_center") or m.id() for m in plant.records("machines"))
        self.types: dict[str, None] = {}
        self.known: dict[str, tuple[str, Collection[str]]] = {
            "machine": ("machines", machines),
            "work_center": ("machines", dict.fromkeys(filter(None, centers))),
            "product": ("products", self.products),
            "calendar": ("calendars", self.index(plant, "calendars")),
            "line": ("lines", self.index(plant, "lines")),
            "resource": ("resources", self.index(plant, "resources")),
            "type": ("products", self.types),
        }
        self.parts = {
            name: [part for c in product.records("components") if (part := c.id("product"))]
            for name, product in self.products.items()
        }
        self.makes_components = True
        with suppress(ValidationError):
            setting = child(plant.fields.get("settings"), "make_components")
            self.makes_components = _FLAG.validate_python(setting)

    def run(self) -> None:
        plant = self.plant
        for calendar in plant.records("calendars"):
            for shift in calendar.records("extra_shifts"):
                self.check_period(shift)
        for product in plant.records("products"):
            self.check_product(product)
        for machine in plant.records("machines"):
            self.check_machine(machine)
        for name, loop in loops(self.parts):
            text = f"components form a cycle, {loop}; remove one of them"
            self.add(self.products[name], "components", text)
        for order in plant.records("orders"):
            self.check_order(order)
        self.index(plant, "downtime")
        for period in plant.records("downtime"):
            self.refer(period, "machine")
            self.check_period(period)
        self.check_changeovers()
        self.check_pins()
        for line in plant.records("lines"):
            self.check_line(line)
        self.check_cells(plant.part("settings").part("cells"))
        for field, key in (("tool_sets", "type"), ("machine_types", "work_center")):
            self.index(plant, field, key)
            for record in plant.records(field):
                self.refer(record, key)

    def report(self, fault: Fault) -> None:
        if len(self.faults) >= _MOST_FAULTS:
            raise _TooManyFaultsError
        self.faults.append(fault)

    def add(self, record: Record, field: str | None, text: str) -> None:
        self.report(Fault((*record.place, field) if field else record.place, text))

    def index(self, parent: Record, field: str, key: str = "id") -> dict[str, Record]:
        """The records of a list by id. A repeated id is a fault."""
        found: dict[str, Record] = {}
        for record in parent.records(field):
            name = record.id(key)
            if name and (first := found.setdefault(name, record)) is not record:
                text = f"duplicate {key} {shown(name)}, also at {field}[{first.place[-1]}]"
                self.add(record, key, f"{text}; change or remove one")
        return found

    def refer(self, record: Record, *fields: str) -> None:
        for field in fields:
            if (name := record.id(field)) and name not in self.known[field][1]:
                self.report_unknown((*record.place, field), field, name)

    def refer_each(self, record: Record, field: str, kind: str) -> None:
        for place, name in record.names(field):
            if name not in self.known[kind][1]:
                self.report_unknown(place, kind, name)

    def report_unknown(self, place: Place, kind: str, name: str) -> None:
        source, known = self.known[kind]
        if isinstance(self.plant.fields.get(source), list | tuple | None):
            fix = {
                "work_center": "give it to a machine",
                "type": "give it to an operation",
            }.get(kind, f"add it to {source}")
            self.unknown(place, kind.replace("_", " "), name, known, fix)

    def unknown(self, place: Place, noun: str, name: str, known: Collection[str], fix: str) -> None:
        advice = self.speller.advice(name, known, fix)
        self.report(Fault(place, f"unknown {noun} {shown(name)}; {advice}"))

    def check_machine(self, machine: Record) -> None:
        self.refer(machine, "calendar", "line")
        self.refer_each(machine, "capabilities", "type")
        self.refer_each(machine, "operation_types", "type")
        if isinstance(machine.fields.get("capabilities"), list | tuple):
            able = {name for _, name in machine.names("capabilities")}
            for place, name in machine.names("operation_types"):
                if name in self.types and name not in able and able <= self.types.keys():
                    text = f"{shown(name)} is not among the machine's capabilities"
                    self.report(Fault(place, f"{text}; add it there, or remove it here"))

    def check_line(self, line: Record) -> None:
        self.refer(line, "product")
        self.refer(line.part("cycle_from_demand"), "calendar")
        self.check_precedence(line, "tasks", chained=False)
        # A line may be balanced on its own, with models that no list of products backs.
        if self.products:
            self.refer_each(line, "products", "product")
        for task in line.records("tasks"):
            self.refer_each(task, "machines", "machine")
            if self.products:
                self.refer_each(task, "seconds_by_product", "product")

    def check_cells(self, settings: Record) -> None:
        # Cells outlive their products, so the planner only warns of one that is gone.
        for record in settings.records("lot_sizes"):
            self.refer_each(record, "products", "product")
        for cell in settings.records("current_cells"):
            self.refer_each(cell, "machines", "work_center")
        self.refer_each(settings, "current_remainder_machines", "work_center")

    def check_product(self, product: Record) -> None:
        for component in product.records("components"):
            self.refer(component, "product")
        self.index(product, "routings")
        for index, routing in enumerate(product.items("routings")):
            if not self.is_plain(routing):
                self.check_routing(Record((*product.place, "routings", index), fields_of(routing)))

    def is_plain(self, routing: Any) -> bool:
        """Whether it is a validated chain on known machines. Most are, and need no closer look."""
        machines, centers = self.known["machine"][1], self.known["work_center"][1]
        names = set()
        try:
            for operation in routing.operations:
                if operation.after is not None or operation.needs:
                    return False
                names.add(as_id(operation.id))
                if operation.type is not None and (name := as_id(operation.type)):
                    self.types[name] = None
                for option in operation.options:
                    machine, center = option.machine, option.work_center
                    if (machine and machine not in machines) or (center and center not in centers):
                        return False
            return len(names) == len(routing.operations)
        except (AttributeError, TypeError):
            return False

    def check_routing(self, routing: Record) -> None:
        self.check_precedence(routing, "operations", chained=True)
        for operation in routing.records("operations"):
            if name := operation.id("type"):
                self.types[name] = None
            for option in operation.records("options"):
                self.refer(option, "machine", "work_center")
            for need in operation.records("needs"):
                self.refer(need, "resource")

    def check_precedence(self, parent: Record, field: str, *, chained: bool) -> None:
        """If `chained`, a step without `after` follows the one listed before."""
        steps = self.index(parent, field)
        if all(step.fields.get("after") is None for step in parent.records(field)):
            return
        edges: dict[str, list[str]] = {}
        previous: list[str] = []
        for step in parent.records(field):
            earlier = previous if chained and step.fields.get("after") is None else []
            for index, name in enumerate(map(as_id, step.items("after"))):
                if name in steps:
                    earlier.append(name)
                elif name:
                    place = (*step.place, "after", index)
                    self.unknown(place, field.removesuffix("s"), name, steps, "remove it")
            if (name := step.id()) and steps[name].place == step.place:
                edges[name], previous = earlier, [name]
        hint = " (one without `after` follows the one listed before)" if chained else ""
        for name, loop in loops(edges):
            text = f"{field} wait for each other in a cycle, {loop}{hint}; change an `after`"
            self.add(steps[name], "after", text)

    def check_order(self, order: Record) -> None:
        self.refer(order, "product")
        latest = self.time(order, "latest_start")
        if latest and (release := self.time(order, "release")) and _gap(release, latest) < 0:
            text = f"{latest.isoformat()} is before release {release.isoformat()}"
            self.add(order, "latest_start", f"{text}; give a later one, or an earlier release")
        if (name := order.id()) and (lot := self.component_lot(name)):
            text = f"{shown(name)} is also the lot of component {shown(lot[1])} for order"
            self.add(order, "id", f"{text} {shown(lot[0])}; give this order another id")

    def component_lot(self, lot: str) -> tuple[str, str] | None:
        """The order and the component, if this is a lot's id. Ids may hold slashes themselves."""
        if "/" not in lot or not self.makes_components:
            return None
        pending = [
            (lot[:cut], self.orders[lot[:cut]].id("product") or "", cut + 1)
            for cut, letter in enumerate(lot)
            if letter == "/" and lot[:cut] in self.orders
        ]
        seen = set(pending)
        while pending:
            order, parent, start = pending.pop()
            for part in self.parts.get(parent, ()):
                step = (order, part, start + len(part) + 1)
                if lot[start:] == part and self.is_made(part):
                    return order, part
                if lot.startswith(f"{part}/", start) and step not in seen:
                    seen.add(step)
                    pending.append(step)
        return None

    def is_made(self, name: str) -> bool:
        product = self.products.get(name)
        return product is not None and bool(product.items("routings") or self.parts[name])

    def check_period(self, period: Record) -> None:
        start, end = self.time(period, "start"), self.time(period, "end")
        if start and end and _gap(start, end) <= 0:
            text = f"end {end.isoformat()} is not after start {start.isoformat()}"
            self.add(period, None, f"{text}; give a later end")

    def check_changeovers(self) -> None:
        found: dict[tuple[str | None, ...], Record] = {}
        for changeover in self.plant.records("changeovers"):
            self.refer(changeover, "work_center")
            key = tuple(map(changeover.id, ("work_center", "from_family", "to_family")))
            first = found.setdefault(key, changeover)
            if all(key) and first.fields.get("minutes") != changeover.fields.get("minutes"):
                text = f"changeovers[{first.place[-1]}] gives other minutes for {shown(key[1])}"
                self.add(changeover, None, f"{text} to {shown(key[2])} there; remove one")

    def check_pins(self) -> None:
        found: dict[tuple[str, str], Record] = {}
        for pin in self.plant.records("pins"):
            self.refer(pin, "machine")
            lot, step = pin.id("order"), pin.id("operation")
            if lot is None:
                continue
            if step and (first := found.setdefault((lot, step), pin)) is not pin:
                text = f"duplicate pin on {shown(step)} of {shown(lot)}"
                self.add(pin, None, f"{text}, also at pins[{first.place[-1]}]; remove one")
            if lot in self.orders:
                name = self.orders[lot].id("product")
            elif component := self.component_lot(lot):
                name = component[1]
            else:
                self.unknown((*pin.place, "order"), "order", lot, self.orders, "add it to orders")
                continue
            if step and name in self.products:
                routings = self.products[name].records("routings")
                names = (o.id() for routing in routings for o in routing.records("operations"))
                if step not in (steps := dict.fromkeys(filter(None, names))):
                    place = (*pin.place, "operation")
                    self.unknown(place, "operation", step, steps, "remove the pin")

    def time(self, record: Record, field: str) -> datetime | None:
        if (value := record.fields.get(field)) is None:
            return None
        try:
            time = _TIME.validate_python(value)
        except ValidationError:
            return None
        return time if time.tzinfo else time.replace(tzinfo=self.zone)


def _gap(start: datetime, end: datetime) -> float:
    # Subtracting two times of one zone would count on the wall clock.
    return end.timestamp() - start.timestamp()


def _zone(name: object) -> tzinfo:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name) if isinstance(name, str) else UTC
    return UTC
