"""From the plant and its orders to jobs with a daily demand and priced ways to make them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC
from statistics import fmean
from typing import NamedTuple

from shopplan_contracts.cells import CellSettings, LotSize, MachineType, ProductDemand, Rate
from shopplan_contracts.plant import Calendar, Operation, Product, Routing
from shopplan_services.cells.demand import daily_demand, days_a_week
from shopplan_shared.calendars import open_intervals, total_minutes
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState
from shopplan_shared.times import DAY

_MINUTES_A_DAY = 1440


@dataclass(frozen=True)
class Center:
    """A work centre as a type of machine."""

    id: str
    installed: int
    minutes_per_day: float
    efficiency: float
    daily_cost: float
    price: float
    remainder_daily_cost: float
    remainder_price: float
    idle_coefficient: float
    area: float
    owned: int
    can_buy: bool
    rates: tuple[Rate, ...]


class Mode(NamedTuple):
    """How a cell runs its machines of one type, and the factors on machine days and unit cost."""

    shifts: int = 1
    rate: str | None = None
    time: float = 1
    cost: float = 1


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
    """A routing in one lot size."""

    id: str
    steps: tuple[Step, ...]
    lot_size: float | None = None
    move_cost: float = 0
    """A day."""


@dataclass(frozen=True)
class Job:
    id: str
    demand: float
    """Units a day."""
    handling_cost: float
    routes: tuple[Route, ...]
    """Empty if each routing needs a work centre that never opens."""
    in_whole_units: bool = False


@dataclass(frozen=True)
class Problem:
    settings: CellSettings
    centers: Mapping[str, Center]
    jobs: tuple[Job, ...]
    demand: Mapping[str, ProductDemand]
    has_prices: bool
    has_remainder_cell: bool
    shift_costs: Mapping[int, float]
    """The factor on variable cost, for each number of shifts that a cell may work."""

    @property
    def has_demand(self) -> bool:
        return bool(self.demand)

    @property
    def is_costed(self) -> bool:
        return self.has_demand and self.has_prices

    def traffic(self, job: Job) -> float:
        """Its weight in a layout. Without any orders each product counts once."""
        return job.demand if self.has_demand else 1

    def area(self, cell: str) -> float | None:
        own = next((given.area for given in self.settings.cells if given.id == cell), None)
        return self.settings.cell_area if own is None else own

    def modes(self, center: Center) -> list[Mode]:
        """The usual one first."""
        rates = [(None, 1.0, 1.0), *((r.id, r.time_factor, r.cost_factor) for r in center.rates)]
        return [
            Mode(shifts, rate, time / shifts, cost * factor)
            for shifts, factor in self.shift_costs.items()
            for rate, time, cost in rates
        ]


def problem_of(state: PlantState) -> Problem:
    plant, settings = state.plant, state.plant.settings.cells
    centers = {center.id: center for center in _centers(state.master)}
    demand = daily_demand(state)
    everything = settings.objective == "efficacy" or not demand
    jobs = tuple(
        _job(product, demand.get(product.id), centers, state.master)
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
    # If trips cost nothing, the cheapest design moves all the work to the remainder cell.
    has_remainder_cell = settings.remainder_cell
    if has_remainder_cell is None:
        has_remainder_cell = any(product.remainder_handling_cost for product in plant.products)
    longest = max((center.minutes_per_day for center in centers.values()), default=0)
    shift_costs = {1: 1.0} | {
        choice.count: choice.cost_factor
        for choice in settings.shifts
        if choice.count * longest <= _MINUTES_A_DAY + 1e-6
    }
    return Problem(settings, centers, jobs, demand, has_prices, has_remainder_cell, shift_costs)


def _minutes_a_week(calendar: Calendar | None) -> float:
    """In an ordinary week: a holiday should not change a design."""
    ordinary = calendar and calendar.model_copy(update={"closed": ()})
    return total_minutes(open_intervals(ordinary, UTC, 7 * DAY, 14 * DAY))


def _centers(master: MasterData) -> Iterator[Center]:
    types = {kind.work_center: kind for kind in master.plant.machine_types}
    calendars = {machine.calendar: master.calendar_of(machine) for machine in master.plant.machines}
    weekly = {name: _minutes_a_week(calendar) for name, calendar in calendars.items()}
    days = days_a_week(master)
    for name, machines in master.work_centers.items():
        kind = types.get(name) or MachineType(work_center=name)
        minutes = fmean(weekly[machine.calendar] for machine in machines) / days
        yield Center(
            id=name,
            installed=len(machines),
            minutes_per_day=master.plant.settings.cells.minutes_per_day or minutes,
            efficiency=fmean(machine.efficiency for machine in machines),
            daily_cost=kind.daily_cost,
            price=kind.price,
            remainder_daily_cost=_or_else(kind.remainder_daily_cost, kind.daily_cost),
            remainder_price=_or_else(kind.remainder_price, kind.price),
            idle_coefficient=kind.idle_coefficient,
            area=kind.area,
            owned=kind.owned,
            can_buy=kind.can_buy,
            rates=kind.rates,
        )


def _or_else(value: float | None, default: float) -> float:
    return default if value is None else value


def _job(
    product: Product,
    ordered: ProductDemand | None,
    centers: Mapping[str, Center],
    master: MasterData,
) -> Job:
    settings = master.plant.settings.cells
    demand = ordered.units_per_day if ordered else 0.0
    whole = demand >= 0.5 and abs(demand - round(demand)) < 1e-9
    demand = float(round(demand)) if whole else demand

    def route(routing: Routing, lot: LotSize | None) -> Route:
        if lot:
            setups = 1 / lot.units
        else:
            setups = ordered.orders_per_day / demand if ordered and demand else 0
        steps = tuple(_step(op, setups, lot, centers, master) for op in routing.operations)
        if lot is None:
            return Route(routing.id, steps)
        return Route(routing.id, steps, lot.units, lot.move_cost * len(steps) * demand * setups)

    lots = [lot for lot in settings.lot_sizes if not lot.products or product.id in lot.products]
    choices: list[LotSize | None] = [*sorted(lots, key=lambda lot: -lot.units)] or [None]
    routes = (route(routing, lot) for routing in product.routings for lot in choices)
    return Job(
        id=product.id,
        demand=demand,
        handling_cost=product.remainder_handling_cost,
        routes=tuple(route for route in routes if all(step.ways for step in route.steps)),
        in_whole_units=whole and settings.whole_units,
    )


def _step(
    operation: Operation,
    setups_per_unit: float,
    lot: LotSize | None,
    centers: Mapping[str, Center],
    master: MasterData,
) -> Step:
    settings = master.plant.settings.cells
    names = [
        option.work_center or master.machines[option.machine or ""].work_center
        for option in operation.options
    ]
    ways: dict[str, Way] = {}
    for name, option in zip(names, operation.options, strict=True):
        center = centers[name]
        setup = _or_else(lot.setup_minutes if lot else None, option.setup_minutes)
        minutes = option.minutes_per_unit / center.efficiency + setup * setups_per_unit
        cost = option.cost_per_unit + (lot.setup_cost * setups_per_unit if lot else 0)
        if center.minutes_per_day:
            ways.setdefault(name, Way(center, minutes / center.minutes_per_day, cost))
        elif settings.objective == "efficacy":
            # Efficacy asks only where the work goes, not how long it takes.
            ways.setdefault(name, Way(center, 0, cost))
    price = operation.subcontract_price if settings.subcontracting else None
    return Step(operation.id, operation.type or names[0], tuple(ways.values()), price)
