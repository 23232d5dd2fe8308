"""The compact flow model, on SCIP. It never lists the sets of types.

carries[h, m]   machine m carries type h            tooled[m]   it carries any
share[h, m]     the part of h's work done on m, at most carries[h, m]; the parts add up to 1
limits          tooled[m] - under <= load of m <= (1 + over) * tooled[m]
tool sets       at most so many machines carry h
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.problem import Allocation, Problem, Tolerances
from shopplan_services.allocation.weights import (
    average_work,
    given_weights,
    group_size,
    sense,
    size_weight,
)
from shopplan_shared.budget import Budget

STEP = 0.01
"""Tolerances are widened by whole percentage points."""

Terms = list[tuple[pywraplp.Variable, float]]
_PARAMETERS = """
misc/catchctrlc = FALSE
separating/maxroundsroot = 10
"""


@dataclass(frozen=True)
class Outcome:
    allocation: Allocation | None
    proved: bool
    """The allocation is the best, or there is none."""
    bound: float | None = None


def optimise(
    problem: Problem, tolerances: Tolerances, start: Allocation | None, budget: Budget
) -> Outcome:
    """The best tooling under the plant's objective."""
    if budget.spent:
        return Outcome(None, proved=False)
    model = _Model(problem, tolerances)
    for machine in problem.capable:
        if budget.spent:
            return Outcome(None, proved=False)
        model.weigh(machine)
    model.solver.Objective().SetOptimizationDirection(sense(problem) < 0)
    return model.solve(start, budget)


def retool(
    problem: Problem, tolerances: Tolerances, start: Allocation, free: set[str], budget: Budget
) -> Outcome:
    """The best tooling that differs from `start` only on the `free` machines."""
    kept = {m: start.get(m, frozenset()) for m in problem.capable if m not in free}
    model = _Model(problem, tolerances, kept=kept)
    for machine in sorted(free):
        model.weigh(machine)
    model.solver.Objective().SetOptimizationDirection(sense(problem) < 0)
    return model.solve(start, budget)


def widen(
    problem: Problem,
    tolerances: Tolerances,
    which: Literal["under", "over"],
    start: Allocation | None,
    budget: Budget,
) -> Outcome:
    """The tooling that needs one tolerance widened by the fewest steps."""
    if budget.spent:
        return Outcome(None, proved=False)
    return _Model(problem, tolerances, which).solve(start, budget)


