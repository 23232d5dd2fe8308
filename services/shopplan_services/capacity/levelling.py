"""The capacity LP, on GLOP.

Making the most units in a fixed mix is the same as making the demand with the lowest peak load:

    minimise    peak
    routings    each job's shares of its routings add up to 1
    options     each step's shares of its pools add up to its routing's share
    time        minutes on a pool <= peak * its available minutes

A pool whose time row has a positive dual is at the peak in every optimum. Holding those there and
solving again lowers the rest, level by level. That breaks ties in one way only, and leaves just
the true bottlenecks at the first level.
"""

from collections.abc import Collection
from dataclasses import dataclass

from ortools.linear_solver import linear_solver_pb2, pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.capacity.problem import Job, Pool
from shopplan_shared.budget import Budget

TIE = 1e-6
"""Loads that differ by less than this part are equal."""

_POSITIVE_DUAL = 1e-7
_ROOM = 1e-10
# Levels below the bottlenecks only tidy the loading, so they get a fixed allowance of work:
# this many variables, summed over the solves. Counting work, not time, keeps answers repeatable.
_LEVELLING_WORK = 60_000
_LATER_ROUTING_PENALTY = 1e-4
# Presolve would throw away the basis from which each next level starts. Rows are in loads
# already, and the tolerances must mean loads too, so GLOP is not to rescale them.
_STRICT = """
use_preprocessing: false
use_scaling: false
primal_feasibility_tolerance: 1e-10
dual_feasibility_tolerance: 1e-10
"""
_FORGIVING = "use_preprocessing: false use_scaling: false primal_feasibility_tolerance: 1e-8"


@dataclass(frozen=True)
class Split:
    minutes: list[float]
    """By pool."""
    shares: list[dict[str, float]]
    """By job, then by routing."""


@dataclass(frozen=True)
class Levelled:
    split: Split
    peak: float
    """The least possible peak of the pools that the jobs can use."""
    weights: dict[int, float]
    """The duals of their time rows at that peak."""
    settled: bool
    """Whether every pool left at the plant's peak is proved to be a bottleneck."""


def level(
    jobs: list[Job], fixed: list[float], pools: tuple[Pool, ...], scale: float, budget: Budget
) -> Levelled | None:
    """`scale` is a rough peak, which keeps the LP's numbers near 1. None if time runs out."""
    if budget.spent or scale == 0:
        return None
    program = _Program(fixed, pools, scale)
    for job in jobs:
        if budget.spent:
            return None
        program.add(job)
    with budget.stopping(program.solver.InterruptSolve):
        if not program.solve(budget):
            return None
        peak, weights = program.peak(), program.duals()
        top = max([peak, *(m / p.minutes for m, p in zip(fixed, pools, strict=True) if p.minutes)])
        spare_solves = _LEVELLING_WORK // program.solver.NumVariables()
        while True:
            height = program.peak()
            full = [pool for pool, dual in program.duals().items() if dual > _POSITIVE_DUAL]
            settled = height < top * (1 - TIE)
            last = len(full) in (0, len(program.free))
            if last or (settled and spare_solves <= 0):
                break
            program.hold(full)
            spare_solves -= 1
            if not program.solve(budget):
                return Levelled(program.split(), peak, weights, settled)
        program.hold(full)
        program.cap(list(program.free))
        program.prefer_least_time()
        program.solve(budget)
    return Levelled(program.split(), peak, weights, settled=True)


