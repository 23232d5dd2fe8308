"""What the checker reads from the plant for itself: demand, working time and prices."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from typing import NamedTuple

from shopplan_contracts.cells import LotSize, MachineType, OperationFlow, ProductDemand
from shopplan_contracts.plant import Operation, Option
from shopplan_shared.calendars import open_intervals, total_minutes
from shopplan_shared.demand import horizon_end, open_lots
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, seconds


class Work(NamedTuple):
    """An operation of the plan, matched with the plant's. Bought in, it has no `center`."""

    flow: OperationFlow
    operation: Operation
    center: str
    machine_days: float
    cost_per_unit: float


class Facts:
    """Demand is what the design says it was made for, or else today's."""

    def __init__(self, state: PlantState, stated: Sequence[ProductDemand] | None) -> None:
        self.master = state.master
        self.settings = state.plant.settings.cells
        self.types = {name: MachineType(work_center=name) for name in state.master.work_centers}
        self.types |= {kind.work_center: kind for kind in state.plant.machine_types}
        self._read_calendars(state)
        self._units_today: dict[str, float] = {}
        self._orders_today: dict[str, float] = {}
        self._read_orders(state)
        self._stated = stated
        self._units, self._orders = self._units_today, self._orders_today
        if stated is not None:
            self._units = {entry.product: entry.units_per_day for entry in stated}
            self._orders = {entry.product: entry.orders_per_day for entry in stated}
        self.has_demand = bool(self._units)
        self.products = {
            product.id: product
            for product in state.plant.products
            if self.settings.objective == "efficacy"
            or (product.routings and (product.id in self._units or not self._units))
        }
        self._options = {
            product.id: [o for r in product.routings for step in r.operations for o in step.options]
            for product in state.plant.products
        }
        self.priced = any(kind.daily_cost for kind in self.types.values()) or any(
            option.cost_per_unit for options in self._options.values() for option in options
        )
        self.has_remainder_cell = self.settings.remainder_cell or (
            self.settings.remainder_cell is None
            and any(product.remainder_handling_cost for product in state.plant.products)
        )

    def demand(self, product: str) -> float:
        return self._units.get(product, 0)

    def demand_faults(self) -> Iterator[str]:
        for name, times in Counter(entry.product for entry in self._stated or ()).items():
            if times > 1 or not self._options.get(name):
                yield f"the demand for {name} is stated twice, or the plant cannot make it"
                return
            if min(self._units[name], self._orders[name]) < 0:
                yield f"the stated demand for {name} is negative"
                return
        with_setups = {p for p, ways in self._options.items() if any(w.setup_minutes for w in ways)}
        for what, then, now, counted in (
            ("units", self._units, self._units_today, set(self._options)),
            ("setups", self._orders, self._orders_today, with_setups),
        ):
            total = sum(then.get(name, 0) for name in counted)
            moved = sum(abs(now.get(name, 0) - then.get(name, 0)) for name in counted)
            if not moved <= total * (self.settings.drift + 1e-9) < math.inf:
                yield (
                    f"the design is for {total:.6g} {what} a day, and demand has moved by "
                    f"{moved:.6g}: more than the drift of {self.settings.drift:g}"
                )

    def center_of(self, option: Option) -> str:
        if option.machine is not None:
            return self.master.machines[option.machine].work_center
        return option.work_center or ""

    def lots(self, product: str) -> dict[float, LotSize]:
        offered = self.settings.lot_sizes
        return {lot.units: lot for lot in offered if product in lot.products or not lot.products}

    def shift_cost(self, shifts: int) -> float | None:
        """None if a cell may not work so many."""
        if shifts == 1:
            return 1
        factor = next((s.cost_factor for s in self.settings.shifts if s.count == shifts), None)
        fits = factor and shifts * max(self._minutes.values()) <= 24 * 60 + 1e-6
        return factor if fits else None

    def ways(
        self, product: str, operation: Operation, lot: LotSize | None = None
    ) -> dict[str, tuple[float, float]]:
        """Machine days and cost per unit, at each work centre that can do the operation."""
        ways: dict[str, tuple[float, float]] = {}
        for option in operation.options:
            center, cost = self.center_of(option), option.cost_per_unit
            minutes = option.minutes_per_unit / self._efficiency[center]
            if lot:
                setup = option.setup_minutes if lot.setup_minutes is None else lot.setup_minutes
                minutes += setup / lot.units
                cost += lot.setup_cost / lot.units
            elif self.demand(product):
                minutes += option.setup_minutes * self._orders[product] / self._units[product]
            if self._minutes[center]:
                ways.setdefault(center, (minutes / self._minutes[center], cost))
        return ways

    def _read_orders(self, state: PlantState) -> None:
        units, orders = self._units_today, self._orders_today
        for lot in open_lots(replace(state, progress={})):
            if lot.order.due is not None and seconds(lot.order.due) > horizon_end(state):
                continue
            if lot.product.routings and lot.quantity:
                name = lot.product.id
                units[name] = units.get(name, 0) + lot.quantity / self._days
                orders[name] = orders.get(name, 0) + 1 / self._days

    def _read_calendars(self, state: PlantState) -> None:
        weekly: dict[str | None, float] = {None: 7 * 1440}
        weekdays: dict[str | None, set[object]] = {}
        for calendar in state.plant.calendars:
            usual = calendar.model_copy(update={"closed": (), "extra_shifts": ()})
            weekly[calendar.id] = total_minutes(open_intervals(usual, UTC, 70 * DAY, 77 * DAY))
            weekdays[calendar.id] = {day for shift in calendar.shifts for day in shift.days}
        in_use = {machine.calendar for machine in state.plant.machines}
        days = 7 if None in in_use else len({d for name in in_use for d in weekdays[name]}) or 7
        horizon = state.plant.settings.capacity.horizon_days
        self._days = self.settings.working_days or horizon / 7 * days
        self._minutes, self._efficiency = {}, {}
        for name, machines in state.master.work_centers.items():
            mean = sum(weekly[machine.calendar] for machine in machines) / len(machines) / days
            self._minutes[name] = self.settings.minutes_per_day or mean
            self._efficiency[name] = sum(m.efficiency for m in machines) / len(machines)


def close(stated: float, actual: float) -> bool:
    return math.isclose(stated, actual, rel_tol=1e-6, abs_tol=1e-6)


def exceeds(used: float, limit: float | None) -> bool:
    return limit is not None and used > limit and not close(used, limit)


def compare(name: str, stated: float | None, actual: float | None) -> Iterator[str]:
    """A figure may be left out, but not be wrong."""
    if stated is not None and (actual is None or not close(stated, actual)):
        yield f"{name} is {'undefined' if actual is None else f'{actual:.10g}'}, not {stated:.10g}"
