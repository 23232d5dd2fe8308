"""A finished design, whatever method made it, and what it costs a day."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from shopplan_contracts.cells import DailyCosts
from shopplan_services.cells.problem import Center, Job, Step, Way


@dataclass(frozen=True)
class Flow:
    """One operation's units a day. Those not sent away are made in the cell."""

    step: Step
    way: Way
    in_remainder: float = 0
    subcontracted: float = 0


@dataclass(frozen=True)
class RoutedJob:
    job: Job
    routing: str
    flows: tuple[Flow, ...]

    @property
    def path(self) -> list[str]:
        return [flow.way.center.id for flow in self.flows]


@dataclass(frozen=True)
class CellDesign:
    id: str
    jobs: tuple[RoutedJob, ...]
    machines: Mapping[str, int]


@dataclass(frozen=True)
class Design:
    cells: tuple[CellDesign, ...]
    remainder_machines: Mapping[str, int]

    @property
    def cell_machines(self) -> Counter[str]:
        return sum((Counter(cell.machines) for cell in self.cells), Counter[str]())


def daily_costs(design: Design, centers: Mapping[str, Center]) -> DailyCosts:
    variable = subcontracting = handling = 0.0
    busy_in_cells: defaultdict[str, float] = defaultdict(float)
    busy_in_remainder: defaultdict[str, float] = defaultdict(float)
    for routed in (routed for cell in design.cells for routed in cell.jobs):
        job = routed.job
        last_center, last_sent = "", 0.0
        for flow in routed.flows:
            center, made = flow.way.center.id, job.demand - flow.subcontracted
            variable += made * flow.way.cost_per_unit
            subcontracting += flow.subcontracted * (flow.step.subcontract_price or 0)
            busy_in_cells[center] += (made - flow.in_remainder) * flow.way.machine_days
            busy_in_remainder[center] += flow.in_remainder * flow.way.machine_days
            # Units that are already at this machine need no second trip.
            already_there = last_sent if center == last_center else 0
            handling += job.handling_cost * max(0, flow.in_remainder - already_there)
            last_center, last_sent = center, flow.in_remainder

    in_cells, in_remainder = design.cell_machines, Counter(design.remainder_machines)
    idle = sum(
        center.idle_coefficient
        * (
            center.daily_cost * (in_cells[name] - busy_in_cells[name])
            + center.remainder_daily_cost * (in_remainder[name] - busy_in_remainder[name])
        )
        for name, center in centers.items()
    )
    return DailyCosts(
        cell_machines=sum(centers[name].daily_cost * n for name, n in in_cells.items()),
        remainder_machines=sum(
            centers[name].remainder_daily_cost * n for name, n in in_remainder.items()
        ),
        variable=variable,
        subcontracting=subcontracting,
        remainder_handling=handling,
        idle_penalty=max(0, idle),
    )


def grouping_efficacy(design: Design) -> float:
    used = inside = room = 0
    for cell in design.cells:
        room += len(cell.jobs) * len(cell.machines)
        for routed in cell.jobs:
            visited = set(routed.path)
            used += len(visited)
            inside += len(visited.intersection(cell.machines))
    return inside / (used + room - inside)
