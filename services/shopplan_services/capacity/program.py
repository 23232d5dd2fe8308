"""A loading as a linear program on GLOP, which holds only the alternatives that matter.

It starts from an estimate that gives each job one route and each step one option. A variable moves
a share of a job to another route, or of a step to another option. After a solve, the duals of the
time rows price every alternative that is left out, and those that would pay are added. When none
would, the optimum is that of the whole LP.
"""

import math
from collections import defaultdict

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.capacity.arrays import Floats, Indexes
from shopplan_services.capacity.choices import Choices, Shares
from shopplan_services.capacity.estimate import Estimate
from shopplan_shared.budget import Budget

_GAIN = 1e-12
_START_PER_POOL = 4
_ADDED_PER_POOL = 2
_LATER_ROUTING_PENALTY = 1e-4
# Presolve would throw away the basis from which each next solve starts. Rows are in loads
# already, and the tolerances must mean loads too, so GLOP is not to rescale them.
_PLAIN = "use_preprocessing: false use_scaling: false"
_STRICT = f"{_PLAIN} primal_feasibility_tolerance: 1e-10 dual_feasibility_tolerance: 1e-10"
_FORGIVING = f"{_PLAIN} primal_feasibility_tolerance: 1e-8"


class Program:
    """The caller sets the objective, and the bounds of the time rows through `limit`."""

    def __init__(self, choices: Choices, start: Estimate, units: Floats, budget: Budget) -> None:
        """A time row counts its pool's minutes in that pool's `units`."""
        self.choices, self.units, self._budget = choices, units, budget
        self.solver = solver = pywraplp.Solver.CreateSolver("GLOP")
        self.rows = [solver.Constraint(-math.inf, math.inf) for _ in units]
        self.complete = choices.few
        """Whether it holds every alternative."""
        self.work = 0.0
        """A count of the effort so far. Unlike time, it is the same in every run."""
        self.most_work = math.inf
        self._start, self._default = start.routes, start.options.copy()
        self._values, self._duals = np.zeros(0), np.zeros(len(units))
        self._spare: list[pywraplp.Variable] = []
        self._moves: list[tuple[pywraplp.Variable, float, int]] = []
        self._route_column = np.full(len(choices.jobs.of), -1)
        self._option_column = np.full(len(choices.steps.of), -1)
        self._leaving: dict[int, list[pywraplp.Variable]] = defaultdict(list)
        self._limits: dict[int, list[pywraplp.Constraint]] = defaultdict(list)
        self._step_rows: dict[int, pywraplp.Constraint] = {}
        every = np.arange(len(choices.jobs.of) + 1)
        self._entries = np.searchsorted(choices.entry_route, every).tolist()
        self._steps = np.searchsorted(choices.step_route, every).tolist()
        self._base = choices.minutes(start.shares(choices)) / units
        self._batch = int(choices.movable.sum()) + 20
        routes, options = start.doubts.routes.copy(), start.doubts.options.copy()
        routes[start.routes], options[start.options] = -1, -1
        if self.complete:
            self._add(np.flatnonzero(routes >= 0), np.flatnonzero(options >= 0))
        else:
            self._add(*_best(routes, options, _START_PER_POOL * self._batch, 0))

    def limit(self, pool: int, most: float, least: float = -math.inf) -> None:
        self.rows[pool].SetBounds(least - self._base[pool], most - self._base[pool])

    def solve(self, *, widen: bool = True) -> bool:
        """On failure the last solution stands. Without `widen`, no alternative is added."""
        while self._solve():
            if self.complete or not widen or not self._widen():
                return True
        return False

    def value(self, variable: pywraplp.Variable) -> float:
        return float(self._values[variable.index()])

    def duals(self) -> Floats:
        """By how much one more unit on each pool would lower the objective."""
        return self._duals

    def shares(self) -> Shares:
        choices = self.choices
        # Column -1 and the columns that are newer than the solution read 0.
        values = np.zeros(self.solver.NumVariables() + 1)
        values[: len(self._values)] = self._values.clip(0, 1)
        routes, options = values[self._route_column], values[self._option_column]
        routes[self._start] = (1 - choices.jobs.total(routes)).clip(0)
        rest = routes[choices.step_route] - choices.steps.total(options)
        options[self._default] = rest.clip(0)
        return Shares(routes, options)

    def prefer_least_time(self) -> None:
        """Then earlier routings. A large program keeps to its estimate, which is levelled."""
        objective = self.solver.Objective()
        objective.Clear()
        mean = sum(abs(minutes) for _, minutes, _ in self._moves) / max(1, len(self._moves)) or 1
        for variable, minutes, ranks in self._moves:
            cost = minutes / mean + ranks * _LATER_ROUTING_PENALTY if self.complete else 1
            objective.SetCoefficient(variable, cost)

    def _solve(self) -> bool:
        solver = self.solver
        size = solver.NumVariables() + solver.NumConstraints()
        pivot = size * (1 + len(self.rows) / 100) / 100
        size += len(self.rows) * min(len(self.rows), len(self._moves)) / 10
        for parameters in (_STRICT, _FORGIVING):
            pivots = min(1e9, (self.most_work - self.work - size) / pivot)
            if self._budget.spent or pivots < 1:
                break
            solver.SetSolverSpecificParametersAsString(
                f"{parameters} max_number_of_iterations: {int(pivots)}"
            )
            solver.SetTimeLimit(max(1, round(min(self._budget.remaining, 1e6) * 1000)))
            status = solver.Solve()
            self.work += size + pivot * solver.iterations()
            if status == pywraplp.Solver.OPTIMAL:
                solution = linear_solver_pb2.MPSolutionResponse()
                solver.FillSolutionResponseProto(solution)
                self._values = np.array(solution.variable_value)
                self._duals = -np.array(solution.dual_value[: len(self.rows)])
                return True
        return False

    def _widen(self) -> bool:
        """Add the alternatives that would gain most at the present duals, if there are any."""
        choices, prices, shares = self.choices, self._duals / self.units, self.shares()
        jobs, steps = choices.jobs, choices.steps
        self.work += (len(choices.entry_pool) + 4 * len(steps.of)) / 100
        costs = choices.option_costs(prices)
        best = steps.cheapest(costs)
        route_costs = choices.route_costs(prices, costs[best])
        best_routes = jobs.cheapest(route_costs)
        route_gains = np.zeros(len(jobs.of))
        route_gains[best_routes] = (
            jobs.total(shares.routes * route_costs) - route_costs[best_routes]
        )
        held = self._route_column >= 0
        held[self._start] = True
        self._default = np.where(held[choices.step_route], self._default, best)
        # A route that is held but not taken may need other options before it pays.
        step_gains = steps.total(shares.options * (costs - costs[best][steps.of]))
        step_gains += np.minimum(
            route_gains[choices.step_route], costs[self._default] - costs[best]
        )
        option_gains = np.zeros(len(costs))
        option_gains[best] = step_gains
        option_gains[self._default] = 0
        option_gains[self._option_column >= 0] = 0
        route_gains[held] = 0
        routes, options = _best(route_gains, option_gains, _ADDED_PER_POOL * self._batch, _GAIN)
        if len(self._spare) < len(routes) + len(options):
            # GLOP keeps its basis only if a change that adds columns does nothing else.
            self._reserve(2 * (len(routes) + len(options)))
            self._solve()
        self._add(routes, options)
        return bool(len(routes) + len(options))

    def _reserve(self, count: int) -> None:
        self._spare[:0] = [self.solver.NumVar(0, 0, "") for _ in range(count)][::-1]

    def _add(self, routes: Indexes, options: Indexes) -> None:
        for route in routes.tolist():
            self._add_route(route)
        for option in options.tolist():
            self._add_option(option)

    def _add_route(self, route: int) -> None:
        job = int(self.choices.jobs.of[route])
        start = int(self._start[job])
        change: dict[int, float] = defaultdict(float)
        for sign, each in ((1, route), (-1, start)):
            for pool, minutes in self._uses(each):
                change[pool] += sign * minutes
        variable = self._move(change, route - start)
        self._route_column[route] = variable.index()
        for row in self._limits[job]:
            row.SetCoefficient(variable, 1)
        self._leaving[job].append(variable)
        if len(self._leaving[job]) == 2:
            self._limit_staying(job)

    def _add_option(self, option: int) -> None:
        choices = self.choices
        step = int(choices.steps.of[option])
        if step not in self._step_rows:
            route = int(choices.step_route[step])
            job = int(choices.jobs.of[route])
            if route == self._start[job]:
                self._step_rows[step] = self._limit_staying(job)
            else:
                if self._route_column[route] < 0:
                    self._add_route(route)
                self._step_rows[step] = row = self.solver.Constraint(-math.inf, 0)
                row.SetCoefficient(self.solver.variable(int(self._route_column[route])), -1)
        change = {
            int(choices.option_pool[each]): sign * float(choices.option_minutes[each])
            for sign, each in ((1, option), (-1, self._default[step]))
        }
        variable = self._move(change, 0)
        self._option_column[option] = variable.index()
        self._step_rows[step].SetCoefficient(variable, 1)

    def _limit_staying(self, job: int) -> pywraplp.Constraint:
        """A row that leaves to its other variables what stays on the job's first route."""
        row = self.solver.Constraint(-math.inf, 1)
        for variable in self._leaving[job]:
            row.SetCoefficient(variable, 1)
        self._limits[job].append(row)
        return row

    def _uses(self, route: int) -> list[tuple[int, float]]:
        choices = self.choices
        entries = slice(self._entries[route], self._entries[route + 1])
        options = self._default[self._steps[route] : self._steps[route + 1]]
        pools = choices.entry_pool[entries].tolist() + choices.option_pool[options].tolist()
        minutes = choices.entry_minutes[entries].tolist() + choices.option_minutes[options].tolist()
        return list(zip(pools, minutes, strict=True))

    def _move(self, change: dict[int, float], ranks: int) -> pywraplp.Variable:
        if not self._spare:
            self._reserve(1)
        variable = self._spare.pop()
        variable.SetUb(1)
        for pool, minutes in change.items():
            if minutes:
                self.rows[pool].SetCoefficient(variable, minutes / float(self.units[pool]))
        self._moves.append((variable, sum(change.values()), ranks))
        return variable


def _best(routes: Floats, options: Floats, count: int, least: float) -> tuple[Indexes, Indexes]:
    """The routes and options with the highest scores above `least`."""
    scores = np.concatenate([routes, options])
    found = np.flatnonzero(scores > least)
    found = np.sort(found[np.argsort(-scores[found], kind="stable")[:count]])
    return found[found < len(routes)], found[found >= len(routes)] - len(routes)
