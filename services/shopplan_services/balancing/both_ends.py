"""Runs the engine from the head and from the end of a line at once, a thread for each.

The two advance in rounds of counted steps, so the answer does not depend on which is faster.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from shopplan_services.balancing.compiled import Engine
from shopplan_services.balancing.end import End
from shopplan_services.balancing.graph import TaskGraph, Verdict
from shopplan_services.balancing.packing import Weighting, priced, weightings
from shopplan_shared.budget import Budget

_MOST_TASKS = 5000
# Below this a second thread costs more than it gains; the longest round is a few hundredths of
# a second.
_FIRST_ROUND, _SHARED_ROUND, _LONGEST_ROUND = 50_000, 400_000, 6_000_000
_PRICING_STEPS = 12_000
"""Pricing costs about this much for each pair of distinct task times."""
_TASTES = ((0.05, 0.05), (0.5, 0.1), (0.02, 0.0), (0.05, 0.05), (0.01, 0.01))
"""How much a task's merit grows with its length, and with the work that waits for it."""


def within_range(graph: TaskGraph) -> bool:
    """Whether the engine's sums fit 64 bits, and its preparation a moment."""
    return len(graph) <= _MOST_TASKS and sum(graph.ticks) * max(len(graph), 32) < 2**62


class BothEnds:
    def __init__(self, graph: TaskGraph, engine: Engine) -> None:
        self._graph = graph
        self._ticks = np.array(graph.ticks, np.int64)
        self._ends = (End(graph, engine, backwards=False), End(graph, engine, backwards=True))
        self._sizes = len(set(graph.ticks))
        self._prices: dict[int, Weighting | None] = {}

    def fit(
        self, count: int, cycle: int, steps: int, attempt: int, budget: Budget, *, fewest: bool
    ) -> Verdict:
        """Look for a balance on at most `count` stations; if `fewest`, go on for fewer.

        Each `attempt` ranks nodes in its own way.
        """
        count, cycle = min(count, len(self._graph)), min(cycle, sum(self._graph.ticks))
        bounds = weightings(self._ticks, cycle)
        if steps >= _PRICING_STEPS * self._sizes**2 and cycle not in self._prices:
            self._prices[cycle] = priced(self._ticks, cycle, budget.part(budget.remaining / 5))
        if prices := self._prices.get(cycle):
            bounds.append(prices)
        least = max(bound.stations for bound in bounds)
        if least > count:
            return Verdict(None, impossible=True)
        for end in self._ends:
            end.begin(cycle, bounds, _TASTES[attempt % len(_TASTES)])
        best, length, ends = None, _FIRST_ROUND, list(self._ends)
        with ThreadPoolExecutor(1, "balancing") as helper:
            while ends and steps > 0 and not budget.spent:
                if length >= _SHARED_ROUND and len(ends) == 2:
                    other = helper.submit(ends[1].advance, count, length, fewest)
                    verdicts = [ends[0].advance(count, length, fewest), other.result()]
                else:
                    verdicts = [end.advance(count, length, fewest) for end in ends]
                for stations, _ in verdicts:
                    if stations and len(stations) <= count:
                        best, count = stations, len(stations) - 1
                if best and not fewest:
                    return Verdict(best)
                if count < least or any(verdict.impossible for verdict in verdicts):
                    return Verdict(best, impossible=True)
                ends = [end for end in ends if not end.full]
                steps -= length
                length = min(2 * length, _LONGEST_ROUND)
        return Verdict(best)
