"""A finished design, whatever method made it: what it costs a day, and which limits it breaks."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from shopplan_contracts.cells import DailyCosts
from shopplan_services.cells.problem import Job, Mode, Problem, Route, Step, Way

# Above a solver's tolerance, and below the checker's.
_SLACK = 5e-7
_USUAL = Mode()


@dataclass(frozen=True)
class Flow:
    """One operation's units a day. Those not sent away are made in the cell."""

    step: Step
    way: Way
    in_remainder: float = 0
    subcontracted: float = 0
    bought_in: bool = False
    """All of it is subcontracted, and `way` means nothing."""

    def in_cell(self, job: Job) -> float:
        left = job.demand - self.in_remainder - self.subcontracted
        return left if left > 1e-9 * job.demand else 0


@dataclass(frozen=True)
class RoutedJob:
    job: Job
    route: Route
    flows: tuple[Flow, ...]

    @property
    def path(self) -> list[str]:
        return [flow.way.center.id for flow in self.flows if not flow.bought_in]


Groups = Mapping[str, Sequence[RoutedJob]]


@dataclass(frozen=True)
class CellDesign:
    id: str
    jobs: tuple[RoutedJob, ...]
    machines: Mapping[str, int] = field(default_factory=dict)
    modes: Mapping[str, Mode] = field(default_factory=dict)
    """By work centre. They agree on the shifts."""

    @property
    def shifts(self) -> int:
        return max((mode.shifts for mode in self.modes.values()), default=1)

    def mode(self, center: str) -> Mode:
        return self.modes.get(center, _USUAL)

    def loads(self) -> dict[str, float]:
        """In machines, for each work centre that has work here."""
        loads: defaultdict[str, float] = defaultdict(float)
        for routed in self.jobs:
            for flow in routed.flows:
                if units := flow.in_cell(routed.job):
                    name = flow.way.center.id
                    loads[name] += units * flow.way.machine_days * self.mode(name).time
        return dict(loads)


@dataclass(frozen=True)
class Design:
    cells: tuple[CellDesign, ...]
    remainder_machines: Mapping[str, int] = field(default_factory=dict)
    owned_in_cells: Mapping[str, int] = field(default_factory=dict)
    owned_in_remainder: Mapping[str, int] = field(default_factory=dict)

    @property
    def cell_machines(self) -> Counter[str]:
        return sum((Counter(cell.machines) for cell in self.cells), Counter[str]())

    @property
    def groups(self) -> Groups:
        return {cell.id: cell.jobs for cell in self.cells}

    def remainder_loads(self) -> dict[str, float]:
        loads: defaultdict[str, float] = defaultdict(float)
        for flow in (f for cell in self.cells for routed in cell.jobs for f in routed.flows):
            if flow.in_remainder:
                loads[flow.way.center.id] += flow.in_remainder * flow.way.machine_days
        return dict(loads)


def whole_machines(load: float) -> int:
    """Even work that takes no time needs a machine."""
    return max(1, math.ceil(load - _SLACK))


def with_machines(
    problem: Problem, cells: Iterable[CellDesign], kept_back: Mapping[str, int] | None = None
) -> Design:
    """The fewest machines that carry the cells' flows."""

    def machines(loads: Mapping[str, float]) -> dict[str, int]:
        return {name: whole_machines(loads[name]) for name in problem.centers if name in loads}

    def equipped(cell: CellDesign) -> CellDesign:
        counts = machines(cell.loads())
        return replace(cell, machines=counts, modes={name: cell.mode(name) for name in counts})

    design = Design(tuple(map(equipped, cells)))
    design = replace(design, remainder_machines=machines(design.remainder_loads()))
    return with_owned(problem, design, kept_back)


def with_owned(
    problem: Problem, design: Design, kept_back: Mapping[str, int] | None = None
) -> Design:
    """Owned machines go to the cells first, but for those `kept_back` for the remainder cell."""
    owned = Counter({name: center.owned for name, center in problem.centers.items()})
    remainder = Counter(design.remainder_machines)
    in_cells = design.cell_machines & (owned - (Counter(kept_back) & remainder))
    in_remainder = remainder & (owned - in_cells)
    return replace(design, owned_in_cells=dict(in_cells), owned_in_remainder=dict(in_remainder))


