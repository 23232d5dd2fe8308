"""The fewest extra machine hours with which the demand fits, on any of its routings."""

import math
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Floats
from shopplan_services.capacity.choices import Shares, open_choices
from shopplan_services.capacity.estimate import for_least_overtime
from shopplan_services.capacity.problem import Problem
from shopplan_services.capacity.program import Program
from shopplan_shared.budget import Budget

_NOTHING = 1e-8


class Overtime(NamedTuple):
    minutes: Floats
    """Clock minutes, by pool."""
    shares: Shares
    prices: Floats
    """The duals, in clock minutes for a standard minute."""


def least_overtime(problem: Problem, budget: Budget) -> Overtime | None:
    """None if time runs out, or if some step has no machine at all."""
    available = problem.available
    choices, blocked = open_choices(problem, available >= 0, first_routings=False)
    if blocked.any():
        return None
    dearest = np.array([1 / pool.efficiency for pool in problem.pools])
    start = for_least_overtime(choices, available, budget)
    units = np.maximum(available, choices.minutes(start.shares(choices))).clip(1)
    program = Program(choices, start, units, budget)
    mean = float((units * dearest).mean())
    for pool, row in enumerate(program.rows):
        extra = program.solver.NumVar(0, math.inf, "")
        row.SetCoefficient(extra, -1)
        program.limit(pool, available[pool] / units[pool])
        program.solver.Objective().SetCoefficient(extra, units[pool] * dearest[pool] / mean)
    with budget.stopping(program.solver.InterruptSolve):
        if not program.solve():
            return None
    shares = program.shares()
    missing = choices.minutes(shares) - available
    minutes = np.where(missing > _NOTHING * units, missing * dearest, 0)
    return Overtime(minutes, choices.in_full(shares), program.duals() * mean / units)
