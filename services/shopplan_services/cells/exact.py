"""The exact model: machines, flows, lot sizes, shifts and rates for a given grouping.

takes[job, route]       the routing and lot size        uses[step, type]   one type per operation
made[step, type, mode]  units a day in the cell         sent[step, type]   in the remainder cell
bought[step]            subcontracted                   made + sent + bought = demand * takes
machines[cell, type, mode] and remainder[type] carry those units. A mode is a number of shifts and
a rate. The idle penalty is charged on each machine and credited back for each unit's time.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from shopplan_services.cells.design import (
    CellDesign,
    Design,
    Flow,
    RoutedJob,
    whole_machines,
    with_machines,
)
from shopplan_services.cells.mip import Mip, Terms, Variable
from shopplan_services.cells.problem import Center, Job, Mode, Problem, Route, Step, Way
from shopplan_services.cells.sizes import Sizes
from shopplan_shared.budget import Budget


class _Made(NamedTuple):
    units: Variable
    demand: float
    machine_days: float


@dataclass
class _Choice:
    """One way of one step."""

    way: Way
    made: list[Variable] = field(default_factory=list)
    sent: Variable | None = None


class _Taken(NamedTuple):
    """A job in one cell on one route."""

    cell: str
    route: Route
    takes: Variable
    steps: list[list[_Choice]]


class ExactModel:
    """For the cells of `start`, which is also the solver's first solution if it is a valid one.

    `keep_types` fixes its routes and machine types, and `keep_machines` its machines, to which no
    limit then applies. `pooled_cells` says that its one cell stands for so many, which makes the
    model a relaxation for every grouping: they share machines and floor, and mix modes. With
    `regroup`, jobs may change cells within those sizes; all cells must then have the same area.
    """

    def __init__(
        self,
        problem: Problem,
        start: Design,
        *,
        keep_types: bool = False,
        keep_machines: bool = False,
        pooled_cells: int = 0,
        regroup: Sizes | None = None,
    ) -> None:
        self.mip = Mip()
        self._problem, self._start = problem, start
        self._keep_types, self._keep_machines = keep_types, keep_machines
        self._pooled, self._regroup = pooled_cells, regroup
        self._modes = {name: problem.modes(center) for name, center in problem.centers.items()}
        self._routes: dict[str, list[_Taken]] = {}
        self._members: defaultdict[str, Terms] = defaultdict(list)
        self._made: defaultdict[tuple[str, str, Mode], list[_Made]] = defaultdict(list)
        self._sent: defaultdict[str, list[_Made]] = defaultdict(list)
        self._handling: Terms = []
        self._machines: dict[tuple[str, str, Mode], Variable] = {}
        self._kept_back: dict[str, Variable] = {}

    def start(self, budget: Budget, *, prove: bool, hinted: bool) -> None:
        """Build the model and set the solver going."""
        for cell in self._start.cells:
            for routed in cell.jobs:
                if budget.spent:
                    return
                self._add_job(cell, routed)
        for cell in self._start.cells:
            if budget.spent:
                return
            self._add_cell(cell)
        self._add_purchases(self._add_remainder_cell())
        self.mip.start(budget, prove=prove, hinted=hinted)

    def design(self) -> Design | None:
        """The best that the solver has found when it stops."""
        self.mip.wait()
        if not self.mip.is_solved:
            return None
        modes: defaultdict[str, dict[str, Mode]] = defaultdict(dict)
        for (cell, name, mode), machines in self._machines.items():
            if machines.solution_value() > 0.5:
                modes[cell][name] = mode
        placed = [self._read(job) for job in self._problem.jobs]
        cells = tuple(
            replace(cell, jobs=tuple(r for at, r in placed if at == cell.id), modes=modes[cell.id])
            for cell in self._start.cells
        )
        if self._keep_machines:
            return replace(self._start, cells=cells)
        kept_back = {name: round(n.solution_value()) for name, n in self._kept_back.items()}
        return with_machines(self._problem, cells, kept_back)

    def _add_job(self, home: CellDesign, routed: RoutedJob) -> None:
        job = routed.job
        # Cells are alike, so the first job may as well be in the first, and so on.
        cells = self._start.cells[: len(self._routes) + 1] if self._regroup else (home,)
        routes = self._routes[job.id] = []
        for cell, route in product(cells, [routed.route] if self._keep_types else job.routes):
            same = (route.id, route.lot_size) == (routed.route.id, routed.route.lot_size)
            flows = routed.flows if same and cell is home else ()
            takes = self.mip.variable(1, route.move_cost, bool(flows))
            steps = [
                self._add_step(cell, job, step, takes, flows[index] if flows else None)
                for index, step in enumerate(route.steps)
            ]
            self._add_trips(job, steps, flows)
            routes.append(_Taken(cell.id, route, takes, steps))
            self._members[cell.id].append((takes, 1))
        self.mip.equal([(taken.takes, 1) for taken in routes], 1)

    def _add_step(
        self, cell: CellDesign, job: Job, step: Step, takes: Variable, flow: Flow | None
    ) -> list[_Choice]:
        mip, demand = self.mip, job.demand
        whole = job.in_whole_units and not self._pooled
        ways = (flow.way,) if flow and self._keep_types else step.ways
        all_units: Terms = [(takes, -demand)]
        one_type: Terms = [(takes, -1)]
        choices = []
        for way in ways:
            center, choice = way.center, _Choice(way)
            here = flow if flow and flow.way.center is center and not flow.bought_in else None
            for mode in self._modes[center.id]:
                days = way.machine_days * mode.time
                credit = center.idle_coefficient * center.daily_cost * days
                hint = here.in_cell(job) if here and cell.mode(center.id) == mode else 0
                cost = way.cost_per_unit * mode.cost - credit
                choice.made.append(mip.variable(demand, cost, hint, whole=whole))
                self._made[cell.id, center.id, mode].append(_Made(choice.made[-1], demand, days))
            units: Terms = [(made, 1) for made in choice.made]
            if self._has_remainder(center):
                credit = center.idle_coefficient * center.remainder_daily_cost * way.machine_days
                hint = here.in_remainder if here else 0
                choice.sent = mip.variable(demand, way.cost_per_unit - credit, hint, whole=whole)
                self._sent[center.id].append(_Made(choice.sent, demand, way.machine_days))
                units.append((choice.sent, 1))
            # Pooled cells may split an operation: that hardly weakens the bound, and is quicker.
            if len(ways) > 1 and not self._pooled:
                uses = mip.variable(1, 0, here is not None)
                mip.at_most([*units, (uses, -demand)], 0)
                one_type.append((uses, 1))
            all_units += units
            choices.append(choice)
        if step.subcontract_price is not None:
            hint = flow.subcontracted if flow else 0
            all_units.append((mip.variable(demand, step.subcontract_price, hint, whole=False), 1))
        mip.equal(all_units, 0)
        if len(one_type) > 1:
            mip.at_most(one_type, 0)
        return choices

    def _has_remainder(self, center: Center) -> bool:
        if self._keep_machines:
            return center.id in self._start.remainder_machines
        return self._problem.has_remainder_cell

    def _add_trips(self, job: Job, steps: list[list[_Choice]], flows: tuple[Flow, ...]) -> None:
        """Units that the step before has brought to the same type need no second trip."""
        before: dict[str, tuple[Variable, float]] = {}
        for index, choices in enumerate(steps if job.handling_cost else ()):
            here = {}
            for choice in choices:
                if choice.sent is None:
                    continue
                name = choice.way.center.id
                chosen = flows and flows[index].way.center.id == name
                hint = flows[index].in_remainder if chosen else 0
                here[name] = choice.sent, hint
                terms: Terms = [(choice.sent, 1)]
                if name in before:
                    terms.append((before[name][0], -1))
                    hint = max(0, hint - before[name][1])
                trips = self.mip.variable(job.demand, job.handling_cost, hint, whole=False)
                self.mip.at_most([*terms, (trips, -1)], 0)
                self._handling.append((trips, job.handling_cost))
            before = here

    def _carry(self, work: list[_Made], cost: float, hint: int) -> Variable:
        """The machines for some work."""
        most = whole_machines(sum(item.demand * item.machine_days for item in work))
        machines = self.mip.variable(hint if self._keep_machines else most, cost, hint)
        self.mip.at_most([*((item.units, item.machine_days) for item in work), (machines, -1)], 0)
        for item in work:
            # However little time it takes, work needs a whole machine. This tightens the LP.
            if item.demand * item.machine_days < 1:
                self.mip.at_most([(item.units, 1), (machines, -item.demand)], 0)
        return machines

    def _add_cell(self, cell: CellDesign) -> None:
        mip, problem = self.mip, self._problem
        works = {
            shifts: mip.variable(1, 0, shifts == cell.shifts) for shifts in problem.shift_costs
        }
        mip.equal([(choice, 1) for choice in works.values()], 1)
        if self._regroup:
            members = self._members[cell.id]
            mip.at_most(members, self._regroup.most)
            mip.at_most([(takes, -1) for takes, _ in members], -self._regroup.least)
        placed: list[tuple[Variable, Center]] = []
        for name, center in problem.centers.items():
            modes = self._modes[name]
            if (cell.id, name, modes[0]) not in self._made:
                continue
            cost = center.daily_cost * (1 + center.idle_coefficient) + problem.settings.size_penalty
            picks: defaultdict[int, Terms] = defaultdict(list)
            for mode in modes:
                count = cell.machines.get(name, 0)
                hint = count if self._keep_machines or cell.mode(name) == mode else 0
                work = self._made[cell.id, name, mode]
                machines = self._carry(work, 0 if self._keep_machines else cost, hint)
                self._machines[cell.id, name, mode] = machines
                placed.append((machines, center))
                if len(modes) > 1 and not self._pooled:
                    pick = mip.variable(1, 0, hint > 0)
                    mip.at_most([(machines, 1), (pick, -machines.ub())], 0)
                    picks[mode.shifts].append((pick, 1))
            for shifts, terms in picks.items():
                mip.at_most([*terms, (works[shifts], -1)], 0)
        area = problem.settings.cell_area if self._pooled else problem.area(cell.id)
        self._limit([(n, center.area) for n, center in placed], area, self._pooled or 1)
        most = problem.settings.max_machines_per_cell
        self._limit([(n, 1) for n, _ in placed], most, self._pooled or 1)

    def _add_remainder_cell(self) -> dict[str, Variable]:
        self._limit(self._handling, self._problem.settings.handling_budget)
        machines = {}
        for name, work in self._sent.items():
            center = self._problem.centers[name]
            cost = center.remainder_daily_cost * (1 + center.idle_coefficient)
            hint = self._start.remainder_machines.get(name, 0)
            machines[name] = self._carry(work, 0 if self._keep_machines else cost, hint)
        return machines

    def _add_purchases(self, remainder: Mapping[str, Variable]) -> None:
        mip, start = self.mip, self._start
        in_cells: defaultdict[str, Terms] = defaultdict(list)
        for (_, name, _), machines in self._machines.items():
            in_cells[name].append((machines, 1))
        for_cells: Terms = []
        for_remainder: Terms = []
        for name, placed in in_cells.items():
            center = self._problem.centers[name]
            shared: Terms = [(remainder[name], 1)] if name in remainder else []
            for_cells += [(machines, center.price) for machines, _ in placed]
            for_remainder += [(machines, center.remainder_price) for machines, _ in shared]
            if not center.can_buy:
                self._limit(placed + shared, center.owned)
            if center.owned:
                own = mip.variable(center.owned, 0, start.owned_in_cells.get(name, 0))
                kept = mip.variable(center.owned, 0, start.owned_in_remainder.get(name, 0))
                mip.at_most([(own, 1), (kept, 1)], center.owned)
                mip.at_most([(own, 1), *((machines, -1) for machines, _ in placed)], 0)
                mip.at_most([(kept, 1), *((machines, -1) for machines, _ in shared)], 0)
                for_cells.append((own, -center.price))
                for_remainder.append((kept, -center.remainder_price))
                self._kept_back[name] = kept
        self._limit(for_cells, self._problem.settings.purchase_budget)
        self._limit(for_remainder, self._problem.settings.remainder_purchase_budget)

    def _limit(self, terms: Terms, most: float | None, times: int = 1) -> None:
        if most is not None and not self._keep_machines:
            self.mip.at_most(terms, most * times)

    def _read(self, job: Job) -> tuple[str, RoutedJob]:
        def units(value: float) -> float:
            if job.in_whole_units:
                return round(value)
            return min(value, job.demand) if value > 1e-6 * job.demand else 0

        cell, route, _, steps = max(self._routes[job.id], key=lambda t: t.takes.solution_value())
        flows = []
        for step, choices in zip(route.steps, steps, strict=True):
            amounts = [
                (
                    units(sum(made.solution_value() for made in choice.made)),
                    0 if choice.sent is None else units(choice.sent.solution_value()),
                    choice.way,
                )
                for choice in choices
            ]
            made, sent, way = max(amounts, key=lambda amount: amount[0] + amount[1])
            bought = 0 if step.subcontract_price is None else units(job.demand - made - sent)
            if not made + sent and step.subcontract_price is not None:
                flows.append(Flow(step, way, 0, job.demand, bought_in=True))
            else:
                flows.append(Flow(step, way, sent if made else job.demand - bought, bought))
        return cell, RoutedJob(job, route, tuple(flows))
