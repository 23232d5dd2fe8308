"""Master data in the scheduler's numbering. Built once, so that a breakdown does not pay for it."""

import hashlib
import math
from dataclasses import dataclass
from graphlib import TopologicalSorter

from shopplan_contracts.plant import Machine, Operation, Product, Routing
from shopplan_services.scheduling.engine.tables import NONE
from shopplan_shared.calendars import longest_extended_minutes, longest_open_minutes
from shopplan_shared.master_data import MasterData, predecessors

_MASTER_FIELDS = {"timezone", "calendars", "machines", "products", "changeovers", "resources"}

Way = tuple[int, float, float]
"""Machine, setup minutes, and minutes per unit at that machine's efficiency."""


def whole_seconds(minutes: float) -> int:
    """Rounded up, but not for the sake of a floating-point error."""
    return math.ceil(minutes * 60 - 1e-6)


@dataclass(frozen=True, slots=True)
class Recipe:
    """An operation of a routing."""

    name: str
    operation: Operation
    earlier: tuple[str, ...]
    is_last: bool
    wait: int
    options: tuple[Way, ...]
    untooled: tuple[Way, ...]
    """Its options name these too, but they may only finish what they have begun."""


class Catalog:
    def __init__(self, master: MasterData) -> None:
        plant = master.plant
        self._master = master
        self._recipes: dict[tuple[str, str], list[Recipe]] = {}
        self.machines: tuple[Machine, ...] = plant.machines
        self.machine_numbers = {machine.id: n for n, machine in enumerate(plant.machines)}
        self.families = _numbered([product.family for product in plant.products])
        self.workshops = _numbered([m.workshop for m in plant.machines if m.workshop])
        self.longest_stretch = [
            60 * longest_open_minutes(master.calendar_of(machine)) for machine in plant.machines
        ]
        extended = {c.id: 60 * longest_extended_minutes(c, master.zone) for c in plant.calendars}
        self.extended_stretch = [extended.get(m.calendar or "", math.inf) for m in plant.machines]
        """With extra shifts."""
        self.wear_limits = [_wear_limit(machine) for machine in plant.machines]
        self.pools: dict[str, range] = {}
        self.unit_count = 0
        for resource in plant.resources:
            self.pools[resource.id] = range(self.unit_count, self.unit_count + resource.count)
            self.unit_count += resource.count
        self.kinds: list[int] = []
        self.changeovers: list[int] = []
        self.squares: dict[str, tuple[int, int, int]] = {}
        """Per work centre with changeovers: its places in `changeovers` and `kinds`, its size."""
        self._lay_out_changeovers()
        text = plant.model_dump_json(include=_MASTER_FIELDS) + plant.settings.model_dump_json(
            include={"scheduling", "make_components"}
        )
        self.digest = hashlib.blake2b(text.encode(), digest_size=12).hexdigest()

    def recipes(self, product: Product, routing: Routing) -> list[Recipe]:
        """A routing's operations, each after those that it waits for."""
        key = (product.id, routing.id)
        if key not in self._recipes:
            before = predecessors(routing)
            followed = {name for names in before.values() for name in names}
            operations = {operation.id: operation for operation in routing.operations}
            branches = any(operation.after is not None for operation in routing.operations)
            names = TopologicalSorter(before).static_order() if branches else operations
            self._recipes[key] = [
                self._recipe(operations[name], before[name], name not in followed) for name in names
            ]
        return self._recipes[key]

    def _recipe(self, operation: Operation, earlier: tuple[str, ...], is_last: bool) -> Recipe:
        master = self._master
        ways = {
            machine: (
                self.machine_numbers[machine],
                option.setup_minutes,
                option.minutes_per_unit / master.machines[machine].efficiency,
            )
            for machine, option in master.named_machines(operation).items()
        }
        tooled = master.options_by_machine(operation) if operation.type else ways
        options = tuple([way for machine, way in ways.items() if machine in tooled])
        untooled = tuple([way for machine, way in ways.items() if machine not in tooled])
        wait = whole_seconds(operation.wait_after_minutes)
        earlier = tuple(dict.fromkeys(earlier))
        return Recipe(operation.id, operation, earlier, is_last, wait, options, untooled)

    def _lay_out_changeovers(self) -> None:
        by_center: dict[str, dict[tuple[str, str], int]] = {}
        for change in self._master.plant.changeovers:
            if change.from_family in self.families and change.to_family in self.families:
                pair = (change.from_family, change.to_family)
                by_center.setdefault(change.work_center, {})[pair] = whole_seconds(change.minutes)
        for center, times in by_center.items():
            rows = _numbered([family for pair in times for family in pair])
            size, first = len(rows) + 1, len(self.changeovers)
            self.squares[center] = (first, len(self.kinds), size)
            self.kinds += [rows.get(family, NONE) + 1 for family in self.families]
            self.changeovers += [0] * size * size
            for (before, after), time in times.items():
                self.changeovers[first + (rows[before] + 1) * size + rows[after] + 1] = time


def _numbered(names: list[str]) -> dict[str, int]:
    return {name: number for number, name in enumerate(dict.fromkeys(names))}


def _wear_limit(machine: Machine) -> int:
    """In jobs or seconds, whichever the rule counts."""
    rule = machine.service_rule
    if rule is None:
        return NONE
    return rule.after_jobs or whole_seconds(rule.after_minutes or 0)
