"""The thesis's heuristic for whole machines: round up, use the remainder cell, or subcontract.

Its known faults are kept, so that it gives the published decisions. See docs/cells.md.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from shopplan_contracts.cells import Decision, Rounding
from shopplan_services.cells.design import CellDesign, Design, Flow, Groups, RoutedJob, with_owned
from shopplan_services.cells.problem import Center, Problem
from shopplan_services.cells.selection import affordable

_NOISE = 1e-9


@dataclass
class _Excess:
    """The part of a machine that one cell needs beyond whole ones."""

    cell: str
    center: Center
    needed: float
    displaced: dict[str, float]
    """Units a day of each job that must go elsewhere if the number is rounded down."""
    remainder_cost: float
    subcontract_cost: float | None
    decision: Decision = "round_up"

    @property
    def fraction(self) -> float:
        return self.needed % 1

    @property
    def round_up_cost(self) -> float:
        return (1 + self.center.idle_coefficient) * (1 - self.fraction) * self.center.daily_cost


def make_whole(problem: Problem, groups: Groups) -> tuple[Design, tuple[Rounding, ...]]:
    needs = {cell: _machines_needed(jobs) for cell, jobs in groups.items()}
    excesses: list[_Excess] = []
    for name, center in problem.centers.items():
        of_type = [
            _excess(cell, groups[cell], center, need[name])
            for cell, need in needs.items()
            if name in need and abs(need[name] - _whole(need[name])) > _NOISE
        ]
        # With no daily cost there is nothing to save by sending work away.
        if center.daily_cost and problem.has_demand:
            _decide(of_type, problem.has_remainder_cell)
        excesses += of_type

    machines = {
        cell: {name: _whole(need[name]) for name in problem.centers if name in need}
        for cell, need in needs.items()
    }
    if problem.has_demand:
        _keep_to_budget(problem, machines, excesses)
    sent = {(e.cell, e.center.id): e for e in excesses if e.decision != "round_up"}
    cells = []
    for cell, jobs in groups.items():
        counts = {name: n - ((cell, name) in sent) for name, n in machines[cell].items()}
        routed = tuple(_send_away(job, cell, sent) for job in jobs)
        cells.append(CellDesign(cell, routed, {name: n for name, n in counts.items() if n}))
    design = with_owned(problem, Design(tuple(cells), _remainder_machines(cells)))
    return design, tuple(map(_rounding, excesses)) if problem.has_demand else ()


def _whole(needed: float) -> int:
    """Even work that takes no time needs a machine."""
    return max(1, math.ceil(needed - _NOISE))


def _machines_needed(jobs: Sequence[RoutedJob]) -> dict[str, float]:
    needed: defaultdict[str, float] = defaultdict(float)
    for routed in jobs:
        for flow in routed.flows:
            needed[flow.way.center.id] += routed.job.demand * flow.way.machine_days
    return needed


def _excess(cell: str, jobs: Sequence[RoutedJob], center: Center, needed: float) -> _Excess:
    displaced = {}
    handling = 0.0
    extras: list[float | None] = []
    for routed in jobs:
        job, path = routed.job, routed.path
        if center.id not in path:
            continue
        units = job.demand
        if needed > 1:
            units = min(units, math.ceil(units * (needed % 1) / needed * (1 - _NOISE)))
        displaced[job.id] = units
        trips = sum(
            here == center.id != before for before, here in zip([None, *path], path, strict=False)
        )
        handling += units * job.handling_cost * trips
        for flow in routed.flows:
            if flow.way.center is center:
                price = flow.step.subcontract_price
                extras.append(None if price is None else units * (price - flow.way.cost_per_unit))
    extra = None if None in extras else sum(cost or 0 for cost in extras)
    return _Excess(cell, center, needed, displaced, handling, extra)


def _decide(excesses: Sequence[_Excess], has_remainder_cell: bool) -> None:
    """The thesis's Program 2, for one machine type."""
    up = remainder = spare = 0.0
    pending: list[_Excess] = []
    for excess in sorted(excesses, key=lambda excess: -round(excess.round_up_cost, 9)):
        fixed, idle = excess.center.remainder_daily_cost, excess.center.idle_coefficient
        up += excess.round_up_cost
        pending.append(excess)
        if excess.fraction <= spare + _NOISE:
            spare -= excess.fraction
            remainder += excess.remainder_cost - idle * spare * fixed
        else:
            spare += 1 - excess.fraction
            remainder += excess.remainder_cost + (1 + idle * spare) * fixed
        if has_remainder_cell and remainder <= up + _NOISE:
            for waiting in pending:
                waiting.decision = "remainder_cell"
            up, remainder, pending = 0.0, 0.0, []
        elif excess.subcontract_cost is not None and excess.subcontract_cost < up:
            excess.decision = "subcontract"


def _keep_to_budget(
    problem: Problem, rounded_up: Mapping[str, Mapping[str, int]], excesses: Sequence[_Excess]
) -> None:
    """The thesis budgets only for fractions. Give up the emptiest machines until whole ones fit."""
    bought = Counter({name: -center.owned for name, center in problem.centers.items()})
    for machines in rounded_up.values():
        bought.update(machines)
    bought.subtract(excess.center.id for excess in excesses if excess.decision != "round_up")
    for excess in sorted(excesses, key=lambda excess: excess.fraction):
        investment = sum(problem.centers[name].price * n for name, n in (+bought).items())
        if affordable(investment, problem.settings.purchase_budget):
            return
        if excess.decision != "round_up" or excess.center.price * bought[excess.center.id] <= 0:
            continue
        own_machine = math.inf
        if problem.has_remainder_cell:
            own_machine = excess.remainder_cost + excess.center.remainder_daily_cost
        if excess.subcontract_cost is not None and excess.subcontract_cost < own_machine:
            excess.decision = "subcontract"
        elif problem.has_remainder_cell:
            excess.decision = "remainder_cell"
        bought[excess.center.id] -= excess.decision != "round_up"


def _send_away(routed: RoutedJob, cell: str, sent: Mapping[tuple[str, str], _Excess]) -> RoutedJob:
    def flows() -> Iterator[Flow]:
        for flow in routed.flows:
            excess = sent.get((cell, flow.way.center.id))
            if excess is None:
                yield flow
            elif excess.decision == "subcontract":
                yield replace(flow, subcontracted=excess.displaced[routed.job.id])
            else:
                yield replace(flow, in_remainder=excess.displaced[routed.job.id])

    return replace(routed, flows=tuple(flows()))


def _remainder_machines(cells: Sequence[CellDesign]) -> dict[str, int]:
    needed: defaultdict[str, float] = defaultdict(float)
    for flow in (flow for cell in cells for routed in cell.jobs for flow in routed.flows):
        if flow.in_remainder:
            needed[flow.way.center.id] += flow.in_remainder * flow.way.machine_days
    return {name: _whole(needed[name]) for name in sorted(needed)}


def _rounding(excess: _Excess) -> Rounding:
    return Rounding(
        cell=excess.cell,
        work_center=excess.center.id,
        machines_needed=excess.needed,
        decision=excess.decision,
        round_up_cost=excess.round_up_cost,
        remainder_cost=excess.remainder_cost,
        subcontract_cost=excess.subcontract_cost,
    )
