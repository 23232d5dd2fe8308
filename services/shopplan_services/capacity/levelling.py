"""Spread the demand over routings and machines so that the busiest has least to do.

Making the most units in a fixed mix is the same as making the demand with the lowest peak load:

    minimise    peak
    routings    each job's shares of its routings add up to 1
    options     each step's shares of its pools add up to its routing's share
    time        minutes on a pool <= peak * its available minutes

A pool whose time row has a positive dual is at the peak in every optimum. Holding those there and
solving again lowers the rest, level by level. That breaks ties in one way only, and leaves just
the true bottlenecks at the first level.
"""

import math
from dataclasses import dataclass

import numpy as np

from shopplan_services.capacity.arrays import Flags, Floats
from shopplan_services.capacity.choices import Shares, open_choices
from shopplan_services.capacity.estimate import for_lowest_peak
from shopplan_services.capacity.problem import Problem
from shopplan_services.capacity.program import Program
from shopplan_shared.budget import Budget

TIE = 1e-6
"""Loads that differ by less than this part are equal."""
POSITIVE_DUAL = 1e-7

_ROOM = 1e-10
_LEVELLING_WORK = 150_000
"""Levels below the bottlenecks only tidy the loading, so they get a fixed allowance."""


@dataclass(frozen=True)
class Levelled:
    shares: Shares
    """Of all the problem's routes and options."""
    minutes: Floats
    """By pool."""
    peak: float
    """The highest load of a pool that has time."""
    floor: float
    """No loading has a lower peak."""
    weights: Floats | None
    """Each pool's part in fixing the peak; they add up to 1. None if the peak is unproved."""
    tied: list[Floats]
    """Further weights, each of which proves more pools to be at the peak."""
    blocked: tuple[str, ...]
    """Products whose every routing needs a pool with no time."""
    program: Program


def level(problem: Problem, budget: Budget, *, first_routings: bool = False) -> Levelled:
    available = problem.available
    choices, blocked = open_choices(problem, available > 0, first_routings=first_routings)
    time = np.where(available > 0, available, np.inf)
    start = for_lowest_peak(choices, available, budget)
    # The estimate's peak keeps the LP's numbers near 1.
    scale = float((choices.minutes(start.shares(choices)) / time).max(initial=0))
    program = Program(choices, start, time * (scale or 1), budget)
    fixed = choices.fixed / time
    floor, settled = float(fixed.max(initial=0)), True
    proofs: list[Floats] = []
    if scale and choices.movable.any():
        with budget.stopping(program.solver.InterruptSolve):
            proofs, settled = _level(program, floor / scale)
    shares = program.shares()
    minutes = choices.minutes(shares)
    peak = float((minutes / time).max(initial=0))
    if proofs:
        proofs[0] = proofs[0].clip(0) / proofs[0].clip(0).sum()
        floor = max(floor, choices.least_cost(proofs[0] / time))
    if peak and (full := fixed >= peak * (1 - TIE)).any():
        proofs.append(full / full.sum())
    proved = not peak or (settled and floor >= peak * (1 - TIE))
    names = (job.product for job, stuck in zip(problem.jobs, blocked, strict=True) if stuck)
    return Levelled(
        shares=choices.in_full(shares),
        minutes=minutes,
        peak=peak,
        floor=min(floor, peak),
        weights=(proofs[0] if proofs else np.zeros(len(time))) if proved else None,
        tied=proofs[1:],
        blocked=tuple(dict.fromkeys(names)),
        program=program,
    )


def _level(program: Program, floor: float) -> tuple[list[Floats], bool]:
    """The duals of each level that is at the peak, and whether no further level is."""
    height = program.solver.NumVar(0, math.inf, "")
    program.solver.Objective().SetCoefficient(height, 1)
    free = program.choices.movable.copy()
    for pool in np.flatnonzero(free).tolist():
        program.rows[pool].SetCoefficient(height, -1)
        program.limit(pool, 0)

    def cap(pools: Flags, *, held: bool) -> None:
        # A cap alone would do in exact arithmetic. In floating point, a pool with a small dual
        # would trade the others' rounding room for a visibly lower load.
        for pool in np.flatnonzero(pools).tolist():
            program.rows[pool].SetCoefficient(height, 0)
            program.limit(pool, reached + _ROOM, reached - _ROOM if held else -math.inf)

    proofs: list[Floats] = []
    top, settled, allowance = floor, False, math.inf
    while True:
        # Any loading with a lower height will do to show that the bottlenecks are all found.
        solved = program.solve(widen=False)
        if solved and program.value(height) >= top * (1 - TIE):
            solved = program.solve()
        if not solved:
            height.SetUb(0)
            return proofs, settled
        reached = program.value(height)
        top = max(top, reached)
        full = free & (program.duals() > POSITIVE_DUAL)
        if reached >= top * (1 - TIE) and full.any():
            proofs.append(program.duals())
        elif not settled:
            settled, allowance = True, program.work + _LEVELLING_WORK * program.complete
        if not full.any() or (full == free).all() or program.work >= allowance:
            break
        cap(full, held=True)
        free &= ~full
    cap(full, held=True)
    cap(free & ~full, held=False)
    program.prefer_least_time()
    program.solve(widen=False)
    return proofs, True
