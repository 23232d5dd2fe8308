"""The check's own account of the demand and of the ways to load it. The solver never uses it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_shared.availability import Availability
from shopplan_shared.demand import horizon_end, lots_in_horizon
from shopplan_shared.state import PlantState


@dataclass
class Batch:
    """A product's lots with the same choice of routings."""

    product: str
    units: float = 0
    routings: dict[str, list[dict[str, float]]] = field(default_factory=dict)
    """For each operation, its standard minutes on each group of machines."""


class Shop:
    """Interchangeable machines form a group, which goes by its first machine's id."""

    def __init__(self, state: PlantState, *, first_routings: bool = False) -> None:
        master = state.master
        availability = Availability(state, horizon_end(state))
        self.center = {m.id: m.work_center for m in state.plant.machines}
        self.available = {
            m.id: availability.minutes(m) * m.efficiency for m in state.plant.machines
        }
        batches: dict[tuple[str, ...], Batch] = {}
        work: dict[tuple[tuple[str, ...], str, str], list[float]] = defaultdict(lambda: [0, 0])
        ordered: dict[str, float] = {}
        for lot in lots_in_horizon(state):
            ordered.setdefault(lot.order.id, lot.order.quantity)
            if lot.parent is None:
                ordered[lot.order.id] = lot.open_quantity
            key = (lot.product.id, *(routing.id for routing in lot.routings))
            batch = batches.setdefault(key, Batch(lot.product.id))
            batch.units += lot.open_quantity
            for routing in lot.routings[: 1 if first_routings else None]:
                batch.routings.setdefault(routing.id, [])
                for name, units in lot.remaining(routing).items():
                    tally = work[key, routing.id, name]
                    tally[0] += units
                    tally[1] += name not in lot.progress
        self.demand = sum(ordered.values())
        self.batches = list(batches.values())

        operations = [
            (batch.routings[routing.id], operation, work[key, routing.id, operation.id])
            for key, batch in batches.items()
            for routing in master.products[batch.product].routings
            for operation in routing.operations
            if (key, routing.id, operation.id) in work
        ]
        singled_out = {option.machine for _, op, _ in operations for option in op.options}
        leaders: dict[object, str] = {}
        self.groups: dict[str, list[str]] = defaultdict(list)
        for m in state.plant.machines:
            likeness = m.id if m.id in singled_out else (m.work_center, m.efficiency)
            self.groups[leaders.setdefault(likeness, m.id)].append(m.id)
        self.time = {g: sum(self.available[m] for m in ms) for g, ms in self.groups.items()}
        for steps, operation, (units, setups) in operations:
            steps.append(
                {
                    name: units * option.minutes_per_unit
                    + setups * option.setup_minutes * master.machines[name].efficiency
                    for name, option in master.options_by_machine(operation).items()
                    if name in self.time
                }
            )

    def least_cost(self, prices: Mapping[str, float]) -> float:
        """What the demand costs at a price per minute. Infinite if some of it has no place."""

        def cost(step: dict[str, float]) -> float:
            places = (t * prices.get(g, 0) for g, t in step.items() if self.time[g] or not t)
            return min(places, default=float("inf"))

        return sum(
            min(sum(map(cost, steps)) for steps in batch.routings.values())
            for batch in self.batches
        )


class Loadings:
    """Every way to place the demand, as an LP. Minutes are counted in units of `unit`."""

    def __init__(self, shop: Shop, unit: float) -> None:
        self._shop, self._unit = shop, unit
        self._lp = lp = pywraplp.Solver.CreateSolver("GLOP")
        self._minutes = {group: lp.NumVar(0, lp.infinity(), "") for group in shop.time}
        self._made: dict[tuple[str, str], list[tuple[pywraplp.Variable, float]]] = defaultdict(list)
        sums = {group: lp.Constraint(0, 0) for group in shop.time}
        for group, row in sums.items():
            row.SetCoefficient(self._minutes[group], -1)
        for batch in shop.batches:
            everything = lp.Constraint(1, 1)
            for routing, steps in batch.routings.items():
                taken = lp.NumVar(0, 1, "")
                everything.SetCoefficient(taken, 1)
                self._made[batch.product, routing].append((taken, batch.units))
                bound: dict[str, float] = defaultdict(float)
                for step in steps:
                    if len(step) == 1:
                        for group, minutes in step.items():
                            bound[group] += minutes
                        continue
                    placed = lp.Constraint(0, 0)
                    placed.SetCoefficient(taken, -1)
                    for group, minutes in step.items():
                        here = lp.NumVar(0, 1, "")
                        placed.SetCoefficient(here, 1)
                        sums[group].SetCoefficient(here, minutes / unit)
                for group, minutes in bound.items():
                    sums[group].SetCoefficient(taken, minutes / unit)

    def cap(self, load: float) -> None:
        for group, minutes in self._minutes.items():
            minutes.SetUb(load * self._shop.time[group] / self._unit)

    def require_minutes(self, groups: list[str], minutes: float, margin: float) -> None:
        row = self._lp.Constraint((minutes - margin) / self._unit, (minutes + margin) / self._unit)
        for group in groups:
            row.SetCoefficient(self._minutes[group], 1)

    def require_units(self, product: str, routing: str, units: float, of: float) -> None:
        row = self._lp.Constraint(units / of - 1e-6, units / of + 1e-6)
        for taken, batch_units in self._made[product, routing]:
            row.SetCoefficient(taken, batch_units / of)

    def exist(self) -> bool:
        self._lp.Objective().Clear()
        return bool(self._lp.Solve() != pywraplp.Solver.INFEASIBLE)

    def least_minutes(self, groups: list[str]) -> float | None:
        objective = self._lp.Objective()
        objective.Clear()
        for group in groups:
            objective.SetCoefficient(self._minutes[group], 1)
        solved = self._lp.Solve() == pywraplp.Solver.OPTIMAL
        return float(objective.Value()) * self._unit if solved else None
