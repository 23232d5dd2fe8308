"""Where tasks may go, beyond precedence: the stations that can do them, and whom they avoid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from shopplan_services.balancing.graph import Stations, TaskGraph


@dataclass(frozen=True)
class Restrictions:
    allowed: Mapping[int, tuple[int, ...]] = field(default_factory=dict)
    """For some tasks, their stations in rising order, counted from 0 among those that work."""
    apart: tuple[tuple[int, ...], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.allowed or self.apart)

    @cached_property
    def rivals(self) -> dict[int, set[int]]:
        rivals: dict[int, set[int]] = {}
        for group in self.apart:
            for task in group:
                rivals.setdefault(task, set()).update(set(group) - {task})
        return rivals

    @cached_property
    def reach(self) -> int:
        """The stations up to the last one that a task names."""
        return max((stations[-1] + 1 for stations in self.allowed.values()), default=0)

    def admits(self, task: int, station: int) -> bool:
        return task not in self.allowed or station in self.allowed[task]

    def lets(self, task: int, place: Sequence[int]) -> bool:
        """Whether the task may stay where `place` has it."""
        return self.admits(task, place[task]) and all(
            place[rival] != place[task] for rival in self.rivals.get(task, ())
        )

    def closed_up(self, place: Sequence[int]) -> Stations:
        """Without the empty stations, except those that a fixed task may need before it."""
        stations = stations_of(place, max(place) + 1)
        return [tasks for n, tasks in enumerate(stations) if tasks or n < self.reach]

    def kept_by(self, stations: Stations) -> bool:
        place = places_of(stations)
        return all(self.lets(task, place) for task in (*self.allowed, *self.rivals))


def places_of(stations: Stations) -> list[int]:
    place = [0] * sum(map(len, stations))
    for station, tasks in enumerate(stations):
        for task in tasks:
            place[task] = station
    return place


def stations_of(place: Sequence[int], count: int) -> Stations:
    stations: Stations = [[] for _ in range(count)]
    for task, station in enumerate(place):
        stations[station].append(task)
    return stations


def most_urgent_first(
    graph: TaskGraph, restrictions: Restrictions, count: int, cycle: int
) -> Stations | None:
    """Fill each station in turn, first with what a fixed task waits for. It may find nothing."""
    due = [count - 1] * len(graph)
    for task in reversed(range(len(graph))):
        rivals = restrictions.rivals.get(task, ())
        own = restrictions.allowed.get(task, due[task : task + 1])[-1]
        due[task] = min(due[task], own, *(due[s] - (s in rivals) for s in graph.successors[task]))
    waiting = [len(earlier) for earlier in graph.predecessors]
    ready = [task for task, earlier in enumerate(waiting) if not earlier]
    stations: Stations = []
    while ready:
        if min(due[task] for task in ready) < len(stations):
            return None
        load: list[int] = []
        room, untried, ready = cycle, ready, []
        while untried:
            untried.sort(key=lambda task: (due[task], task), reverse=True)
            task = untried.pop()
            if (
                graph.ticks[task] > room
                or not restrictions.admits(task, len(stations))
                or not restrictions.rivals.get(task, set()).isdisjoint(load)
            ):
                ready.append(task)
                continue
            load.append(task)
            room -= graph.ticks[task]
            for successor in graph.successors[task]:
                waiting[successor] -= 1
                if not waiting[successor]:
                    untried.append(successor)
        stations.append(load)
    return stations
