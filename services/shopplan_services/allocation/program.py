"""A mixed-integer program on SCIP, as the flow model and the shortlist model write it."""

import math
from dataclasses import dataclass

from ortools.linear_solver import pywraplp  # type: ignore[import-untyped, unused-ignore]

from shopplan_services.allocation.problem import Allocation
from shopplan_shared.budget import Budget

Terms = list[tuple[pywraplp.Variable, float]]

_PARAMETERS = """
misc/catchctrlc = FALSE
separating/maxroundsroot = 5
"""
_FOR_A_PART = """
separating/maxroundsroot = 1
separating/maxrounds = 0
presolving/maxrestarts = 0
presolving/maxrounds = 2
propagating/probing/maxprerounds = 0
branching/pscost/priority = 100000
"""


@dataclass(frozen=True)
class Outcome:
    allocation: Allocation | None = None
    bound: float = -math.inf
    """On what was minimised. Infinite if there is no tooling."""


class Program:
    """Written by coefficients, which is many times quicker than by expressions."""

    def __init__(self) -> None:
        self.solver = pywraplp.Solver.CreateSolver("SCIP")

    def row(
        self, terms: Terms, low: float = -math.inf, high: float = math.inf
    ) -> pywraplp.Constraint:
        row = self.solver.Constraint(low, high)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, coefficient)
        return row

    def pay(self, variable: pywraplp.Variable, weight: float) -> None:
        self.solver.Objective().SetCoefficient(variable, weight)

    def solve(self, budget: Budget, *, part: bool = False) -> tuple[bool, float]:
        """Whether it has a solution, and the bound. A `part` of a plant gets less preparation."""
        if budget.spent:
            return False, -math.inf
        solver, parameters = self.solver, pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0)
        parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, 1e-8)
        solver.SetSolverSpecificParametersAsString(_PARAMETERS + _FOR_A_PART * part)
        solver.SetTimeLimit(max(1, round(min(budget.remaining, 1e6) * 1000)))
        with budget.stopping(solver.InterruptSolve):
            status = solver.Solve(parameters)
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return False, math.inf if status == solver.INFEASIBLE else -math.inf
        bound = solver.Objective().BestBound()
        return True, bound if abs(bound) < 1e19 else -math.inf