class _Model:
    def __init__(
        self,
        problem: Problem,
        tolerances: Tolerances,
        widened: str = "",
        kept: Allocation | None = None,
    ) -> None:
        kept = kept or {}
        self.solver = solver = pywraplp.Solver.CreateSolver("SCIP")
        self._problem = problem
        self._carries: dict[str, dict[str, pywraplp.Variable]] = {}
        self._tooled: dict[str, pywraplp.Variable] = {}
        steps = solver.IntVar(0, math.inf if widened else 0, "")
        solver.Objective().SetCoefficient(steps, 1)
        most = 1 + tolerances.over
        shares: dict[str, Terms] = {name: [] for name in problem.requirement}
        tools: dict[str, Terms] = {name: [] for name in problem.requirement}
        for machine, able in problem.capable.items():
            types = kept.get(machine, able)
            tooled = self._tooled[machine] = solver.BoolVar("")
            carries = self._carries[machine] = {
                name: solver.IntVar(int(machine in kept), 1, "") for name in sorted(types)
            }
            load: Terms = []
            for name, carried in carries.items():
                size = problem.requirement[name] / problem.capacity[machine]
                share = solver.NumVar(0, 1, "")
                reach = 1 if widened == "over" else min(1, most / size)
                self._row([(share, 1), (carried, -reach)], high=0)
                self._row([(carried, 1), (tooled, -1)], high=0)
                shares[name].append((share, 1))
                tools[name].append((carried, 1))
                load.append((share, size))
            self._row([(tooled, -1), *((carried, 1) for carried in carries.values())], low=0)
            self._row([*load, (tooled, -most), (steps, -STEP * (widened == "over"))], high=0)
            if widened == "under":
                self._row([*load, (tooled, -1), (steps, STEP)], low=-tolerances.under)
            else:
                self._row([*load, (tooled, tolerances.under - 1)], low=0)
            if problem.settings.objective == "pooling" and group_size(problem, types):
                self._row([*self._pooled_work(machine), (tooled, -1)], low=0)
        for name, machines in problem.carriers.items():
            self._row(shares[name], 1, 1)
            largest = most * max((problem.capacity[m] for m in machines), default=1)
            # Implied by the flow, but rounding it up is most of the bound on cost.
            fewest = 1 if widened == "over" else math.ceil(problem.work([name]) / largest - 1e-6)
            self._row(tools[name], low=fewest)
            self._row(tools[name], high=problem.tool_sets.get(name, math.inf))

    def _row(
        self,
        terms: Iterable[tuple[pywraplp.Variable, float]],
        low: float = -math.inf,
        high: float = math.inf,
    ) -> None:
        row = self.solver.Constraint(low, high)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, coefficient)

    def _pay(self, variable: pywraplp.Variable, weight: float) -> None:
        self.solver.Objective().SetCoefficient(variable, weight)

    def _pooled_work(self, machine: str) -> Terms:
        """The work of the machine's set, in average machine loads."""
        problem, average = self._problem, average_work(self._problem)
        return [(y, problem.requirement[n] / average) for n, y in self._carries[machine].items()]

    def weigh(self, machine: str) -> None:
        problem = self._problem
        if problem.settings.objective == "workload":
            for name, carried in self._carries[machine].items():
                self._pay(carried, problem.requirement[name] / problem.total)
        elif problem.settings.objective == "pooling":
            self._weigh_pooling(machine)
        else:
            self._weigh_set(machine)

    def _weigh_set(self, machine: str) -> None:
        """A weight by the size of the set, corrected for the sets that have their own."""
        carries = self._carries[machine]
        sizes = {size: self.solver.BoolVar("") for size in range(1, len(carries) + 1)}
        self._row([(self._tooled[machine], -1), *((z, 1) for z in sizes.values())], 0, 0)
        count: Terms = [(carried, -1) for carried in carries.values()]
        self._row([*count, *((z, size) for size, z in sizes.items())], 0, 0)
        for size, chosen in sizes.items():
            self._pay(chosen, size_weight(size))
        same_size: dict[int, Terms] = {}
        for types, weight in given_weights(self._problem, machine).items():
            if types <= carries.keys() and weight != size_weight(len(types)):
                exact = self.solver.BoolVar("")
                self._pay(exact, weight - size_weight(len(types)))
                same_size.setdefault(len(types), []).append((exact, 1))
                signed: Terms = [(y, -1 if name in types else 1) for name, y in carries.items()]
                self._row([(exact, 1), *signed], low=1 - len(types))
                for name in sorted(types):
                    self._row([(exact, 1), (carries[name], -1)], high=0)
        for size, sets in same_size.items():
            self._row([*sets, (sizes[size], -1)], high=0)

    def _weigh_pooling(self, machine: str) -> None:
        """Shared by k machines, a set's work is k averages and a rest, and it weighs rest / k.

        The largest k that fits is the cheapest, so the model finds the paper's floor by itself.
        """
        problem, tooled = self._problem, self._tooled[machine]
        average, work = average_work(problem), self._pooled_work(machine)
        largest = group_size(problem, problem.capable[machine])
        if largest == 0:
            self._pay(tooled, average)
            for carried, amount in work:
                self._pay(carried, -amount * average)
            return
        one: Terms = [(tooled, -1)]
        for size in range(1, largest + 1):
            chosen, rest = self.solver.BoolVar(""), self.solver.NumVar(0, 1, "")
            self._row([(rest, 1), (chosen, -1)], high=0)
            self._pay(rest, average / size)
            one.append((chosen, 1))
            work += [(chosen, -size), (rest, -1)]
        self._row(one, 0, 0)
        self._row(work, 0, 0)

    def solve(self, start: Allocation | None, budget: Budget) -> Outcome:
        solver = self.solver
        if start is not None:
            hint = [
                (carried, float(name in start.get(machine, ())))
                for machine, carries in self._carries.items()
                for name, carried in carries.items()
            ]
            solver.SetHint([carried for carried, _ in hint], [on for _, on in hint])
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
        parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, 1e-8)
        solver.SetSolverSpecificParametersAsString(_PARAMETERS)
        if budget.spent:
            return Outcome(None, proved=False)
        solver.SetTimeLimit(max(1, round(min(budget.remaining, 1e6) * 1000)))
        with budget.stopping(solver.InterruptSolve):
            status = solver.Solve(parameters)
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return Outcome(None, proved=status == solver.INFEASIBLE)
        allocation = {
            machine: types
            for machine, carries in self._carries.items()
            if (types := frozenset(n for n, y in carries.items() if y.solution_value() > 0.5))
        }
        bound = solver.Objective().BestBound()
        return Outcome(allocation, status == solver.OPTIMAL, bound if abs(bound) < 1e19 else None)