def investments(problem: Problem, design: Design) -> tuple[float, float]:
    """In the cells, and in the remainder cell."""
    for_cells = design.cell_machines - Counter(design.owned_in_cells)
    for_remainder = Counter(design.remainder_machines) - Counter(design.owned_in_remainder)
    return (
        math.fsum(problem.centers[name].price * n for name, n in for_cells.items()),
        math.fsum(problem.centers[name].remainder_price * n for name, n in for_remainder.items()),
    )


def daily_costs(problem: Problem, design: Design) -> DailyCosts:
    costs: defaultdict[str, float] = defaultdict(float)
    for cell in design.cells:
        loads = cell.loads()
        for name, count in cell.machines.items():
            center = problem.centers[name]
            idle = max(0, count - loads.get(name, 0))
            costs["cell_machines"] += center.daily_cost * count
            costs["size_penalty"] += problem.settings.size_penalty * count
            costs["idle_penalty"] += center.idle_coefficient * center.daily_cost * idle
        for routed in cell.jobs:
            job = routed.job
            costs["lot_moves"] += routed.route.move_cost
            last_center, last_sent = "", 0.0
            for flow in routed.flows:
                name, sent = flow.way.center.id, flow.in_remainder
                made = flow.in_cell(job) * cell.mode(name).cost + sent
                costs["variable"] += made * flow.way.cost_per_unit
                costs["subcontracting"] += flow.subcontracted * (flow.step.subcontract_price or 0)
                # Units that are already at this machine need no second trip.
                already_there = last_sent if name == last_center else 0
                costs["remainder_handling"] += job.handling_cost * max(0, sent - already_there)
                last_center, last_sent = name, sent
    loads = design.remainder_loads()
    for name, count in design.remainder_machines.items():
        center = problem.centers[name]
        idle = max(0, count - loads.get(name, 0))
        costs["remainder_machines"] += center.remainder_daily_cost * count
        costs["idle_penalty"] += center.idle_coefficient * center.remainder_daily_cost * idle
    return DailyCosts(**costs)


def daily_cost(problem: Problem, design: Design) -> float:
    return math.fsum(amount for _, amount in daily_costs(problem, design))


def limits(problem: Problem, design: Design) -> Iterator[tuple[str, float, float]]:
    """Each limit that is set: its name, its value, and how much of it the design uses."""
    settings, centers = problem.settings, problem.centers
    for_cells, for_remainder = investments(problem, design)
    handling = daily_costs(problem, design).remainder_handling
    found: list[tuple[str, float | None, float]] = [
        ("purchase_budget", settings.purchase_budget, for_cells),
        ("remainder_purchase_budget", settings.remainder_purchase_budget, for_remainder),
        ("handling_budget", settings.handling_budget, handling),
    ]
    largest = max(sum(cell.machines.values()) for cell in design.cells)
    found.append(("max_machines_per_cell", settings.max_machines_per_cell, largest))
    for cell in design.cells:
        area = sum(centers[name].area * n for name, n in cell.machines.items())
        found.append((f"the area of {cell.id}", problem.area(cell.id), area))
    placed = design.cell_machines + Counter(design.remainder_machines)
    found += [
        (f"the owned machines of {name}", center.owned, placed[name])
        for name, center in centers.items()
        if not center.can_buy
    ]
    return ((name, limit, used) for name, limit, used in found if limit is not None)


def broken_limits(problem: Problem, design: Design) -> list[str]:
    return [name for name, limit, used in limits(problem, design) if used > limit * (1 + _SLACK)]


def grouping_efficacy(design: Design) -> float:
    used = inside = room = 0
    for cell in design.cells:
        room += len(cell.jobs) * len(cell.machines)
        for routed in cell.jobs:
            visited = set(routed.path)
            used += len(visited)
            inside += len(visited.intersection(cell.machines))
    return inside / max(1, used + room - inside)