class _Program:
    def __init__(self, fixed: list[float], pools: tuple[Pool, ...], scale: float) -> None:
        self.solver = pywraplp.Solver.CreateSolver("GLOP")
        self.free: dict[int, pywraplp.Constraint] = {}
        """The time rows that still count towards the peak."""
        self._fixed, self._pools, self._scale = fixed, pools, scale
        self._peak = self.solver.NumVar(0, self.solver.infinity(), "")
        self.solver.Objective().SetCoefficient(self._peak, 1)
        self._routes: list[dict[str, int]] = []
        self._uses: list[tuple[pywraplp.Variable, dict[int, float], int]] = []
        self._solution = linear_solver_pb2.MPSolutionResponse()

    def add(self, job: Job) -> None:
        solver = self.solver
        whole = solver.Constraint(1, 1)
        shares = {}
        for rank, route in enumerate(job.routes):
            unavoidable: dict[int, float] = {}
            for step in route.steps:
                if len(step) == 1:
                    ((pool, minutes),) = step.items()
                    unavoidable[pool] = unavoidable.get(pool, 0) + minutes
            share = self._variable(unavoidable, rank)
            whole.SetCoefficient(share, 1)
            shares[route.id] = share.index()
            for step in route.steps:
                if len(step) > 1:
                    spread = solver.Constraint(0, 0)
                    spread.SetCoefficient(share, -1)
                    for pool, minutes in step.items():
                        spread.SetCoefficient(self._variable({pool: minutes}, rank), 1)
        self._routes.append(shares)

    def _variable(self, uses: dict[int, float], rank: int) -> pywraplp.Variable:
        variable = self.solver.NumVar(0, self.solver.infinity(), "")
        for pool, minutes in uses.items():
            if minutes:
                unit = self._pools[pool].minutes * self._scale
                if pool not in self.free:
                    row = self.solver.Constraint(-self.solver.infinity(), -self._fixed[pool] / unit)
                    row.SetCoefficient(self._peak, -1)
                    self.free[pool] = row
                self.free[pool].SetCoefficient(variable, minutes / unit)
        self._uses.append((variable, uses, rank))
        return variable

    def solve(self, budget: Budget) -> bool:
        """On failure the last solution stands."""
        for parameters in (_STRICT, _FORGIVING):
            if budget.spent:
                break
            self.solver.SetSolverSpecificParametersAsString(parameters)
            self.solver.SetTimeLimit(max(1, round(min(budget.remaining, 1e6) * 1000)))
            if self.solver.Solve() == pywraplp.Solver.OPTIMAL:
                self._solution = linear_solver_pb2.MPSolutionResponse()
                self.solver.FillSolutionResponseProto(self._solution)
                return True
        return False

    def peak(self) -> float:
        return float(self._solution.variable_value[0] * self._scale)

    def duals(self) -> dict[int, float]:
        duals = {pool: -self._solution.dual_value[row.index()] for pool, row in self.free.items()}
        return {pool: dual for pool, dual in duals.items() if dual > 0}

    def hold(self, pools: Collection[int]) -> None:
        """Keep these pools at the present peak.

        A cap alone would do in exact arithmetic. In floating point, a pool with a small dual
        would trade the others' rounding room for a visibly lower load.
        """
        rows = [self.free[pool] for pool in pools]
        self.cap(pools)
        for row in rows:
            row.SetLb(row.ub() - 2 * _ROOM)

    def cap(self, pools: Collection[int]) -> None:
        """Cap these pools at the present peak, and let the peak go on without them."""
        for pool in pools:
            row = self.free.pop(pool)
            row.SetCoefficient(self._peak, 0)
            row.SetUb(row.ub() + self._solution.variable_value[0] + _ROOM)

    def prefer_least_time(self) -> None:
        objective = self.solver.Objective()
        mean = sum(sum(uses.values()) for _, uses, _ in self._uses) / len(self._uses) or 1
        for variable, uses, rank in self._uses:
            cost = sum(uses.values()) / mean
            objective.SetCoefficient(variable, cost + (1 + cost) * rank * _LATER_ROUTING_PENALTY)

    def split(self) -> Split:
        values = list(self._solution.variable_value)
        minutes = list(self._fixed)
        for value, (_, uses, _) in zip(values[1:], self._uses, strict=True):
            if value:
                for pool, need in uses.items():
                    minutes[pool] += value * need
        shares = [
            {name: max(0.0, values[at]) for name, at in routes.items()} for routes in self._routes
        ]
        return Split([max(0.0, total) for total in minutes], shares)
