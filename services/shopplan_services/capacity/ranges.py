"""What a further minute on a work centre adds to capacity, and for how many minutes that holds.

Let `own` be the peak load of the centre's pools and `rest` that of all others. With the centre's
time multiplied by own / rest, the plant's peak is `rest`. A price belongs to a straight edge of the
pairs that can be reached, and an LP along that edge finds each of its ends. So a range is the whole
stretch over which the price holds, even where the best loading changes within it.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from shopplan_services.capacity.arrays import Floats
from shopplan_services.capacity.choices import Shares
from shopplan_services.capacity.levelling import POSITIVE_DUAL, Levelled
from shopplan_services.capacity.problem import Problem
from shopplan_shared.budget import Budget

_WORK = 1_500_000
"""No range is begun after this much work."""
_WORK_IF_LARGE = 60_000
_WORK_TO_FINISH = 600_000
_ROOM = 1e-11
_PROBE = 1e-5
"""Growth by this part shows the price beyond a tie."""


class Price(NamedTuple):
    weight: float
    """The part by which capacity grows, over the part by which the centre's time does."""
    least: float
    most: float
    """It holds between these multiples of the centre's time."""


@dataclass
class Ranges:
    prices: dict[str, Price] = field(default_factory=dict)
    """By work centre."""
    ends: list[Floats] = field(default_factory=list)
    """For the proof: how the loading at each end of a range differs from the plan's."""
    kinks: list[Floats] = field(default_factory=list)
    """For the proof: the weights beyond each tie."""


class _UnsolvedError(Exception):
    pass


def price_ranges(problem: Problem, levelled: Levelled, budget: Budget) -> Ranges:
    """The dearest work centres and then the busiest first, while the allowance lasts."""
    weights, program, found = levelled.weights, levelled.program, Ranges()
    if weights is None or levelled.blocked or not levelled.peak:
        return found
    pools: dict[str, list[int]] = {}
    for pool in np.flatnonzero(problem.available > 0).tolist():
        pools.setdefault(problem.pools[pool].work_center, []).append(pool)
    loads, planned = levelled.minutes / program.units, levelled.shares.for_proof(problem)
    edges = _Edges(levelled, [pool for own in pools.values() for pool in own], loads.max())
    with budget.stopping(program.solver.InterruptSolve):
        for name in sorted(pools, key=lambda n: (-weights[pools[n]].sum(), -loads[pools[n]].max())):
            try:
                found.prices[name] = edges.price(pools[name], float(weights[pools[name]].sum()))
            except _UnsolvedError:
                continue
            changes = (
                program.choices.in_full(end).for_proof(problem) - planned for end in edges.ends
            )
            found.ends += (np.where(abs(c) > _ROOM, c, 0) for c in changes if abs(c).max() > _ROOM)
            found.kinks += edges.kinks
    return found


class _Edges:
    def __init__(self, levelled: Levelled, pools: list[int], peak: float) -> None:
        self.ends: list[Shares] = []
        self.kinks: list[Floats] = []
        """Both are those behind the last price."""
        self._program = program = levelled.program
        self._peak = peak
        self._loads = levelled.minutes / program.units
        self._last_start = program.work + (_WORK if program.complete else _WORK_IF_LARGE)
        program.most_work = self._last_start + _WORK_TO_FINISH
        self._own, self._rest = (program.solver.NumVar(0, math.inf, "") for _ in range(2))
        self._edge = program.solver.Constraint(-math.inf, math.inf)
        for pool in pools:
            program.rows[pool].SetCoefficient(self._rest, -1)
            program.limit(pool, 0)

    def price(self, pools: list[int], weight: float) -> Price:
        program = self._program
        self.ends, self.kinks = [], []
        if weight <= POSITIVE_DUAL and not program.choices.movable[pools].any():
            return Price(0, min(1, self._loads[pools].max() / self._peak), math.inf)
        if program.work >= self._last_start:
            raise _UnsolvedError
        self._single_out(pools, 1)
        try:
            return self._price(pools, weight)
        finally:
            self._single_out(pools, 0)

    def _price(self, pools: list[int], weight: float) -> Price:
        if weight <= POSITIVE_DUAL:
            return Price(0, min(1, self._end(0, self._peak, -1)), math.inf)
        most = self._end(weight, self._peak, 1)
        if most > 1 + _PROBE / 10:
            least = 0 if weight > 1 - POSITIVE_DUAL else self._end(weight, self._peak, -1)
            return Price(weight, min(1, least), most)
        # A tie: these duals price the minute before the last, but not the next.
        self._solve(edge=(1, -1 - _PROBE, 0), objective=(0, 1))
        duals = self._program.duals().clip(0)
        self.ends, self.kinks = [], [duals]
        weight = float(duals[pools].sum() / duals.sum())
        if weight <= POSITIVE_DUAL:
            return Price(0, 1, math.inf)
        height = self._program.value(self._rest) * (1 + weight * _PROBE)
        return Price(weight * self._peak / height, 1, self._end(weight, height, 1))

    def _single_out(self, pools: list[int], part: int) -> None:
        for pool in pools:
            self._program.rows[pool].SetCoefficient(self._own, -part)
            self._program.rows[pool].SetCoefficient(self._rest, part - 1)

    def _end(self, weight: float, height: float, way: int) -> float:
        """The highest or lowest own / rest at which the weighted mean of the two is `height`."""
        self._solve(edge=(weight, 1 - weight, height + _ROOM), objective=(-way, way))
        self.ends.append(self._program.shares())
        own, rest = self._program.value(self._own), self._program.value(self._rest)
        return own / rest if rest > 1e-9 * own else math.inf

    def _solve(self, edge: tuple[float, float, float], objective: tuple[float, float]) -> None:
        goal = self._program.solver.Objective()
        goal.Clear()
        for variable, part, cost in zip((self._own, self._rest), edge, objective, strict=False):
            self._edge.SetCoefficient(variable, part)
            goal.SetCoefficient(variable, cost)
        self._edge.SetUb(edge[2])
        if not self._program.solve():
            raise _UnsolvedError
