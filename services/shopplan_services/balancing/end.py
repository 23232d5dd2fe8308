"""The engine's search from one end of a line."""

from collections.abc import Mapping, Sequence

import numpy as np

from shopplan_services.balancing.compiled import Engine
from shopplan_services.balancing.engine import tables
from shopplan_services.balancing.engine.tables import Guide, Side, flat
from shopplan_services.balancing.graph import Stations, TaskGraph, Verdict
from shopplan_services.balancing.packing import Weighting

_MOST_BYTES = 400 * 2**20


class End:
    """With `homes` it seeks balances close to a previous one, on `count` stations."""

    def __init__(
        self,
        graph: TaskGraph,
        engine: Engine,
        *,
        backwards: bool,
        homes: Sequence[Mapping[int, int]] = (),
        count: int = 0,
    ) -> None:
        seen = graph.mirror if backwards else graph
        depths, stays = [tables.NONE] * len(graph), [0] * len(graph)
        for task, home in enumerate(homes[::-1] if backwards else homes):
            if home:
                station = max(home, key=home.__getitem__)
                depths[task] = count - 1 - station if backwards else station
                stays[task] = home[station]
        order = _by_depth(seen, depths) if homes else seen.by_urgency
        self._homes, self._stays = np.array(depths)[order], np.array(stays, np.float64)[order]
        self._run, self._backwards = engine.run, backwards
        self._tasks = np.array([len(graph) - 1 - task if backwards else task for task in order])
        self._side = _side_of(seen.reordered(order), swapping=not homes)
        self._waiting_work = np.array([seen.tails[task] for task in order]) / max(seen.tails)
        self._words = self._side.followers.shape[1]
        self._memory = tables.new_memory(len(graph), self._words, _MOST_BYTES)
        self.full = False

    @property
    def steps(self) -> int:
        return int(self._memory.state[tables.STEPS])

    def begin(
        self, cycle: int, bounds: list[Weighting], taste: tuple[float, float], move_cost: float = 0
    ) -> None:
        ticks = self._side.ticks
        merit = ticks * (1 + taste[0] * ticks / cycle + taste[1] * self._waiting_work)
        self._guide = Guide(
            merit * (ticks.sum() / merit.sum()),
            np.ascontiguousarray(np.stack([b.weights[self._tasks] for b in bounds], axis=1)),
            np.array([bound.capacity for bound in bounds], np.int64),
            self._homes,
            self._stays * move_cost,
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
            outcome = self._run(self._side, self._guide, self._memory, self._scratch, left)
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


def _by_depth(graph: TaskGraph, depths: list[int]) -> list[int]:
    """A workable order that is close to the previous plan's."""
    latest = list(depths)
    for task, earlier in enumerate(graph.predecessors):
        latest[task] = max([latest[task], *(latest[other] for other in earlier)])
    return sorted(graph.by_urgency, key=latest.__getitem__)


def _side_of(graph: TaskGraph, *, swapping: bool) -> Side:
    # A task that counts as its own follower is dominated by none, so none takes its place.
    sets = (tasks | (not swapping) << task for task, tasks in enumerate(graph.followers))
    size = -(-len(graph) // 64) * 8
    followers = b"".join(tasks.to_bytes(size, "little") for tasks in sets)
    ticks = np.array(graph.ticks, np.int64)
    return Side(
        ticks,
        *flat(graph.predecessors),
        *flat(graph.successors),
        np.frombuffer(followers, "<i8").astype(np.int64).reshape(len(graph), -1),
        np.argsort(-ticks, kind="stable"),
        np.random.default_rng(0).integers(0, 2**63, len(graph), np.int64),
    )
