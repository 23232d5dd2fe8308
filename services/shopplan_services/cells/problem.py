"""From the plant and its orders to jobs with a daily demand and priced ways to make them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC
from statistics import fmean
from typing import NamedTuple

from shopplan_contracts.cells import CellSettings, MachineType
from shopplan_contracts.plant import Calendar, Operation, Product
from shopplan_shared.calendars import open_intervals, total_minutes
from shopplan_shared.demand import horizon_end, lots_of
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY, seconds


@dataclass(frozen=True)
class Center:
    """A work centre as a type of machine."""

    id: str
    owned: int
    minutes_per_day: float
    efficiency: float
    daily_cost: float
    price: float
    remainder_daily_cost: float
    remainder_price: float
    idle_coefficient: float


@dataclass(frozen=True)
class Way:
    """One operation on one type of machine."""

    center: Center
    machine_days: float
    """Per unit, with its share of the setups."""
    cost_per_unit: float


@dataclass(frozen=True)
class Step:
    id: str
    kind: str
    """What similarity compares: the operation's type, or else its first work centre."""
    ways: tuple[Way, ...]
    subcontract_price: float | None


@dataclass(frozen=True)
class Route:
    id: str
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Job:
    id: str
    demand: float
    """Units a day."""
    handling_cost: float
    routes: tuple[Route, ...]
    """Empty if each routing needs a work centre that never opens."""


@dataclass(frozen=True)
class Problem:
    settings: CellSettings
    centers: Mapping[str, Center]
    jobs: tuple[Job, ...]
    has_demand: bool
    has_prices: bool

    def traffic(self, job: Job) -> float:
        """Its weight in a layout. Without any orders each product counts once."""
        return job.demand if self.has_demand else 1


class Ordered(NamedTuple):
    quantity: float
    lots: int


def inputs(state: PlantState) -> object:
    """Machine states, downtime and progress are absent: a cell outlasts them."""
    plant = state.plant
    master_data = (plant.machines, plant.calendars, plant.products, plant.machine_types)
    return master_data, plant.settings.cells, plant.settings.capacity.horizon_days, ordered(state)


def ordered(state: PlantState) -> dict[str, Ordered]:
    """Whole quantities of open orders that are due within the horizon, overdue or undated."""
    end = horizon_end(state)
    quantities: dict[str, float] = {}
    lots: Counter[str] = Counter()
    for order in state.orders.values():
        if order.due is None or seconds(order.due) <= end:
            for lot in lots_of(order, state.master, {}):
                if lot.routings:
                    quantities[lot.product.id] = quantities.get(lot.product.id, 0) + lot.quantity
                    lots[lot.product.id] += 1
    return {product: Ordered(quantity, lots[product]) for product, quantity in quantities.items()}


def problem_of(state: PlantState) -> Problem:
    plant, settings = state.plant, state.plant.settings.cells
    days_a_week = _days_a_week(state.master)
    days = settings.working_days or plant.settings.capacity.horizon_days * days_a_week / 7
    centers = {center.id: center for center in _centers(state.master, days_a_week)}
    demand = ordered(state)
    everything = settings.objective == "efficacy" or not demand
    jobs = tuple(
        _job(product, demand.get(product.id), days, centers, state.master)
        for product in plant.products
        if product.routings and (everything or product.id in demand)
    )
    has_prices = any(center.daily_cost for center in centers.values()) or any(
        option.cost_per_unit
        for product in plant.products
        for routing in product.routings
        for operation in routing.operations
        for option in operation.options
    )
    return Problem(settings, centers, jobs, bool(demand), has_prices)


def _days_a_week(master: MasterData) -> int:
    calendars = [master.calendar_of(machine) for machine in master.plant.machines]
    if any(calendar is None for calendar in calendars):
        return 7
    return len({day for c in calendars if c for shift in c.shifts for day in shift.days}) or 7


def _minutes_a_week(calendar: Calendar | None) -> float:
    """In an ordinary week: a holiday should not change a design."""
    ordinary = calendar and calendar.model_copy(update={"closed": ()})
    return total_minutes(open_intervals(ordinary, UTC, 7 * DAY, 14 * DAY))


def _centers(master: MasterData, days_a_week: int) -> Iterator[Center]:
    types = {kind.work_center: kind for kind in master.plant.machine_types}
    calendars = {machine.calendar: master.calendar_of(machine) for machine in master.plant.machines}
    weekly = {name: _minutes_a_week(calendar) for name, calendar in calendars.items()}
    for name, machines in master.work_centers.items():
        kind = types.get(name) or MachineType(work_center=name)
        minutes = fmean(weekly[machine.calendar] for machine in machines) / days_a_week
        yield Center(
            id=name,
            owned=len(machines),
            minutes_per_day=master.plant.settings.cells.minutes_per_day or minutes,
            efficiency=fmean(machine.efficiency for machine in machines),
            daily_cost=kind.daily_cost,
            price=kind.price,
            remainder_daily_cost=_or_else(kind.remainder_daily_cost, kind.daily_cost),
            remainder_price=_or_else(kind.remainder_price, kind.price),
            idle_coefficient=kind.idle_coefficient,
        )


def _or_else(value: float | None, default: float) -> float:
    return default if value is None else value


def _job(
    product: Product,
    demand: Ordered | None,
    days: float,
    centers: Mapping[str, Center],
    master: MasterData,
) -> Job:
    setups_per_unit = demand.lots / demand.quantity if demand and demand.quantity else 0
    routes = (
        Route(r.id, tuple(_step(op, setups_per_unit, centers, master) for op in r.operations))
        for r in product.routings
    )
    return Job(
        id=product.id,
        demand=demand.quantity / days if demand else 0,
        handling_cost=product.remainder_handling_cost,
        routes=tuple(route for route in routes if all(step.ways for step in route.steps)),
    )


def _step(
    operation: Operation, setups_per_unit: float, centers: Mapping[str, Center], master: MasterData
) -> Step:
    settings = master.plant.settings.cells
    names = [
        option.work_center or master.machines[option.machine or ""].work_center
        for option in operation.options
    ]
    ways: dict[str, Way] = {}
    for name, option in zip(names, operation.options, strict=True):
        center = centers[name]
        minutes = option.minutes_per_unit / center.efficiency
        minutes += option.setup_minutes * setups_per_unit
        if center.minutes_per_day:
            days = minutes / center.minutes_per_day
            ways.setdefault(name, Way(center, days, option.cost_per_unit))
        elif settings.objective == "efficacy":
            # Efficacy asks only where the work goes, not how long it takes.
            ways.setdefault(name, Way(center, 0, option.cost_per_unit))
    price = operation.subcontract_price if settings.subcontracting else None
    return Step(operation.id, operation.type or names[0], tuple(ways.values()), price)
