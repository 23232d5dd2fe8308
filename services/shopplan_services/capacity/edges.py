"""The whole stretch over which a work centre's price holds, by an LP for each end.

Let `own` be the peak load of the centre's pools and `rest` that of all others. With the centre's
time multiplied by own / rest, the plant's peak is `rest`. A price belongs to a straight edge of the
pairs that can be reached, and an LP along that edge finds each of its ends, even where the best
loading changes on the way.
"""

import math

from shopplan_services.capacity.arrays import Floats
from shopplan_services.capacity.choices import Shares
from shopplan_services.capacity.levelling import POSITIVE_DUAL, Levelled
from shopplan_services.capacity.moves import Price

_WORK = 1_500_000
"""No range is begun after this much work."""
_WORK_IF_LARGE = 60_000
_WORK_TO_FINISH = 600_000
_ROOM = 1e-11
_PROBE = 1e-5
"""Growth by this part shows the price beyond a tie."""


class UnsolvedError(Exception):
    pass


class Edges:
    def __init__(self, levelled: Levelled, pools: list[int]) -> None:
        self.ends: list[Shares] = []
        self.kinks: list[Floats] = []
        """Both are those behind the last price."""
        self._program = program = levelled.program
        self._peak = float((levelled.minutes / program.units).max())
        self._last_start = program.work + (_WORK if program.complete else _WORK_IF_LARGE)
        self._own, self._rest = (program.solver.NumVar(0, math.inf, "") for _ in range(2))
        self._edge = program.solver.Constraint(-math.inf, math.inf)
        for pool in pools:
            program.rows[pool].SetCoefficient(self._rest, -1)
            program.limit(pool, 0)

    def price(self, pools: list[int], weight: float, *, needed: bool) -> Price:
        """On a large plant, only a range that is `needed` may overrun the allowance."""
        program = self._program
        self.ends, self.kinks = [], []
        if program.work >= self._last_start:
            raise UnsolvedError
        program.most_work = self._last_start + _WORK_TO_FINISH * (needed or program.complete)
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
            raise UnsolvedError
