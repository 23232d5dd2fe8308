"""Runs the engine from the head and from the end of a line at once, a thread for each.

The two advance in rounds of counted steps, so the answer does not depend on which is faster.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, chain

import numpy as np

from shopplan_services.balancing.compiled import Engine
from shopplan_services.balancing.engine import tables
from shopplan_services.balancing.engine.tables import Array, Guide, Side
from shopplan_services.balancing.graph import Stations, TaskGraph, Verdict
from shopplan_services.balancing.packing import Weighting, priced, weightings
from shopplan_shared.budget import Budget

_BYTES_EACH_END = 400 * 2**20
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
        self._ends = (_End(graph, engine, False), _End(graph, engine, True))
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


class _End:
    def __init__(self, graph: TaskGraph, engine: Engine, backwards: bool) -> None:
        seen = graph.mirror if backwards else graph
        order = seen.by_urgency
        self._engine, self._backwards = engine, backwards
        self._tasks = np.array([len(graph) - 1 - task if backwards else task for task in order])
        self._side = _side_of(seen.reordered(order))
        self._waiting_work = np.array([seen.tails[task] for task in order]) / max(seen.tails)
        self._words = self._side.followers.shape[1]
        self._memory = tables.new_memory(len(graph), self._words, _BYTES_EACH_END)
        self.full = False

    def begin(self, cycle: int, bounds: list[Weighting], taste: tuple[float, float]) -> None:
        ticks = self._side.ticks
        merit = ticks * (1 + taste[0] * ticks / cycle + taste[1] * self._waiting_work)
        self._guide = Guide(
            merit * (ticks.sum() / merit.sum()),
            np.ascontiguousarray(np.stack([b.weights[self._tasks] for b in bounds], axis=1)),
            np.array([bound.capacity for bound in bounds], np.int64),
        )
        self._scratch = tables.new_scratch(len(ticks), self._words, len(bounds))
        self._memory.state[:] = 0
        self._memory.state[tables.CYCLE] = cycle
        self.full = False

    def advance(self, count: int, steps: int, fewest: bool) -> Verdict:
        state, best = self._memory.state, None
        state[tables.TARGET], stop = count, state[tables.STEPS] + steps
        while True:
            left = int(stop - state[tables.STEPS])
            outcome = self._engine(self._side, self._guide, self._memory, self._scratch, left)
            if outcome != tables.FOUND:
                self.full = outcome == tables.FULL
                return Verdict(best, impossible=outcome == tables.EXHAUSTED)
            best = self._balance()
            if not fewest:
                return Verdict(best)
            state[tables.TARGET] = len(best) - 1

    def _balance(self) -> Stations:
        memory = self._memory
        path = [int(memory.state[tables.GOAL])]
        while (parent := int(memory.nodes[path[-1], tables.PARENT])) != tables.NONE:
            path.append(parent)
        loads = (memory.sets[path[:-1]] ^ memory.sets[path[1:]]).astype("<i8")
        members = np.unpackbits(loads.view(np.uint8), axis=1, bitorder="little")
        stations = [self._tasks[np.flatnonzero(row)].tolist() for row in members]
        return stations if self._backwards else stations[::-1]


def _side_of(graph: TaskGraph) -> Side:
    size = -(-len(graph) // 64) * 8
    followers = b"".join(tasks.to_bytes(size, "little") for tasks in graph.followers)
    ticks = np.array(graph.ticks, np.int64)
    return Side(
        ticks,
        *_flat(graph.predecessors),
        *_flat(graph.successors),
        np.frombuffer(followers, "<i8").astype(np.int64).reshape(len(graph), -1),
        np.argsort(-ticks, kind="stable"),
        np.random.default_rng(0).integers(0, 2**63, len(graph), np.int64),
    )


def _flat(lists: tuple[tuple[int, ...], ...]) -> tuple[Array, Array]:
    starts = np.array([0, *accumulate(map(len, lists))], np.int64)
    return starts, np.fromiter(chain.from_iterable(lists), np.int64)
