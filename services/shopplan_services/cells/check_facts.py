"""What the checker reads from the plant for itself: demand, working time and prices."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC
from typing import NamedTuple

from shopplan_contracts.cells import MachineType, OperationFlow
from shopplan_contracts.plant import Operation, Option
from shopplan_shared.calendars import open_intervals, total_minutes
from shopplan_shared.demand import horizon_end, lots_of
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, seconds


class Work(NamedTuple):
    """An operation of the plan, matched with the plant's."""

    flow: OperationFlow
    operation: Operation
    center: str
    machine_days: float
    cost_per_unit: float


class Facts:
    def __init__(self, state: PlantState) -> None:
        self.master = state.master
        self.settings = state.plant.settings.cells
        self.types = {name: MachineType(work_center=name) for name in state.master.work_centers}
        self.types |= {kind.work_center: kind for kind in state.plant.machine_types}
        self._ordered: defaultdict[str, float] = defaultdict(float)
        self._lots: Counter[str] = Counter()
        self._read_orders(state)
        self._read_calendars(state)
        self.has_demand = bool(self._lots)
        self.products = {
            product.id: product
            for product in state.plant.products
            if product.routings
            and (self._lots[product.id] or not self._lots or self.settings.objective == "efficacy")
        }
        self.priced = any(kind.daily_cost for kind in self.types.values()) or any(
            option.cost_per_unit
            for product in state.plant.products
            for routing in product.routings
            for operation in routing.operations
            for option in operation.options
        )

    def demand(self, product: str) -> float:
        return self._ordered[product] / self._days

    def center_of(self, option: Option) -> str:
        if option.machine is not None:
            return self.master.machines[option.machine].work_center
        return option.work_center or ""

    def ways(self, product: str, operation: Operation) -> dict[str, tuple[float, float]]:
        """Machine days and cost per unit, at each work centre that can do the operation."""
        ways: dict[str, tuple[float, float]] = {}
        for option in operation.options:
            center = self.center_of(option)
            machines = self.master.work_centers[center]
            minutes = option.minutes_per_unit * len(machines) / sum(m.efficiency for m in machines)
            if self._ordered[product]:
                minutes += option.setup_minutes * self._lots[product] / self._ordered[product]
            if self._minutes[center]:
                ways.setdefault(center, (minutes / self._minutes[center], option.cost_per_unit))
        return ways

    def _read_orders(self, state: PlantState) -> None:
        for order in state.orders.values():
            if order.due is not None and seconds(order.due) > horizon_end(state):
                continue
            for lot in lots_of(order, state.master, {}):
                if lot.product.routings:
                    self._ordered[lot.product.id] += lot.quantity
                    self._lots[lot.product.id] += 1

    def _read_calendars(self, state: PlantState) -> None:
        weekly: dict[str | None, float] = {None: 7 * 1440}
        weekdays: dict[str | None, set[object]] = {}
        for calendar in state.plant.calendars:
            usual = calendar.model_copy(update={"closed": ()})
            weekly[calendar.id] = total_minutes(open_intervals(usual, UTC, 70 * DAY, 77 * DAY))
            weekdays[calendar.id] = {day for shift in calendar.shifts for day in shift.days}
        in_use = {machine.calendar for machine in state.plant.machines}
        days = 7 if None in in_use else len({d for name in in_use for d in weekdays[name]}) or 7
        horizon = state.plant.settings.capacity.horizon_days
        self._days = self.settings.working_days or horizon / 7 * days
        self._minutes = {
            name: self.settings.minutes_per_day
            or sum(weekly[machine.calendar] for machine in machines) / len(machines) / days
            for name, machines in state.master.work_centers.items()
        }


def close(stated: float, actual: float) -> bool:
    return math.isclose(stated, actual, rel_tol=1e-6, abs_tol=1e-6)


def compare(name: str, stated: float | None, actual: float | None) -> Iterator[str]:
    """A figure may be left out, but not be wrong."""
    if stated is not None and (actual is None or not close(stated, actual)):
        yield f"{name} is {'undefined' if actual is None else f'{actual:.10g}'}, not {stated:.10g}"
