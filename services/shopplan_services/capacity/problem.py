"""The plant's state as pools of machine time and the work that competes for them."""

from collections import Counter
from dataclasses import dataclass, replace

from shopplan_contracts.plant import Operation, Routing
from shopplan_shared.availability import Availability
from shopplan_shared.demand import Lot, horizon_end, lots_in_horizon
from shopplan_shared.master_data import MasterData
from shopplan_shared.state import PlantState

Step = dict[int, float]
"""For each pool that can do an operation, the standard minutes that all of it takes there."""


@dataclass(frozen=True, slots=True)
class Pool:
    """Machines of one work centre that no option tells apart."""

    work_center: str
    efficiency: float
    machines: dict[str, float]
    """Each one's standard minutes."""
    minutes: float


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    steps: tuple[Step, ...]


@dataclass(frozen=True, slots=True)
class Job:
    """All the lots of a product that have the same routings open to them."""

    product: str
    units: float
    routes: tuple[Route, ...]


@dataclass(frozen=True)
class Problem:
    pools: tuple[Pool, ...]
    jobs: tuple[Job, ...]
    demand: float
    """Open units of the ordered products."""

    def on_first_routings(self) -> "Problem":
        return replace(self, jobs=tuple(replace(job, routes=job.routes[:1]) for job in self.jobs))


def build_problem(state: PlantState) -> Problem:
    lots = lots_in_horizon(state)
    alike: dict[tuple[str, ...], list[Lot]] = {}
    for lot in lots:
        alike.setdefault((lot.product.id, *(r.id for r in lot.routings)), []).append(lot)
    named = {
        option.machine
        for group in alike.values()
        for routing in group[0].routings
        for operation in routing.operations
        for option in operation.options
        if option.machine is not None
    }
    pools = _pools(state, named)
    routes = _Routes(state.master, pools)
    # Sorted, so that the order in which events arrived does not decide a tie.
    jobs = tuple(
        Job(
            product=key[0],
            units=sum(lot.open_quantity for lot in group),
            routes=tuple(routes.build(routing, group) for routing in group[0].routings),
        )
        for key, group in sorted(alike.items())
    )
    # A kit has no lot of its own, so its order's quantity stands.
    ordered = {lot.order.id: lot.order.quantity for lot in lots}
    ordered.update((lot.id, lot.open_quantity) for lot in lots if lot.parent is None)
    return Problem(pools, jobs, sum(ordered.values()))


def _pools(state: PlantState, named: set[str]) -> tuple[Pool, ...]:
    availability = Availability(state, horizon_end(state))
    groups: dict[tuple[str, float, str | None], dict[str, float]] = {}
    for machine in state.plant.machines:
        key = (machine.work_center, machine.efficiency, machine.id if machine.id in named else None)
        groups.setdefault(key, {})[machine.id] = availability.minutes(machine) * machine.efficiency
    return tuple(
        Pool(work_center, efficiency, machines, sum(machines.values()))
        for (work_center, efficiency, _), machines in groups.items()
    )


class _Routes:
    def __init__(self, master: MasterData, pools: tuple[Pool, ...]) -> None:
        self._master = master
        self._pools = pools
        # Any one machine speaks for its pool.
        self._pool_of = {next(iter(pool.machines)): index for index, pool in enumerate(pools)}

    def build(self, routing: Routing, lots: list[Lot]) -> Route:
        fresh = [lot.quantity for lot in lots if not lot.progress]
        names = [operation.id for operation in routing.operations]
        units = dict.fromkeys(names, sum(fresh, 0.0))
        setups = Counter(dict.fromkeys(names, len(fresh)))
        for lot in lots:
            if lot.progress:
                for name, left in lot.remaining(routing).items():
                    units[name] += left
                    setups[name] += name not in lot.progress
        steps = (
            self._step(operation, units[operation.id], setups[operation.id])
            for operation in routing.operations
            if units[operation.id] > 0
        )
        return Route(routing.id, tuple(steps))

    def _step(self, operation: Operation, units: float, setups: int) -> Step:
        step = {}
        for machine, option in self._master.options_by_machine(operation).items():
            if (index := self._pool_of.get(machine)) is not None:
                # A setup is no quicker on a fast machine, so it costs more standard minutes there.
                setup = option.setup_minutes * self._pools[index].efficiency
                step[index] = units * option.minutes_per_unit + setups * setup
        return step
