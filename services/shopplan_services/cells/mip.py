"""A mixed-integer program on SCIP that can be left running, and left behind when cancelled."""

import math
import threading
from collections.abc import Iterable
from typing import TypeAlias

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_shared.budget import Budget

Variable: TypeAlias = pywraplp.Variable
Terms = list[tuple[Variable, float]]

_POLL_SECONDS = 0.005
_GRACE_SECONDS = 0.2
_PARAMETERS = """
misc/catchctrlc = FALSE
separating/maxroundsroot = 10
separating/maxrounds = 0
conflict/enable = FALSE
heuristics/alns/freq = -1
presolving/maxrestarts = 0
"""
# Where no proof is wanted, the search ends this close to its bound, or when it stalls.
_CLOSE_ENOUGH = 2e-4
_STALLING = "limits/stallnodes = 300"


class Mip:
    def __init__(self) -> None:
        self._solver = pywraplp.Solver.CreateSolver("SCIP")
        self._objective = self._solver.Objective()
        self._variables: list[Variable] = []
        self._hints: list[float] = []
        self._status: int | None = None
        self._thread: threading.Thread | None = None
        self._budget = Budget(0)

    def variable(self, most: float, cost: float, hint: float, *, whole: bool = True) -> Variable:
        variable = self._solver.Var(0, most, whole, "")
        if cost:
            self._objective.SetCoefficient(variable, cost)
        self._variables.append(variable)
        self._hints.append(hint)
        return variable

    def at_most(self, terms: Iterable[tuple[Variable, float]], most: float) -> None:
        self._row(terms, -math.inf, most)

    def equal(self, terms: Iterable[tuple[Variable, float]], value: float) -> None:
        self._row(terms, value, value)

    def start(self, budget: Budget, *, prove: bool, hinted: bool) -> None:
        """SCIP does not look up during an LP, so it gets a thread that nobody must wait for."""
        if budget.spent:
            return
        solver, self._budget = self._solver, budget
        if hinted:
            solver.SetHint(self._variables, self._hints)
        solver.SetSolverSpecificParametersAsString(_PARAMETERS + ("" if prove else _STALLING))
        solver.SetTimeLimit(max(1, round(1000 * min(budget.remaining, 1e6))))
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0 if prove else _CLOSE_ENOUGH)

        def run() -> None:
            with budget.stopping(solver.InterruptSolve):
                self._status = solver.Solve(parameters)

        self._thread = threading.Thread(target=run, name="cells-mip", daemon=False)
        self._thread.start()

    def wait(self) -> None:
        budget = self._budget
        while self._thread and self._thread.is_alive():
            if budget.cancelled or budget.elapsed > budget.seconds + _GRACE_SECONDS:
                return
            self._thread.join(_POLL_SECONDS)

    @property
    def is_solved(self) -> bool:
        return self._status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE)

    @property
    def is_infeasible(self) -> bool:
        return bool(self._status == pywraplp.Solver.INFEASIBLE)

    @property
    def bound(self) -> float:
        return float(self._objective.BestBound()) if self.is_solved else -math.inf

    def _row(self, terms: Iterable[tuple[Variable, float]], least: float, most: float) -> None:
        row = self._solver.Constraint(least, most)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, coefficient)
